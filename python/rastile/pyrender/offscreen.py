"""Drawing scenes into arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _native
from ._draws import Draws
from ._fields import Field
from ._frame import Pass
from .constants import RenderFlags
from .node import Node
from .scene import Scene

__all__ = ["OffscreenRenderer"]


class OffscreenRenderer:
    """Draws scenes on the processor. It needs no OpenGL, and ignores `PYOPENGL_PLATFORM`.

    Any number of renderers can draw the same scene. Each is for one thread at a time.
    """

    viewport_width = Field(int)
    viewport_height = Field(int)
    point_size = Field(float)

    def __init__(self, viewport_width: int, viewport_height: int, point_size: float = 1.0) -> None:
        self.viewport_width, self.viewport_height = viewport_width, viewport_height
        self.point_size = point_size
        self._context, self._draws = _native.GlContext(), Draws()

    def render(
        self, scene: Scene, flags: int = RenderFlags.NONE, seg_node_map: Mapping[Node, Any] | None = None
    ) -> Any:
        """Returns the colours and the depths, or with `DEPTH_ONLY` the depths alone.

        The colours are uint8, height x width x 3, or x 4 with `RGBA`. The depths are float32, and 0 where
        nothing was drawn. With `SEG`, only the nodes of `seg_node_map` are drawn, each in its colour.
        """
        width, height = self.viewport_width, self.viewport_height
        if not (0 < width <= 16384 and 0 < height <= 16384):
            raise ValueError(f"the viewport is {width} x {height}; each side must be from 1 to 16384")
        description = Pass(scene, (width, height), flags, self.point_size)
        self._draws.begin_frame()
        description.add_draws(self._draws, seg_node_map or {})
        self._draws.end_frame()

        depth, color = np.empty((height, width), np.float32), None
        if not flags & RenderFlags.DEPTH_ONLY:
            color = np.empty((height, width, 4 if flags & RenderFlags.RGBA else 3), np.uint8)
        self._context.draw(description, color, depth)
        return depth if color is None else (color, depth)

    def delete(self) -> None:
        """Frees its buffers and its copies of meshes and textures, as dropping the renderer does."""
        self._context, self._draws = _native.GlContext(), Draws()
