"""The scene graph."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ._fields import Array, Bounded, Field, Named, defaulting, shaped
from .camera import Camera
from .light import DirectionalLight, Light, PointLight, SpotLight
from .mesh import Mesh
from .node import Node
from .utils import format_color_vector

__all__ = ["Scene"]


class Scene(Named, Bounded):
    """A forest of nodes, with a background that is white by default, and an ambient light."""

    bg_color = Field(defaulting(partial(format_color_vector, length=4), 1.0))
    ambient_light = Field(defaulting(partial(format_color_vector, length=3), 0.0))

    def __init__(
        self,
        nodes: Iterable[Node] | None = None,
        bg_color: Any = None,
        ambient_light: Any = None,
        name: str | None = None,
    ) -> None:
        self.name, self.bg_color, self.ambient_light = name, bg_color, ambient_light
        self.clear()
        given = [] if nodes is None else list(nodes)
        children = {child for node in given for child in node.children}
        for node in dict.fromkeys(given):
            if node not in children:
                self.add_node(node)

    @staticmethod
    def from_trimesh_scene(trimesh_scene: Any, bg_color: Any = None, ambient_light: Any = None) -> "Scene":
        """The meshes of a `trimesh.Scene` in their places, without its cameras and lights."""
        scene, graph = Scene(None, bg_color, ambient_light), trimesh_scene.graph
        meshes = {key: Mesh.from_trimesh(shape) for key, shape in trimesh_scene.geometry.items()}
        for pose, key in (graph[place] for place in graph.nodes_geometry):
            scene.add(meshes[key], pose=pose)
        return scene

    def clear(self) -> None:
        """Removes all nodes."""
        # In the order of adding, so every parent comes before its children.
        self._parents: dict[Node, Node | None] = {}
        self._nodes: set[Node] = set()
        self._main_camera_node: Node | None = None

    def add(
        self,
        obj: Mesh | Light | Camera,
        name: str | None = None,
        pose: Any = None,
        parent_node: Node | None = None,
        parent_name: str | None = None,
    ) -> Node:
        """Adds a new node that holds `obj`, and returns it. `pose` is relative to its parent."""
        role = {"mesh": Mesh, "light": Light, "camera": Camera}
        content: dict[str, Any] = {key: obj for key, kind in role.items() if isinstance(obj, kind)}
        if not content:
            raise TypeError(f"a scene takes a Mesh, a Light or a Camera, not a {type(obj).__name__}")
        if parent_node is None and parent_name is not None:
            if len(named := self.get_nodes(name=parent_name)) != 1:
                raise ValueError(f"{len(named)} nodes are named {parent_name!r}, and not one")
            (parent_node,) = named
        node = Node(name, matrix=pose, **content)
        self.add_node(node, parent_node)
        return node

    def add_node(self, node: Node, parent_node: Node | None = None) -> None:
        """Adds a node with all its descendants. The first camera becomes the main one."""
        if parent_node is not None:
            self._require(parent_node)
        added: dict[Node, Node | None] = {}
        pending = [(node, parent_node)]
        while pending:
            current, parent = pending.pop()
            if current in added or current in self._nodes:
                raise ValueError("the node is in the scene already, or has two parents")
            added[current] = parent
            pending += [(child, current) for child in reversed(list(current.children))]
        if parent_node is not None and node not in parent_node.children:
            parent_node.children.append(node)
        self._parents.update(added)
        self._nodes.update(added)
        self._main_camera_node = self._main_camera_node or _first_camera(added)

    def remove_node(self, node: Node) -> None:
        """Removes a node with all its descendants."""
        self._require(node)
        if (parent := self._parents[node]) is not None and node in parent.children:
            parent.children.remove(node)
        pending = [node]
        while pending:
            current = pending.pop()
            del self._parents[current]
            self._nodes.remove(current)
            pending += [child for child in current.children if self._parents.get(child) is current]
        if self._main_camera_node is not None and self._main_camera_node not in self._nodes:
            self._main_camera_node = _first_camera(self._parents)

    def has_node(self, node: Node) -> bool:
        """Whether the node is in the scene."""
        return node in self._nodes

    def get_nodes(
        self,
        node: Node | None = None,
        name: str | None = None,
        obj: Mesh | Light | Camera | None = None,
        obj_name: str | None = None,
    ) -> set[Node]:
        """The nodes that have this name, hold `obj`, and hold something named `obj_name`.

        What is None matches all. Given a `node`, it finds only that one.
        """
        if node is not None:
            return {node} & self._nodes
        found = {node for node in self._nodes if name is None or node.name == name}
        if obj is not None:
            found = {node for node in found if obj in _content(node)}
        if obj_name is not None:
            found = {node for node in found if any(it.name == obj_name for it in _content(node))}
        return found

    def get_pose(self, node: Node) -> Array:
        """The 4 x 4 matrix from a node's space to the world."""
        self._require(node)
        pose, above = node._local().astype(float), self._parents[node]
        while above is not None:
            pose, above = above._local() @ pose, self._parents[above]
        return pose

    def set_pose(self, node: Node, pose: Any) -> None:
        """Sets a node's matrix, relative to its parent.

        As in pyrender, the array is not copied, and the node's `translation`, `rotation` and `scale`
        keep their values.
        """
        self._require(node)
        node._matrix = shaped(np.asarray(pose), 4, 4)

    @property
    def main_camera_node(self) -> Node | None:
        """The node of the camera that pictures are drawn from."""
        return self._main_camera_node

    @main_camera_node.setter
    def main_camera_node(self, node: Node) -> None:
        self._require(node)
        self._main_camera_node = node

    @property
    def bounds(self) -> Array:
        """The box around the boxes of all meshes, visible or not, as a 2 x 3 array."""
        corners = []
        for node, pose in self._world_poses().items():
            if node.mesh is not None and node.mesh.primitives:
                middle = pose[:3, :3] @ node.mesh.centroid + pose[:3, 3]
                reach = np.abs(pose[:3, :3]) @ node.mesh.extents / 2
                corners += [middle - reach, middle + reach]
        points = np.array(corners) if corners else np.zeros((1, 3))
        return np.stack([points.min(axis=0), points.max(axis=0)])

    @property
    def nodes(self) -> set[Node]:
        """All nodes."""
        return self._nodes

    @property
    def mesh_nodes(self) -> set[Node]:
        """The nodes that hold a mesh."""
        return {node for node in self._nodes if isinstance(node.mesh, Mesh)}

    @property
    def meshes(self) -> set[Mesh]:
        """All meshes."""
        return {node.mesh for node in self._nodes if isinstance(node.mesh, Mesh)}

    @property
    def camera_nodes(self) -> set[Node]:
        """The nodes that hold a camera."""
        return {node for node in self._nodes if isinstance(node.camera, Camera)}

    @property
    def cameras(self) -> set[Camera]:
        """All cameras."""
        return {node.camera for node in self._nodes if isinstance(node.camera, Camera)}

    @property
    def light_nodes(self) -> set[Node]:
        """The nodes that hold a light."""
        return {node for node in self._nodes if isinstance(node.light, Light)}

    @property
    def lights(self) -> set[Light]:
        """All lights."""
        return {node.light for node in self._nodes if isinstance(node.light, Light)}

    @property
    def directional_light_nodes(self) -> set[Node]:
        """The nodes that hold a directional light."""
        return {node for node in self._nodes if isinstance(node.light, DirectionalLight)}

    @property
    def directional_lights(self) -> set[DirectionalLight]:
        """All directional lights."""
        return {node.light for node in self._nodes if isinstance(node.light, DirectionalLight)}

    @property
    def point_light_nodes(self) -> set[Node]:
        """The nodes that hold a point light."""
        return {node for node in self._nodes if isinstance(node.light, PointLight)}

    @property
    def point_lights(self) -> set[PointLight]:
        """All point lights."""
        return {node.light for node in self._nodes if isinstance(node.light, PointLight)}

    @property
    def spot_light_nodes(self) -> set[Node]:
        """The nodes that hold a spot light."""
        return {node for node in self._nodes if isinstance(node.light, SpotLight)}

    @property
    def spot_lights(self) -> set[SpotLight]:
        """All spot lights."""
        return {node.light for node in self._nodes if isinstance(node.light, SpotLight)}

    def _world_poses(self) -> dict[Node, Array]:
        """`get_pose` for all nodes in one walk. The arrays must not be changed."""
        poses: dict[Node, Array] = {}
        for node, parent in self._parents.items():
            poses[node] = node._local() if parent is None else poses[parent] @ node._local()
        return poses

    def _require(self, node: Node) -> None:
        if node not in self._nodes:
            raise ValueError("the node is not in the scene")


def _content(node: Node) -> list[Mesh | Light | Camera]:
    return [held for held in (node.mesh, node.light, node.camera) if held is not None]


def _first_camera(nodes: Iterable[Node]) -> Node | None:
    return next((node for node in nodes if node.camera is not None), None)
