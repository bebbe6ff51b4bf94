"""Groups of primitives."""

import copy
from typing import Any

import numpy as np

from . import _trimesh
from ._fields import Array, Bounded, Named
from .constants import GLTF
from .material import Material
from .primitive import Primitive

__all__ = ["Mesh"]


class Mesh(Named, Bounded):
    """A list of primitives that a node places together."""

    def __init__(
        self,
        primitives: list[Primitive],
        name: str | None = None,
        weights: Any = None,
        is_visible: bool = True,
    ) -> None:
        self.name, self.primitives = name, primitives
        self.weights, self.is_visible = weights, is_visible

    @property
    def bounds(self) -> Array:
        """The box around all primitives, as a 2 x 3 array."""
        boxes = np.array([primitive.bounds for primitive in self.primitives], float).reshape(-1, 3)
        return np.stack([boxes.min(axis=0, initial=np.inf), boxes.max(axis=0, initial=-np.inf)])

    @property
    def is_transparent(self) -> bool:
        """Whether any of its primitives is."""
        return any(primitive.is_transparent for primitive in self.primitives)

    @staticmethod
    def from_points(
        points: Any,
        colors: Any = None,
        normals: Any = None,
        is_visible: bool = True,
        poses: Any = None,
    ) -> "Mesh":
        """A point cloud. Points without normals are lit as if they faced the camera."""
        cloud = Primitive(points, normals, color_0=colors, mode=GLTF.POINTS, poses=poses)
        return Mesh([cloud], is_visible=is_visible)

    @staticmethod
    def from_trimesh(
        mesh: Any,
        material: Material | None = None,
        is_visible: bool = True,
        poses: Any = None,
        wireframe: bool = False,
        smooth: bool = True,
    ) -> "Mesh":
        """A primitive for a `trimesh.Trimesh`, or for each of several.

        Each gets a copy of `material`, which replaces the mesh's own colours. Unless it is `smooth`,
        every face has its own normal, and only then can faces have colours.
        """
        primitives = []
        for shape in mesh if isinstance(mesh, list | tuple | set | np.ndarray) else [mesh]:
            arrays = _trimesh.vertex_arrays(shape, smooth=smooth, with_colors=material is None)
            own = _trimesh.material_of(shape) if material is None else copy.deepcopy(material)
            own.wireframe = wireframe
            primitives.append(Primitive(**arrays, material=own, poses=poses))
        return Mesh(primitives, is_visible=is_visible)
