"""How a texture is filtered and wrapped."""

from ._fields import Named
from .constants import GLTF

__all__ = ["Sampler"]


class Sampler(Named):
    """Filters and wrap modes from `GLTF`. Without filters, sampling is trilinear."""

    def __init__(
        self,
        name: str | None = None,
        magFilter: int | None = None,
        minFilter: int | None = None,
        wrapS: int = GLTF.REPEAT,
        wrapT: int = GLTF.REPEAT,
    ) -> None:
        self.name = name
        self.magFilter, self.minFilter = magFilter, minFilter
        self.wrapS, self.wrapT = wrapS, wrapT
