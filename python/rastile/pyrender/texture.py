"""Images for materials."""

from typing import Any

from ._fields import Field, Named
from .sampler import Sampler
from .utils import format_texture_source

__all__ = ["Texture"]

GL_TEXTURE_2D = 0x0DE1
GL_UNSIGNED_BYTE = 0x1401


class Texture(Named):
    """An image and its sampler. Texture coordinates of (0, 0) are its bottom left corner.

    `source` is an array or a Pillow image, and `source_channels` is R, RG, GB, RGB or RGBA.
    """

    _revision: int
    sampler = Field[Sampler](lambda sampler: Sampler() if sampler is None else sampler)
    source = Field(
        lambda texture, image: format_texture_source(image, texture.source_channels),
        needs_owner=True,
        is_uploaded=True,
    )

    def __init__(
        self,
        name: str | None = None,
        sampler: Sampler | None = None,
        source: Any = None,
        source_channels: str | None = None,
        width: int | None = None,
        height: int | None = None,
        tex_type: int = GL_TEXTURE_2D,
        data_format: int = GL_UNSIGNED_BYTE,
    ) -> None:
        self.name, self.sampler = name, sampler
        self.source_channels = source_channels
        self.source = source
        self.width, self.height = width, height
        self.tex_type, self.data_format = tex_type, data_format

    def is_transparent(self, cutoff: float = 1.0) -> bool:
        """Always false, as in pyrender. The alpha is still blended, but does not sort a mesh."""
        return False

    def delete(self) -> None:
        """Makes renderers copy the image again when they next draw it."""
        self._revision += 1
