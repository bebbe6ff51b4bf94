"""Where a scene's own objects come from, so that a pickled scene can get them again."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

from . import _native
from ._errors import Error, file_error

Stamp = tuple[str, int, int]


@dataclass(frozen=True)
class File:
    """A model and the arguments that it was read with."""

    path: str
    data: bytes | None
    scene: str | None
    root: str | None
    limits: tuple[int | None, ...]
    chord_tolerance: float | None = None
    stamps: tuple[Stamp, ...] = ()
    """The length and the time of change of each file that was read."""

    def read(self) -> _native.Scene:
        return _native.Scene.load(self.path, self.data, self.scene, self.root, self.limits, self.chord_tolerance)

    def pinned(self, scene: _native.Scene) -> File:
        """The same files as they are now, from any working directory."""
        root = None if self.root is None else _absolute(self.root)
        return replace(self, path=_absolute(self.path), root=root, stamps=tuple(map(_stamp, scene.files())))

    def read_again(self) -> _native.Scene:
        for stamp in self.stamps:
            path, now = stamp[0], _stamp(stamp[0])
            if now != stamp:
                problem = "is gone" if now[1] < 0 else "has changed"
                message = f"a pickled scene reads its files again, but {path!r} {problem}"
                raise file_error(message, None, "NotFound", path) if now[1] < 0 else Error(message)
        return self.read()


@dataclass(frozen=True)
class Demo:
    def read_again(self) -> _native.Scene:
        return _native.Scene.demo()


def _absolute(path: str) -> str:
    """Unlike `os.path.abspath`, it keeps `..`, whose meaning depends on links."""
    try:
        return os.path.join(os.getcwd(), path)
    except OSError:
        return path


def _stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return path, -1, 0
    return path, status.st_size, status.st_mtime_ns
