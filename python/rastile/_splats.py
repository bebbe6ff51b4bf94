"""The Gaussian splats of a file, as a mesh that other scenes can add."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._errors import InvalidValue
from ._mesh import NO_ARRAYS, Mesh
from ._source import Demo, File


class Splats(Mesh):
    """It has no arrays. A pickle names its file, which is read again."""

    __slots__ = ("_id", "_source")
    _id: int
    _source: File | Demo

    @classmethod
    def of(cls, scene: _native.Scene, source: File | Demo | None, id: int) -> Splats | None:
        """Those of an object of a scene that was read from `source`, if it is splats."""
        native = scene.splats(id)
        if native is None or source is None:
            return None
        splats = cls.__new__(cls)
        splats._native, splats._source, splats._id = native, source, id
        splats._data, splats._is_translucent = NO_ARRAYS, False
        return splats

    def with_vertices(self, vertices: ArrayLike, *, normals: ArrayLike | None = None) -> Mesh:
        raise InvalidValue("splats have no vertices to replace")

    def __reduce__(self) -> tuple[Any, ...]:
        return _read_again, (self._source, self._id)

    def __repr__(self) -> str:
        return "<rastile.Mesh: splats>"


def _read_again(source: File | Demo, id: int) -> Splats:
    splats = Splats.of(source.read_again(), source, id)
    if splats is None:
        raise InvalidValue(f"the file has changed, and its object {id} is no longer splats")
    return splats
