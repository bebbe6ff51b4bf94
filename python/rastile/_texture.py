"""Textures from arrays, Pillow images and files."""

from __future__ import annotations

import os
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._errors import InvalidValue

Wrap: TypeAlias = Literal["repeat", "mirror", "clamp"]
Picture: TypeAlias = ArrayLike | _arrays.Path


class Texture:
    """An image, and how it is laid on a surface. It copies the image and never changes.

    The map that it serves as decides what its values mean: colours are sRGB, and all else is linear.
    The texture coordinates are scaled, then rotated, then offset, as in `KHR_texture_transform`.

    Args:
        image: A path, a Pillow image, or an H x W or H x W x C array of grey, grey and alpha, RGB or
            RGBA. Its first row is the top. Integers run to 255, or to 65,535 in `uint16`, and floats to 1.
        wrap: What lies beyond the image's edges. A pair sets it along u and along v.
        filter: How it is read between texels.
        mipmaps: Whether it is averaged where its texels are smaller than pixels.
        uv_set: Which of the mesh's sets of texture coordinates it follows.
        offset: Added to the coordinates.
        rotation: Turns the coordinates counter-clockwise, in radians.
        scale: Multiplies the coordinates, so that (2, 2) repeats the image twice each way.
    """

    __slots__ = ("__weakref__", "_is_translucent", "_native", "_options", "_pixels")

    def __init__(
        self,
        image: Picture,
        *,
        wrap: Wrap | tuple[Wrap, Wrap] = "repeat",
        filter: Literal["linear", "nearest"] = "linear",
        mipmaps: bool = True,
        uv_set: int = 0,
        offset: ArrayLike = (0, 0),
        rotation: float = 0,
        scale: ArrayLike = (1, 1),
    ) -> None:
        wraps = tuple(wrap) if isinstance(wrap, (tuple, list)) else (wrap, wrap)
        if len(wraps) != 2 or not all(mode in ("repeat", "mirror", "clamp") for mode in wraps):
            raise InvalidValue(f"wrap must be 'repeat', 'mirror' or 'clamp', or a pair of those, not {wrap!r}")
        if filter not in ("linear", "nearest"):
            raise InvalidValue(f"filter must be 'linear' or 'nearest', not {filter!r}")
        placement = (
            _arrays.vector("offset", offset, 2),
            _arrays.number("rotation", rotation),
            _arrays.vector("scale", scale, 2),
        )
        uv_set = _arrays.whole_number("uv_set", uv_set, 0, 3)
        options = (wraps, filter, _arrays.switch("mipmaps", mipmaps), uv_set, placement)
        self.__setstate__((rgba_pixels("image", image), options))

    def __getstate__(self) -> tuple[NDArray[np.uint8], tuple[Any, ...]]:
        return self._pixels, self._options

    def __setstate__(self, state: tuple[NDArray[np.uint8], tuple[Any, ...]]) -> None:
        self._pixels, self._options = state
        self._native = _native.Texture(self._pixels, *self._options)
        self._is_translucent = bool(self._pixels[..., 3].min() < 255)

    def __deepcopy__(self, memo: object) -> Texture:
        return self

    def __repr__(self) -> str:
        return f"<rastile.Texture {self._pixels.shape[1]}x{self._pixels.shape[0]}>"


def rgba_pixels(name: str, image: Any) -> NDArray[np.uint8]:
    """A new H x W x 4 array."""
    if isinstance(image, (str, os.PathLike)):
        height, width, words = _native.read_image(os.fsdecode(image))
        return words.view(np.uint8).reshape(height, width, 4)
    with _arrays.allocating():
        array = _arrays.numbers(name, _from_pillow(image) if hasattr(image, "getbands") else image)
        shape = array.shape
        array = array[..., None] if array.ndim == 2 else array
        if array.ndim != 3 or array.shape[2] > 4 or not array.size:
            raise InvalidValue(f"{name} must have the shape (H, W) or (H, W, C) with 1 to 4 channels, not {shape}")
        if array.dtype != np.uint8:
            array = (_arrays.fractions(name, array) * np.float32(255) + np.float32(0.5)).astype(np.uint8)
        channels = array.shape[2]
        pixels = np.full((*array.shape[:2], 4), 255, np.uint8)
        pixels[..., :3] = array[..., : 3 if channels >= 3 else 1]
        if channels % 2 == 0:
            pixels[..., 3] = array[..., -1]
        return pixels


def _from_pillow(image: Any) -> Any:
    # Pillow's own conversion clips deep grey images, where they have to be scaled.
    if image.mode.startswith("I"):
        return np.asarray(image).clip(0, 65535).astype(np.uint16)
    return image if image.mode == "F" else image.convert("RGBA")
