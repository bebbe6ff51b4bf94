"""Reading trimesh's objects, without importing trimesh."""

import sys
from typing import Any

import numpy as np

from .. import _native
from ._fields import Array
from .material import Material, MetallicRoughnessMaterial

#: The attributes that trimesh's `PBRMaterial` hands on under the same name.
_GLTF_ATTRIBUTES = (
    *("baseColorFactor", "baseColorTexture", "emissiveFactor", "emissiveTexture"),
    *("metallicFactor", "roughnessFactor", "metallicRoughnessTexture"),
    *("normalTexture", "occlusionTexture", "alphaCutoff", "doubleSided"),
)


def vertex_arrays(shape: Any, *, smooth: bool, with_colors: bool) -> dict[str, Any]:
    """Copies of a Trimesh's arrays, by the names of `Primitive`'s arguments."""
    trimesh = sys.modules.get("trimesh")
    if trimesh is None or not isinstance(shape, trimesh.Trimesh):
        raise TypeError(f"a mesh is made from a trimesh.Trimesh, not from a {type(shape).__name__}")
    visual, faces = shape.visual, np.asarray(shape.faces)
    kind = visual.kind if visual.defined else None
    arrays = {"positions": np.array(shape.vertices, np.float32)}
    if kind == "texture" and visual.uv is not None:
        arrays["texcoord_0"] = np.array(visual.uv, np.float32)
    if kind == "vertex" and with_colors:
        arrays["color_0"] = np.asarray(visual.vertex_colors)
    has_face_colors = kind == "face" and with_colors
    if smooth:
        if has_face_colors:
            raise ValueError("the mesh has face colours, which need smooth=False")
        return arrays | {"normals": _vertex_normals(shape, trimesh), "indices": faces}
    corners = {name: values.take(faces.ravel(), axis=0) for name, values in arrays.items()}
    corners["normals"] = np.asarray(shape.face_normals, np.float32).repeat(3, axis=0)
    if has_face_colors:
        corners["color_0"] = np.asarray(visual.face_colors).repeat(3, axis=0)
    return corners


def _vertex_normals(shape: Any, trimesh: Any) -> Array:
    """`shape.vertex_normals`. Computing them takes trimesh longer than a whole frame takes."""
    known = getattr(getattr(shape, "_cache", None), "cache", None)
    if type(shape) is not trimesh.Trimesh or known is None or "vertex_normals" in known:
        return np.array(shape.vertex_normals, np.float32)
    vertices = np.ascontiguousarray(shape.vertices, np.float64).reshape(-1, 3)
    faces = np.ascontiguousarray(shape.faces, np.int64).reshape(-1, 3)
    normals = np.zeros(vertices.shape, np.float32)
    _native.angle_weighted_normals(vertices, faces, normals)
    return normals


def material_of(shape: Any) -> Material:
    """The material that pyrender makes of a Trimesh's visual. It is always blended."""
    kind = shape.visual.kind if shape.visual.defined else None
    source = shape.visual.material if kind == "texture" else None
    if isinstance(source, MetallicRoughnessMaterial):
        return source
    kinds = sys.modules["trimesh"].visual.material
    values: dict[str, Any]
    if isinstance(source, kinds.PBRMaterial):
        values = {name: getattr(source, name) for name in _GLTF_ATTRIBUTES}
    elif isinstance(source, kinds.SimpleMaterial):
        # A Blinn-Phong exponent of n is a Beckmann slope of sqrt(2 / (n + 2)).
        exponent = float(np.ravel(source.kwargs.get("Ns", 1.0))[0])
        values = {"baseColorFactor": source.diffuse, "baseColorTexture": source.image}
        values["roughnessFactor"] = (2 / (exponent + 2)) ** 0.25
    else:
        grey = 1.0 if kind in ("vertex", "face") else 0.3
        values = {"baseColorFactor": [grey] * 3, "metallicFactor": 0.2, "roughnessFactor": 0.8}
    return MetallicRoughnessMaterial(alphaMode="BLEND", **values)
