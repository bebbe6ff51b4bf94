"""The nodes of a scene graph."""

from typing import Any

import numpy as np

from . import _rotations
from ._fields import Array, Field, Named, instance_of, optional, shaped
from .camera import Camera
from .light import Light
from .mesh import Mesh

__all__ = ["Node"]


class Node(Named):
    """A place, relative to its parent, that may hold a mesh, a camera and a light.

    Give either `matrix`, or any of `translation`, `rotation` and `scale`. As in pyrender, a matrix
    is reduced to those three, so it loses any shear or mirroring. `Scene.set_pose` keeps them.
    """

    camera = Field(optional(instance_of(Camera)))  # type: ignore[type-abstract]
    mesh = Field(optional(instance_of(Mesh)))
    light = Field(optional(instance_of(Light)))

    def __init__(
        self,
        name: str | None = None,
        camera: Camera | None = None,
        children: "list[Node] | None" = None,
        skin: Any = None,
        matrix: Any = None,
        mesh: Mesh | None = None,
        rotation: Any = None,
        scale: Any = None,
        translation: Any = None,
        weights: Any = None,
        light: Light | None = None,
    ) -> None:
        self.name, self.camera, self.mesh, self.light = name, camera, mesh, light
        self.children = [] if children is None else children
        self.skin, self.weights = skin, weights
        # Few programs read the rotation and the scale, so `_linear` stands for both until then.
        self._linear: Array | None = np.eye(3)
        self._rotation = self._scale = self._translation = np.zeros(3)
        # What is drawn. It is composed when it is first needed.
        self._matrix: Array | None = None
        if matrix is not None:
            self.matrix = matrix
            return
        if translation is not None:
            self.translation = translation
        if rotation is not None:
            self.rotation = rotation
        if scale is not None:
            self.scale = scale

    @property
    def translation(self) -> Array:
        """Its position."""
        return self._translation

    @translation.setter
    def translation(self, value: Any) -> None:
        self._translation, self._matrix = shaped(np.asarray(value), 3), None

    @property
    def rotation(self) -> Array:
        """A unit quaternion, as x, y, z and w."""
        self._decompose()
        return self._rotation

    @rotation.setter
    def rotation(self, value: Any) -> None:
        quaternion = shaped(np.asarray(value), 4)
        if not abs((length := np.linalg.norm(quaternion)) - 1) <= 1e-3:
            raise ValueError(f"a rotation must be a quaternion of length 1, not of {length:g}")
        self._decompose()
        self._rotation, self._matrix = quaternion, None

    @property
    def scale(self) -> Array:
        """Its scale along each of its own axes."""
        self._decompose()
        return self._scale

    @scale.setter
    def scale(self, value: Any) -> None:
        factors = shaped(np.asarray(value), 3)
        self._decompose()
        self._scale, self._matrix = factors, None

    @property
    def matrix(self) -> Array:
        """A copy of the 4 x 4 matrix from its own space to its parent's."""
        return self._local().copy()

    @matrix.setter
    def matrix(self, value: Any) -> None:
        matrix = shaped(np.asarray(value), 4, 4)
        x, y, z, w = matrix[3].tolist()
        if not (max(abs(x), abs(y), abs(z)) <= 1e-8 and abs(w - 1) <= 1e-5):
            raise ValueError(f"the last row of a pose must be 0, 0, 0, 1, not {matrix[3]}")
        # The translation stays a view, so the caller's array moves the node until it is first used.
        self._linear, self._translation = matrix[:3, :3].astype(float), matrix[:3, 3]
        self._matrix = None
        if not _rotations.is_rotation_and_scale(self._linear):
            self._decompose()

    def _decompose(self) -> None:
        if self._linear is not None:
            self._scale = np.linalg.norm(self._linear, axis=0)
            axes = self._linear / np.where(self._scale > 0, self._scale, 1)
            self._rotation, self._linear = _rotations.nearest_quaternion(axes), None

    def _local(self) -> Array:
        if self._matrix is None:
            linear = self._linear
            if linear is None:
                linear = _rotations.matrix_of(self._rotation) * self._scale
            self._matrix = np.eye(4)
            self._matrix[:3, :3], self._matrix[:3, 3] = linear, self._translation
        return self._matrix
