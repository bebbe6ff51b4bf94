"""Vertices with one material."""

from typing import Any

import numpy as np

from ._fields import Array, Bounded, Field, instance_of, optional, shaped, within
from .constants import GLTF, BufFlags
from .material import Material, MetallicRoughnessMaterial
from .utils import format_color_array

__all__ = ["Primitive"]


def _floats(values: Any) -> Array:
    return np.ascontiguousarray(values, np.float32)


def _per_vertex(width: int, *, drops_extra: bool = False) -> Field[Array | None]:
    def convert(primitive: "Primitive", values: Any) -> Array | None:
        if values is None:
            return None
        rows = _floats(values)
        if drops_extra and rows.ndim == 2:
            rows = rows[:, :width]
        return shaped(rows, len(primitive.positions), width)

    return Field(convert, needs_owner=True, is_uploaded=True)


def _colors(primitive: "Primitive", colors: Any) -> Array | None:
    return None if colors is None else format_color_array(colors, (len(primitive.positions), 4))


def _indices(values: Any) -> Array:
    given = np.asarray(values)
    if given.size and not 0 <= given.min() <= given.max() < 2**32:
        raise ValueError(f"they run from {given.min()} to {given.max()}, which are not all vertices")
    return np.ascontiguousarray(given, np.uint32)


def _poses(values: Any) -> Array:
    poses = _floats(values)
    poses = poses[None] if poses.ndim == 2 else poses
    return shaped(poses, len(poses), 4, 4)


def _material(material: Any) -> Material:
    return MetallicRoughnessMaterial() if material is None else instance_of(Material)(material)


def _mode(mode: Any) -> int:
    return GLTF.TRIANGLES if mode is None else int(within(mode, GLTF.POINTS, GLTF.TRIANGLE_FAN))


class Primitive(Bounded):
    """Points, lines or triangles, by a `mode` from `GLTF`. It is drawn once for each of `poses`.

    A renderer copies the vertices when it first draws them, and again after one of the arrays has
    been assigned. As in pyrender, tangents, `texcoord_1`, joints, weights and targets are not used.
    """

    _revision: int
    positions = Field(_floats, is_uploaded=True)
    normals = _per_vertex(3)
    tangents = _per_vertex(4)
    texcoord_0 = _per_vertex(2, drops_extra=True)
    texcoord_1 = _per_vertex(2)
    color_0 = Field(_colors, needs_owner=True, is_uploaded=True)
    indices = Field(optional(_indices), is_uploaded=True)
    mode = Field(_mode, is_uploaded=True)
    material = Field(_material)
    poses = Field(optional(_poses))

    def __init__(
        self,
        positions: Any,
        normals: Any = None,
        tangents: Any = None,
        texcoord_0: Any = None,
        texcoord_1: Any = None,
        color_0: Any = None,
        joints_0: Any = None,
        weights_0: Any = None,
        indices: Any = None,
        material: Material | None = None,
        mode: int | None = None,
        targets: Any = None,
        poses: Any = None,
    ) -> None:
        self.positions = positions
        self.normals, self.tangents, self.color_0 = normals, tangents, color_0
        self.texcoord_0, self.texcoord_1 = texcoord_0, texcoord_1
        self.joints_0, self.weights_0, self.targets = joints_0, weights_0, targets
        self.indices, self.mode, self.material, self.poses = indices, mode, material, poses
        self._box: tuple[int, Array] | None = None

    @property
    def bounds(self) -> Array:
        """The box around the vertices, widened by the translations of `poses` alone."""
        if self._box is None or self._box[0] != self._revision:
            self._box = self._revision, _box_around(self.positions)
        return self._box[1] + (0 if self.poses is None else _box_around(self.poses[:, :3, 3]))

    @property
    def buf_flags(self) -> int:
        """The `BufFlags` of the attributes that it has."""
        attributes = {
            BufFlags.NORMAL: self.normals,
            BufFlags.TANGENT: self.tangents,
            BufFlags.TEXCOORD_0: self.texcoord_0,
            BufFlags.TEXCOORD_1: self.texcoord_1,
            BufFlags.COLOR_0: self.color_0,
            BufFlags.JOINTS_0: self.joints_0,
            BufFlags.WEIGHTS_0: self.weights_0,
        }
        return sum(bit for bit, values in attributes.items() if values is not None)

    @property
    def is_transparent(self) -> bool:
        """Whether its material is transparent, or the alpha of a vertex is not 1."""
        return self.material.is_transparent or self._has_vertex_alpha()

    def delete(self) -> None:
        """Makes renderers copy the vertices again when they next draw them."""
        self._revision += 1

    def _has_vertex_alpha(self) -> bool:
        return self.color_0 is not None and bool((self.color_0[:, 3] != 1).any())


def _box_around(points: Array) -> Array:
    return np.stack([points.min(axis=0), points.max(axis=0)])
