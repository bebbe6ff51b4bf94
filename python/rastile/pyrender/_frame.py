"""From a scene and flags to the description of one pass."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _native
from ._draws import Draws
from ._fields import Array, shaped
from ._lights import Lights
from .constants import RenderFlags
from .mesh import Mesh
from .node import Node
from .primitive import Primitive
from .scene import Scene

_NOWHERE = np.empty((0, 4, 4))


class Pass:
    """What `_native.GlContext.draw` reads."""

    def __init__(self, scene: Scene, size: tuple[int, int], flags: int, point_size: float) -> None:
        eye = scene.main_camera_node
        if eye is None or eye.camera is None:
            raise ValueError("the scene has no camera to draw it from")
        self._flags, self._poses = flags, scene._world_poses()
        self.pose = self._poses[eye].tolist()
        projection = eye.camera.get_projection_matrix(width=size[0], height=size[1])
        self.projection = shaped(np.asarray(projection, float), 4, 4).tolist()
        self.depth_range = eye.camera.znear, eye.camera.zfar
        self.point_size = point_size

        is_mask = bool(flags & RenderFlags.SEG)
        self.multisample = not is_mask
        self.clear_color = [0, 0, 0, 1] if is_mask else scene.bg_color.tolist()
        self.is_lit = not flags & (RenderFlags.DEPTH_ONLY | RenderFlags.SEG | RenderFlags.FLAT)
        self.ambient_light = scene.ambient_light.tolist()
        self._lights = Lights(self._poses if self.is_lit else {}, flags)
        self.lights = self._lights.all
        self.draws: list[tuple[_native.GlDraw, Array, list[int] | None]] = []

    def add_draws(self, draws: Draws, labels: Mapping[Node, Any]) -> None:
        is_mask = self._flags & RenderFlags.SEG
        is_plain = is_mask or self._flags & RenderFlags.DEPTH_ONLY
        nodes = {node: node.mesh for node in self._poses if node.mesh is not None}
        shown = {node: mesh for node, mesh in nodes.items() if mesh.is_visible and (not is_mask or node in labels)}
        meshes = dict.fromkeys(shown.values())

        # What this frame leaves out stays prepared, since it is likely to return.
        for mesh in dict.fromkeys(nodes.values()):
            for primitive in mesh.primitives:
                if not self.is_lit or mesh not in meshes:
                    draws.keep_textures(primitive.material)
                if mesh not in meshes and draws.has_vertices(primitive):
                    self.draws.append((draws.plain(primitive), _NOWHERE, None))

        calls: dict[Primitive, _native.GlDraw] = {}
        for node in self._in_order(shown, {mesh for mesh in meshes if any(map(draws.is_transparent, mesh.primitives))}):
            pose = np.ascontiguousarray(self._poses[node], float)
            lights = self._lights.near(pose)
            for primitive in shown[node].primitives:
                if is_mask:
                    calls[primitive] = draws.plain(primitive, labels[node])
                elif primitive not in calls:
                    calls[primitive] = draws.plain(primitive) if is_plain else draws.shaded(primitive, self._flags)
                transforms = pose[None] if primitive.poses is None else pose @ primitive.poses
                self.draws.append((calls[primitive], transforms, lights))

    def _in_order(self, nodes: dict[Node, Mesh], transparent: set[Mesh]) -> list[Node]:
        """The solid meshes and then the others, each with the farthest origin first."""
        eye = [row[3] for row in self.pose[:3]]
        return sorted(
            nodes, key=lambda node: (nodes[node] in transparent, -math.dist(self._poses[node][:3, 3].tolist(), eye))
        )
