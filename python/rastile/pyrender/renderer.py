"""The class that pyrender's offscreen renderer and its window are built on."""

from collections.abc import Mapping
from typing import Any, NoReturn

from ._unsupported import refuse
from .constants import RenderFlags
from .node import Node
from .offscreen import OffscreenRenderer
from .scene import Scene

__all__ = ["Renderer"]


class Renderer(OffscreenRenderer):
    """There is no OpenGL context to draw into, so it works only with `RenderFlags.OFFSCREEN`."""

    def render(
        self, scene: Scene, flags: int = RenderFlags.NONE, seg_node_map: Mapping[Node, Any] | None = None
    ) -> Any:
        """As `OffscreenRenderer.render`."""
        if not flags & RenderFlags.OFFSCREEN:
            refuse("drawing into a window")
        return super().render(scene, flags, seg_node_map)

    def render_text(self, *args: object, **kwargs: object) -> NoReturn:
        """Raises `NotImplementedError`."""
        refuse("drawing text")

    def read_color_buf(self) -> NoReturn:
        """Raises `NotImplementedError`."""
        refuse("reading a window")

    def read_depth_buf(self) -> NoReturn:
        """Raises `NotImplementedError`."""
        refuse("reading a window")
