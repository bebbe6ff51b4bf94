"""Converting the geometry of trimesh, which is imported only if the user has done so."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._errors import InvalidType, InvalidValue, type_name
from ._material import Material
from ._mesh import Mesh, rgba_rows, with_linear_colors
from ._trimesh_materials import Materials


class Part(NamedTuple):
    mesh: Mesh
    material: Material | None
    transform: NDArray[Any] | None = None
    name: str | None = None


def is_trimesh(value: object) -> bool:
    trimesh = sys.modules.get("trimesh")
    return trimesh is not None and isinstance(value, trimesh.parent.Geometry)


def parts(geometry: Any) -> Iterator[Part]:
    """The objects of any geometry. Nodes that show one geometry share its meshes."""
    if not is_trimesh(geometry):
        raise InvalidType(f"a trimesh.Trimesh, PointCloud, Path3D or Scene is needed, not {type_name(geometry)}")
    materials = Materials()
    if not isinstance(geometry, sys.modules["trimesh"].Scene):
        yield from _parts_of_one(geometry, materials)
        return
    converted: dict[object, list[Part]] = {}
    for node in geometry.graph.nodes_geometry:
        transform, key = geometry.graph[node]
        # A node outlives geometry that was removed from the dictionary.
        if key in geometry.geometry:
            if key not in converted:
                converted[key] = _parts_of_one(geometry.geometry[key], materials)
            yield from (part._replace(transform=transform, name=str(node)) for part in converted[key])


def single(geometry: Any, *, needs_material: bool) -> tuple[Mesh, Material | None]:
    """Geometry that is to be one object."""
    if not is_trimesh(geometry):
        raise InvalidType(f"mesh must be a Mesh or a trimesh object, not {type_name(geometry)}")
    is_scene = isinstance(geometry, sys.modules["trimesh"].Scene)
    found = [] if is_scene else _parts_of_one(geometry, Materials() if needs_material else None)
    if len(found) != 1:
        kind = "a trimesh.Scene" if is_scene else "a mesh with several materials"
        raise InvalidValue(f"{kind} is not one object; convert it with Scene.from_trimesh")
    return found[0].mesh, found[0].material


def _parts_of_one(geometry: Any, materials: Materials | None) -> list[Part]:
    trimesh = sys.modules["trimesh"]
    with _arrays.allocating():
        if isinstance(geometry, trimesh.Trimesh):
            return _surfaces(geometry, materials)
        if isinstance(geometry, trimesh.PointCloud):
            colors = geometry.colors if np.ndim(geometry.colors) == 2 and len(geometry.colors) else None
            return [Part(_colored(geometry.vertices, None, colors, _is_from_gltf(geometry)), None)]
        if hasattr(geometry, "entities"):
            return [Part(_lines(geometry), None)]
    raise InvalidType(f"a trimesh {type_name(geometry)} cannot be drawn; turn it into a Trimesh first")


def _surfaces(mesh: Any, materials: Materials | None) -> list[Part]:
    visual, faces, normals = mesh.visual, np.asarray(mesh.faces), _given_normals(mesh)
    kind = getattr(visual, "kind", None)
    if kind == "face":
        return [Part(Mesh(mesh.vertices, faces, normals=normals, face_colors=visual.face_colors), None)]
    if kind != "texture":
        colors = visual.vertex_colors if kind == "vertex" else None
        return [Part(_colored(mesh.vertices, faces, colors, _is_from_gltf(mesh), normals=normals), None)]

    uvs = None
    if visual.uv is not None and len(visual.uv):
        # trimesh has v pointing up.
        uvs = np.array(_arrays.rows("uv", visual.uv, (2, 3))[:, :2], np.float64)
        uvs[:, 1] = 1 - uvs[:, 1]
    # Only trimesh's glTF reader puts colours here.
    colors = visual.vertex_attributes.get("color", None)
    return [
        Part(
            _colored(mesh.vertices, faces[chosen], colors, True, normals=normals, uvs=uvs),
            None if materials is None else materials.convert(material, has_uvs=uvs is not None),
        )
        for chosen, material in _faces_by_material(visual, len(faces), may_split=materials is not None)
    ]


def _faces_by_material(visual: Any, face_count: int, *, may_split: bool) -> list[tuple[Any, Any]]:
    choices = getattr(visual.material, "materials", None)
    if choices is None:
        return [(slice(None), visual.material)]
    if not may_split or visual.face_materials is None:
        return [(slice(None), choices[0] if choices else None)]
    indices = np.asarray(visual.face_materials)
    if indices.shape != (face_count,) or not np.isin(indices, range(len(choices))).all():
        raise InvalidValue(f"face_materials must give each of {face_count} faces one of {len(choices)} materials")
    return [(indices == index, choices[int(index)]) for index in np.unique(indices)]


def _colored(vertices: Any, faces: Any, colors: Any, are_linear: bool, **others: Any) -> Mesh:
    if colors is None or not are_linear:
        return Mesh(vertices, faces, colors=colors, **others)
    return with_linear_colors(Mesh(vertices, faces, **others), rgba_rows("colors", colors, len(vertices), "vertices"))


def _is_from_gltf(geometry: Any) -> bool:
    return getattr(getattr(geometry, "source", None), "file_type", None) in ("glb", "gltf")


def _given_normals(mesh: Any) -> NDArray[Any] | None:
    """The normals of the file or of the user. Those that trimesh computes round off every crease."""
    if "vertex_normals" not in mesh._cache:
        return None
    normals: NDArray[Any] = np.asarray(mesh.vertex_normals)
    if not np.isfinite(normals).all():
        return None
    # trimesh keeps both kinds in one place, but it needs the angles to compute its own.
    if "face_angles" in mesh._cache:
        compute = sys.modules["trimesh"].geometry.weighted_vertex_normals
        if np.array_equal(normals, compute(len(normals), mesh.faces, mesh.face_normals, mesh.face_angles)):
            return None
    return normals


def _lines(path: Any) -> Mesh:
    dimension = path.vertices.shape[1] if len(path.vertices) else 3
    polylines = [np.reshape(entity.discrete(path.vertices), (-1, dimension)) for entity in path.entities]
    lengths = [len(polyline) for polyline in polylines]
    vertices = np.zeros((sum(lengths), 3))
    if polylines:
        vertices[:, :dimension] = np.concatenate(polylines)
    entities = np.repeat(np.arange(len(lengths)), lengths)
    starts = np.flatnonzero(entities[1:] == entities[:-1])
    colors = None if path.colors is None else path.colors[entities]
    return Mesh(vertices, np.stack([starts, starts + 1], axis=1), colors=colors)
