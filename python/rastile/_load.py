"""Reading models."""

from __future__ import annotations

import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import IO, TypeAlias

from . import _arrays, _keywords, _native
from ._errors import InvalidType, nearest, type_name, warn
from ._scene import Scene
from ._source import File

Model: TypeAlias = _arrays.Path | bytes | bytearray | memoryview | IO[bytes]

FORMATS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: tuple(f".{extension}" for extension in extensions) for name, extensions in _native.formats()}
)
"""The extensions of each format that `load` reads, by the format's name. It also reads a model from
a .gz or .zip archive."""


def load(
    model: Model,
    /,
    *,
    name: _arrays.Path | None = None,
    scene: int | str | None = None,
    chord_tolerance: float | None = None,
    root: _arrays.Path | None = None,
    max_triangles: int | None = None,
    max_texture_pixels: int | None = None,
    max_nesting: int | None = None,
    max_unpacked_mib: int | None = None,
    **unknown: None,
) -> Scene:
    """Reads a model or a scene file. Its content decides the format, or else its extension does.

    What is wrong with the file but does not stop it from loading is a `rastile.Warning`.

    Args:
        model: A path, the bytes of a file, or a file that is open in binary mode.
        name: For bytes or an open file, the path to read them as. It names them in messages, and
            the files that they refer to are looked for beside it.
        scene: One scene of a glTF file or one plate of a slicer's 3MF, by its number from 0 or its
            name, or one model of a ZIP archive.
        chord_tolerance: How far the triangles of a STEP file may be from its surfaces, as a share
            of each body's diagonal. By default, 0.0005.
        root: No file outside this folder is read on the model's behalf.
        max_triangles: The most triangles, lines and points, counting every instance.
        max_texture_pixels: The most pixels in one texture.
        max_nesting: The most levels of nodes inside one another.
        max_unpacked_mib: The most memory that the model may unpack to.

    Raises:
        FileNotFoundError: Or another `OSError`, if the file cannot be read.
        ContentError: If its content cannot be used.
        LimitError: If it is over a limit.
    """
    for keyword in unknown:
        if keyword in _keywords.SETTINGS:
            raise InvalidType(f"{keyword!r} is a keyword for drawing, so give it to render()")
        best = nearest(keyword, list(_keywords.LOAD_KEYWORDS))
        raise InvalidType(f"there is no keyword {keyword!r}; the nearest is {best!r}")
    limits = {
        "max_triangles": max_triangles,
        "max_texture_pixels": max_texture_pixels,
        "max_nesting": max_nesting,
        "max_unpacked_mib": max_unpacked_mib,
    }
    if scene is not None and not isinstance(scene, str):
        scene = str(_arrays.whole_number("scene", scene, 0, 2**32))
    path, data = _path_and_data(model, name)
    file = File(
        path,
        data,
        None if scene is None else _keywords.utf8("scene", scene),
        None if root is None else _arrays.path_text("root", root),
        tuple(None if it is None else _arrays.whole_number(key, it, 0, 2**64 - 1) for key, it in limits.items()),
        None if chord_tolerance is None else _arrays.number("chord_tolerance", chord_tolerance),
    )
    native = file.read()
    label = path if path.isprintable() else repr(path)
    for warning in native.warnings():
        warn(warning, label)
    return Scene._of(native, file.pinned(native), label)


def is_model(value: object) -> bool:
    return isinstance(value, (str, os.PathLike, bytes, bytearray, memoryview)) or hasattr(value, "read")


def _path_and_data(model: Model, name: object) -> tuple[str, bytes | None]:
    if isinstance(model, (str, os.PathLike)):
        if name is not None:
            raise InvalidType("name is only for bytes or an open file, since a path has its own")
        return os.fsdecode(model), None
    if not is_model(model):
        hint = "; Scene.from_trimesh converts it" if type(model).__module__.startswith("trimesh") else ""
        raise InvalidType(f"a model must be a path, bytes or an open file, not {type_name(model)}{hint}")
    with _arrays.allocating():
        if isinstance(model, (bytes, bytearray, memoryview)):
            data, own_name = bytes(model), None
        else:
            data, own_name = model.read(), getattr(model, "name", None)
    if not isinstance(data, bytes):
        raise InvalidType("the file must be open in binary mode, 'rb'")
    if name is None:
        name = own_name if isinstance(own_name, (str, os.PathLike)) and own_name else "<bytes>"
    return _arrays.path_text("name", name), data
