"""Scenes and their objects.

A native scene never changes. A `Scene` records its edits, and makes a new native scene from them
when it is next drawn. That shares all meshes and textures with the last one, so only new meshes are
prepared, and a frame that another thread is drawing is not disturbed.
"""

from __future__ import annotations

import functools
import itertools
import operator
import pathlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _trimesh
from ._errors import InvalidIndex, InvalidType, InvalidValue, type_name
from ._light import Light
from ._material import Material
from ._mesh import Mesh
from ._source import Demo, File
from ._splats import Splats

# Each edit takes a new number, so no two states of a scene have the same one.
_edits = itertools.count(1)


class Animation(NamedTuple):
    name: str | None
    duration: float
    """The time of its last keyframe, in seconds."""


class _Added(NamedTuple):
    mesh: Mesh
    material: Material
    matrix: bytes
    name: str | None

    def native(self) -> tuple[_native.Mesh, _native.Material, bytes]:
        mesh = self.mesh
        material = self.material._for_mesh(
            has_colors=mesh._data.colors is not None, is_translucent=mesh._is_translucent
        )
        return mesh._native, material, self.matrix


class Scene:
    """Objects, lights and cameras. Get one from `load`, or `add` to an empty one.

    A scene keeps what has been prepared for drawing it, so later frames are faster than the first.
    Any number of threads may draw it at once. It can be pickled: meshes and textures that you made
    go into the pickle, and a file that it was loaded from is read again.
    """

    def __init__(self) -> None:
        self._start(_native.Scene(), None, None)

    def _start(self, base: _native.Scene, source: File | Demo | None, label: str | None) -> None:
        self._base, self._source, self._label = base, source, label
        self._settings = base.settings()
        self._added: list[_Added] = []
        self._moves: dict[int, bytes] = {}
        self._lights: tuple[Light, ...] = ()
        self._renderers = _native.Renderers()
        # The last edit that was more than a move and the last of all, and the native scene of each.
        self._last_rebuild = self._last_edit = 0
        self._built = self._current = (0, base)

    @classmethod
    def _of(cls, base: _native.Scene, source: File | Demo, label: str | None) -> Scene:
        scene = cls.__new__(cls)
        scene._start(base, source, label)
        return scene

    @classmethod
    def demo(cls) -> Scene:
        """A small scene that needs no file."""
        return cls._of(_native.Scene.demo(), Demo(), None)

    @classmethod
    def from_trimesh(cls, geometry: Any) -> Scene:
        """Converts a `trimesh.Trimesh`, `PointCloud`, `Path3D` or `Scene`, with its colours,
        materials and textures. Each node of a scene becomes an object with the node's name."""
        scene = cls()
        for part in _trimesh.parts(geometry):
            scene.add(part.mesh, part.material, transform=part.transform, name=part.name)
        return scene

    def add(
        self,
        mesh: Mesh | Any,
        material: Material | None = None,
        *,
        transform: ArrayLike | None = None,
        name: str | None = None,
    ) -> Object:
        """Adds an object: one mesh, in one place, with one material.

        Args:
            mesh: A `Mesh`, or a `trimesh.Trimesh`, `PointCloud` or `Path3D`.
            material: By default a grey plastic, or the material of a trimesh object.
            transform: A 4 x 4 matrix from the mesh to the world, for column vectors.
            name: What `Object.name` gives.
        """
        matrix = _arrays.IDENTITY if transform is None else _arrays.matrices("transform", transform, is_stack=False)[0]
        return self._add(mesh, material, [matrix], name)[0]

    def add_instances(
        self, mesh: Mesh | Any, material: Material | None = None, *, transforms: ArrayLike, name: str | None = None
    ) -> Sequence[Object]:
        """Adds an object for each matrix of an N x 4 x 4 array. They all share one mesh."""
        return self._add(mesh, material, _arrays.matrices("transforms", transforms, is_stack=True), name)

    def _add(self, mesh: Any, material: Material | None, matrices: list[bytes], name: str | None) -> _Objects:
        if not isinstance(mesh, Mesh):
            mesh, own = _trimesh.single(mesh, needs_material=material is None)
            material = own if material is None else material
        material = _plastic() if material is None else _expect("material", material, Material)
        if name is not None:
            _expect("name", name, str)
        added = [_Added(mesh, material, matrix, name) for matrix in matrices]
        first = self._base.object_count + len(self._added)
        self._added += added
        self._changed()
        return _Objects(self, range(first, first + len(added)))

    def add_light(self, light: Light) -> None:
        """Adds a light, which shines in addition to the environment and to the file's own lights."""
        self.lights = (*self._lights, light)

    @property
    def lights(self) -> Sequence[Light]:
        """The lights that were added, without those of a file. Assign a list to replace them."""
        return self._lights

    @lights.setter
    def lights(self, lights: Iterable[Light]) -> None:
        self._lights = tuple(_expect("a light", light, Light) for light in lights)
        self._changed()

    @property
    def objects(self) -> Sequence[Object]:
        """All objects, in the order of `Frame.ids`: those of the file, and then those that were added."""
        return _Objects(self, range(self._base.object_count + len(self._added)))

    @property
    def bounds(self) -> NDArray[np.float64] | None:
        """The least and the greatest corner of the box around it, 2 x 3, or `None` if it is empty."""
        corners = self._snapshot().bounds()
        return None if corners is None else np.array(corners)

    def _visible_bounds(self, changes: list[tuple[str, str]]) -> NDArray[np.float64] | None:
        """The box that a camera frames under these settings."""
        corners = self._snapshot().visible_bounds(self._settings.overridden(changes))
        return None if corners is None else np.array(corners)

    @property
    def triangle_count(self) -> int:
        """The number of triangles. A mesh counts once for each object that shows it."""
        return self._snapshot().counts()[0]

    @property
    def line_count(self) -> int:
        """The number of line segments."""
        return self._snapshot().counts()[1]

    @property
    def point_count(self) -> int:
        """The number of points."""
        return self._snapshot().counts()[2]

    @property
    def splat_count(self) -> int:
        """The number of Gaussian splats."""
        return self._snapshot().counts()[3]

    @property
    def camera_names(self) -> list[str | None]:
        """The file's cameras, in the order that the keyword `camera` counts them."""
        return self._base.camera_names()

    @property
    def animations(self) -> list[Animation]:
        """The `name` and the `duration` of each of the file's animations."""
        return [Animation(*animation) for animation in self._base.animations()]

    @property
    def variant_names(self) -> list[str]:
        """The variants of the file's materials, and then those of USD's variant sets as SET=NAME."""
        return self._base.variant_names()

    @property
    def scene_names(self) -> list[str | None]:
        """The file's scenes or plates, in the order that the keyword `scene` of `load` counts them."""
        return self._base.scene_names()

    @property
    def scalars(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each scalar of the file that `color_by` can show."""
        return dict(self._base.scalars())

    @property
    def unit(self) -> str | None:
        """The unit of length, such as "meter", if the file states one."""
        return self._base.unit()

    @property
    def files(self) -> list[pathlib.Path]:
        """The files that it was read from or names."""
        return [pathlib.Path(path) for path in self._base.files()]

    def copy(self) -> Scene:
        """A scene that can be changed apart from this one. They share their meshes and textures."""
        other = type(self).__new__(type(self))
        other.__dict__.update(self.__dict__)
        other._added, other._moves, other._renderers = self._added.copy(), self._moves.copy(), _native.Renderers()
        other._renderers.inherit(self._renderers)
        return other

    def _changed(self) -> None:
        self._last_rebuild = self._last_edit = next(_edits)

    def _snapshot(self) -> _native.Scene:
        # The numbers are read before the data, so an edit by another thread is never missed.
        last_edit, last_rebuild = self._last_edit, self._last_rebuild
        edit, scene = self._current
        if edit == last_edit:
            return scene
        with _arrays.allocating():
            moves = self._moves.copy()
            added, first = self._added.copy(), self._base.object_count
            edit, scene = self._built
            if edit != last_rebuild or scene.object_count != first + len(added):
                scene = self._base.extended([it.native() for it in added], [it._native for it in self._lights])
                self._built = (last_rebuild, scene)
            if moves:
                scene = scene.moved(
                    [(id, added[id - first].mesh._native if id >= first else None, to) for id, to in moves.items()]
                )
        self._current = (last_edit, scene)
        return scene

    def __copy__(self) -> Scene:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Scene:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        made_again = ("_base", "_settings", "_renderers", "_last_rebuild", "_last_edit", "_built", "_current")
        return {name: value for name, value in self.__dict__.items() if name not in made_again}

    def __setstate__(self, state: dict[str, Any]) -> None:
        source = state["_source"]
        self._start(_native.Scene() if source is None else source.read_again(), source, state["_label"])
        self.__dict__.update(state)
        self._changed()

    def __repr__(self) -> str:
        counts = zip(self._snapshot().counts(), ("triangles", "lines", "points", "splats"), strict=True)
        parts = [f"{len(self.objects)} objects", *(f"{count} {kind}" for count, kind in counts if count)]
        return f"<rastile.Scene{f' {self._label}' if self._label else ''}: {', '.join(parts)}>"


class Object:
    """One mesh, in one place, with one material. Get one from `Scene.add` or `Scene.objects`.

    Assigning to its `transform`, `mesh` or `material` changes the scene from the next frame on.
    """

    __slots__ = ("_id", "_scene")

    def __init__(self, scene: Scene, id: int, /) -> None:
        self._scene, self._id = scene, id

    @property
    def _added(self) -> _Added | None:
        index = self._id - self._scene._base.object_count
        return self._scene._added[index] if index >= 0 else None

    def _replace(self, **fields: Any) -> None:
        scene, added = self._scene, self._added
        if added is None:
            raise InvalidValue(f"object {self._id} comes from a file, so only its transform can be changed")
        scene._added[self._id - scene._base.object_count] = added._replace(**fields)
        scene._changed()

    @property
    def id(self) -> int:
        """Its number in `Frame.ids`, and its index in `Scene.objects`."""
        return self._id

    @property
    def name(self) -> str | None:
        """Its name in the file, or the one that it was added with."""
        return self._added.name if self._added else self._scene._base.describe(self._id)[0]

    @property
    def material_name(self) -> str | None:
        """The name of its material."""
        return self._added.material.name if self._added else self._scene._base.describe(self._id)[1]

    @property
    def triangle_count(self) -> int:
        """Its number of triangles. An object of lines or points has none."""
        if self._added is None:
            return self._scene._base.describe(self._id)[2]
        faces = self._added.mesh._data.faces
        return len(faces) if faces is not None and faces.shape[1] == 3 else 0

    @property
    def transform(self) -> NDArray[np.float64]:
        """The 4 x 4 matrix from its mesh to the world. The array is read-only, so assign a new one.

        A reader may store a mesh shifted or scaled, so move an object of a file relative to where it
        is: `part.transform = step @ part.transform`. An animation overrides the objects that it moves.
        """
        matrix = self._scene._moves.get(self._id) or (self._added and self._added.matrix)
        if not matrix:
            matrix = np.array(self._scene._base.transform(self._id)).tobytes()
        return np.frombuffer(matrix).reshape(4, 4)

    @transform.setter
    def transform(self, matrix: ArrayLike) -> None:
        self._scene._moves[self._id] = _arrays.matrices("transform", matrix, is_stack=False)[0]
        self._scene._last_edit = next(_edits)

    @property
    def mesh(self) -> Mesh | None:
        """Its mesh, or `None` if it comes from a file and is not Gaussian splats. Only a new mesh has
        to be prepared."""
        if self._added:
            return self._added.mesh
        return Splats.of(self._scene._base, self._scene._source, self._id)

    @mesh.setter
    def mesh(self, mesh: Mesh) -> None:
        self._replace(mesh=_expect("mesh", mesh, Mesh))

    @property
    def material(self) -> Material | None:
        """Its material, or `None` if it comes from a file."""
        return self._added.material if self._added else None

    @material.setter
    def material(self, material: Material) -> None:
        self._replace(material=_expect("material", material, Material))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Object) and self._scene is other._scene and self._id == other._id

    def __hash__(self) -> int:
        return hash(self._id)

    def __reduce__(self) -> tuple[Any, ...]:
        return Object, (self._scene, self._id)

    def __repr__(self) -> str:
        return f"<rastile.Object {self._id}{f' {self.name!r}' if self.name else ''}>"


class _Objects(Sequence[Object]):
    """Some of a scene's objects. They are made on demand, since a file can have millions."""

    def __init__(self, scene: Scene, ids: range) -> None:
        self._scene, self._ids = scene, ids

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: int) -> Object: ...
    @overload
    def __getitem__(self, index: slice) -> _Objects: ...
    def __getitem__(self, index: int | slice) -> Object | _Objects:
        if isinstance(index, slice):
            return _Objects(self._scene, self._ids[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise InvalidIndex(f"there is no object {index}; there are {len(self)}, counted from 0")
        return Object(self._scene, self._ids[index])

    def __repr__(self) -> str:
        return f"[{', '.join(map(repr, self[:20]))}{', ...' if len(self) > 20 else ''}]"


@functools.cache
def _plastic() -> Material:
    return Material()


def _expect(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise InvalidType(f"{name} must be a {kind.__name__}, not {type_name(value)}")
    return value
