"""Meshes from arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._errors import InvalidValue

Floats = NDArray[np.float32]

# A mesh that lies this many times its own size from the origin is stored relative to its centre.
_FAR = 64


class _Data(NamedTuple):
    """The arguments of the native mesh."""

    positions: Floats
    origin: tuple[float, ...] | None
    faces: NDArray[np.uint32] | None
    normals: Floats | None
    tangents: Floats | None
    uv_sets: list[Floats]
    colors: Floats | None


NO_ARRAYS = _Data(np.empty((0, 3), np.float32), None, None, None, None, [], None)


class Mesh:
    """Triangles, lines or points. It copies its arrays and never changes, so any number of objects
    and scenes can share it, and it is prepared for drawing only once for each scene.

    Args:
        vertices: N x 3 positions. Those of `float64` keep their detail far from the origin.
        faces: M x 3 indices for triangles, which are counter-clockwise as seen from the front, or
            M x 2 for lines. Without them, each vertex is a point.
        normals: N x 3. Without them, triangles are smooth where they meet at less than 40 degrees,
            and lines and points are unlit.
        colors: N x 3 or N x 4, or one colour for all, in sRGB: integers up to 255 or floats up to 1.
            They multiply the material's base colour.
        face_colors: The same for each face, in place of `colors`.
        uvs: N x 2 texture coordinates, with (0, 0) at a texture's top-left corner as in glTF, or
            S x N x 2 for up to four sets. Those of OpenGL, OBJ and trimesh need `v = 1 - v`.
        tangents: N x 4, as in glTF. They are generated if a material needs them.
    """

    __slots__ = ("__weakref__", "_corners", "_data", "_is_translucent", "_native", "_vertex_count")

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike | None = None,
        *,
        normals: ArrayLike | None = None,
        colors: _arrays.Color | None = None,
        face_colors: _arrays.Color | None = None,
        uvs: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
    ) -> None:
        with _arrays.allocating():
            positions, origin = _positions(vertices)
            count = len(positions)
            data = _Data(
                positions,
                origin,
                None if faces is None else _faces(faces, count),
                _attribute("normals", normals, 3, count),
                _attribute("tangents", tangents, 4, count),
                _uv_sets(uvs, count),
                None if colors is None else _colors("colors", colors, count, "vertices"),
            )
            corners = None
            if face_colors is not None:
                if data.faces is None or colors is not None:
                    raise InvalidValue("face_colors needs faces, and cannot be combined with colors")
                corners = data.faces.ravel()
                data = _split(data, data.faces, _colors("face_colors", face_colors, len(data.faces), "faces"))
            self._build(data, corners, count)

    def _build(self, data: _Data, corners: NDArray[np.uint32] | None, vertex_count: int) -> None:
        self._native = _native.Mesh(*data)
        self._data = data
        # For each stored vertex, the user's vertex that it is a copy of, if faces have their own.
        self._corners = corners
        self._vertex_count = vertex_count
        self._is_translucent = data.colors is not None and bool(data.colors[:, 3].min(initial=1) < 1)

    def with_vertices(self, vertices: ArrayLike, *, normals: ArrayLike | None = None) -> Mesh:
        """A mesh with the same faces, colours and texture coordinates, and new positions.

        Its normals are generated unless you give them. Assign it to `Object.mesh` to deform an
        object between frames.
        """
        with _arrays.allocating():
            positions, origin = _positions(vertices)
            if len(positions) != self._vertex_count:
                raise InvalidValue(f"vertices has {len(positions)} rows, but the mesh has {self._vertex_count}")
            directions = _attribute("normals", normals, 3, len(positions))
            if self._corners is not None:
                positions = positions[self._corners]
                directions = None if directions is None else directions[self._corners]
            data = self._data._replace(positions=positions, origin=origin, normals=directions, tangents=None)
            return _rebuilt(data, self._corners, self._vertex_count)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._data, self._corners, self._vertex_count)

    def __deepcopy__(self, memo: object) -> Mesh:
        return self

    def __repr__(self) -> str:
        faces = self._data.faces
        if faces is None:
            return f"<rastile.Mesh: {self._vertex_count} points>"
        kind = "triangles" if faces.shape[1] == 3 else "lines"
        return f"<rastile.Mesh: {self._vertex_count} vertices, {len(faces)} {kind}>"


def _rebuilt(data: _Data, corners: NDArray[np.uint32] | None, vertex_count: int) -> Mesh:
    mesh = Mesh.__new__(Mesh)
    mesh._build(data, corners, vertex_count)
    return mesh


def with_linear_colors(mesh: Mesh, colors: Floats) -> Mesh:
    """For colours that come from glTF, and so are not sRGB."""
    return _rebuilt(mesh._data._replace(colors=colors), None, mesh._vertex_count)


def _positions(vertices: object) -> tuple[Floats, tuple[float, ...] | None]:
    array = _arrays.rows("vertices", vertices, (3,))
    holds_more_than_f32 = array.dtype.itemsize > (4 if array.dtype.kind == "f" else 2)
    if holds_more_than_f32 and len(array):
        # Reducing one column at a time is several times faster than `axis=0`.
        least, most = np.array([(column.min(), column.max()) for column in array.T], np.float64).T
        if np.isfinite([least, most]).all():
            centre = least / 2 + most / 2
            if abs(centre).max() / _FAR / 2 > (most / 2 - least / 2).max():
                return _arrays.frozen(array - centre, np.float32), tuple(centre.tolist())
    return _arrays.frozen(array, np.float32), None


def _faces(faces: object, vertex_count: int) -> NDArray[np.uint32]:
    array = _arrays.rows("faces", faces, (3, 2))
    if array.dtype.kind == "b" or (array.dtype.kind == "f" and not (array == np.floor(array)).all()):
        raise InvalidValue("faces must hold whole numbers")
    for index in (array.min().item(), array.max().item()) if array.size else ():
        if not 0 <= index < vertex_count:
            raise InvalidValue(f"faces names vertex {index}, but there are {vertex_count}, counted from 0")
    return _arrays.frozen(array, np.uint32)


def _attribute(name: str, values: object, width: int, count: int) -> Floats | None:
    if values is None:
        return None
    array = _arrays.rows(name, values, (width,))
    if len(array) != count:
        raise InvalidValue(f"{name} has {len(array)} rows, but there are {count} vertices")
    return _arrays.frozen(array, np.float32)


def _uv_sets(uvs: object, count: int) -> list[Floats]:
    if uvs is None:
        return []
    array = _arrays.numbers("uvs", uvs)
    if array.ndim == 3 and len(array) > 4:
        raise InvalidValue(f"uvs must have the shape (N, 2), or (S, N, 2) for up to 4 sets, not {array.shape}")
    sets = [_attribute("uvs", one, 2, count) for one in (array if array.ndim == 3 else [array])]
    return [one for one in sets if one is not None]


def rgba_rows(name: str, colors: object, count: int, things: str) -> Floats:
    """`count` rows of RGBA from 0 to 1, or one row for all."""
    array = _arrays.hex_color(name, colors) if isinstance(colors, str) else _arrays.numbers(name, colors)
    is_one = array.shape in ((3,), (4,))
    array = _arrays.rows(name, array[None] if is_one else array, (3, 4))
    if len(array) != count and not is_one:
        raise InvalidValue(f"{name} has {len(array)} rows, but there are {count} {things}")
    rgba = np.ones((len(array), 4), np.float32)
    rgba[:, : array.shape[1]] = _arrays.fractions(name, array)
    return rgba


def _colors(name: str, colors: object, count: int, things: str) -> Floats:
    linear = _arrays.decoded(rgba_rows(name, colors, count, things))
    return linear if len(linear) == count else np.repeat(linear, count, axis=0)


def _split(data: _Data, faces: NDArray[np.uint32], face_colors: Floats) -> _Data:
    """Gives each face vertices of its own, in its colour."""
    corners = faces.ravel()
    return _Data(
        data.positions[corners],
        data.origin,
        np.arange(faces.size, dtype=np.uint32).reshape(faces.shape),
        None if data.normals is None else data.normals[corners],
        None if data.tangents is None else data.tangents[corners],
        [uvs[corners] for uvs in data.uv_sets],
        np.repeat(face_colors, faces.shape[1], axis=0),
    )
