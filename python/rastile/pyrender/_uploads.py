"""The engine's copies of primitives and textures, kept from one frame to the next."""

from collections.abc import Callable, Hashable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .. import _native
from ._fields import Array
from ._unsupported import refuse
from .constants import GLTF
from .primitive import Primitive
from .texture import GL_TEXTURE_2D, GL_UNSIGNED_BYTE, Texture

T = TypeVar("T")


class Cache(Generic[T]):
    """Keeps what the last frame asked for, and nothing older."""

    def __init__(self) -> None:
        self._current: dict[Hashable, T] = {}
        self._last: dict[Hashable, T] = {}

    def begin_frame(self) -> None:
        self._last, self._current = self._current, {}

    def end_frame(self) -> None:
        self._last = {}

    def keep(self, key: Hashable) -> T | None:
        if key in self._last:
            self._current[key] = self._last.pop(key)
        return self._current.get(key)

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if (found := self.keep(key)) is None:
            found = self._current[key] = make()
        return found


class Vertices(NamedTuple):
    mesh: _native.Mesh
    has_normals: bool
    has_alpha: bool


def upload_primitive(primitive: Primitive) -> Vertices:
    positions = primitive.positions.reshape(0, 3) if primitive.positions.size == 0 else primitive.positions
    if positions.ndim != 2 or positions.shape[1] != 3:
        raise ValueError(f"the positions of a primitive have the shape {positions.shape}, and not (n, 3)")
    attributes = [positions, primitive.normals, primitive.texcoord_0, primitive.color_0]
    corners = _corners(primitive.mode, primitive.indices, len(positions))
    try:
        mesh = _mesh(attributes, corners)
    except ValueError:
        # OpenGL skips what has a position that is not finite, as scans of depth cameras often do.
        is_finite = np.asarray(np.isfinite(positions).all(axis=1))
        if corners.size and corners.max() >= len(positions):
            raise
        cleaned = [None if values is None else np.nan_to_num(values, posinf=0, neginf=0) for values in attributes]
        mesh = _mesh(cleaned, corners[is_finite[corners].all(axis=1)])
    return Vertices(mesh, primitive.normals is not None, primitive._has_vertex_alpha())


def _corners(mode: int, indices: Array | None, vertex_count: int) -> Array:
    """A row of vertex numbers for each point, segment or triangle."""
    run = np.arange(vertex_count, dtype=np.uint32) if indices is None else indices.ravel()
    if mode == GLTF.LINE_LOOP and len(run) > 1:
        return np.stack([run, np.roll(run, -1)], axis=1)
    if mode in (GLTF.LINE_STRIP, GLTF.LINE_LOOP):
        return np.stack([run[:-1], run[1:]], axis=1)
    if mode in (GLTF.TRIANGLE_STRIP, GLTF.TRIANGLE_FAN):
        triangles = np.stack([run[:-2], run[1:-1], run[2:]], axis=1)
        if mode == GLTF.TRIANGLE_FAN:
            triangles[:, 0] = run[:1]
        else:
            triangles[1::2, :2] = triangles[1::2, 1::-1]
        return triangles
    size = {GLTF.POINTS: 1, GLTF.LINES: 2, GLTF.TRIANGLES: 3}[mode]
    return run[: len(run) // size * size].reshape(-1, size)


def _mesh(attributes: list[Array | None], corners: Array) -> _native.Mesh:
    is_points = corners.shape[1] == 1
    if is_points:
        count = min(len(values) for values in attributes if values is not None)
        if corners.size and corners.max() >= count:
            raise ValueError(f"there is no vertex {corners.max()}; there are {count}, counted from 0")
        attributes = [None if values is None else values.take(corners[:, 0], axis=0) for values in attributes]
    positions, normals, uvs, colors = (None if it is None else np.ascontiguousarray(it) for it in attributes)
    assert positions is not None
    faces = None if is_points else np.ascontiguousarray(corners)
    return _native.Mesh(positions, None, faces, normals, None, [] if uvs is None else [uvs], colors)


def upload_texture(texture: Texture, *, is_metallic_roughness: bool) -> _native.GlTexture:
    if texture.source is None or (texture.tex_type, texture.data_format) != (GL_TEXTURE_2D, GL_UNSIGNED_BYTE):
        refuse("this texture", "a texture must be two-dimensional, with a source of bytes")
    pixels = np.atleast_3d(texture.source)
    # pyrender reads the roughness and the metalness from the first two channels that it stores.
    if is_metallic_roughness:
        return _native.GlTexture(np.ascontiguousarray(pixels[..., :2]), 1)
    return _native.GlTexture(np.ascontiguousarray(pixels), 0)
