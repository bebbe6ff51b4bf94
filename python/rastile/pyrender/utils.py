"""How colours and images are read. Integers run from 0 to 255, and floats from 0 to 1."""

from typing import Any

import numpy as np

from ._fields import Array

__all__ = ["format_color_array", "format_color_vector", "format_texture_source"]

#: Which channels of an image each layout takes, for images of 1, 2, 3 and 4 channels.
_CHANNELS: dict[str | None, tuple[list[int] | None, ...]] = {
    "R": ([0], [0], [0], [0]),
    "RG": ([0, 0], [0, 1], [0, 1], [0, 1]),
    "GB": ([0, 0], [0, 1], [1, 2], [1, 2]),
    "RGB": ([0, 0, 0], None, [0, 1, 2], [0, 1, 2]),
    "RGBA": ([0, 0, 0], None, [0, 1, 2], [0, 1, 2, 3]),
}


def _fit_channels(colors: Array, count: int) -> Array:
    """A copy in float32, whose last axis is cut to `count` or filled up with ones."""
    if colors.dtype.kind not in "iufb":
        raise ValueError(f"a colour must consist of numbers, not of {colors.dtype}")
    given = colors[..., :count]
    fitted = np.ones((*given.shape[:-1], count), np.float32)
    fitted[..., : given.shape[-1]] = given / 255 if given.dtype.kind in "iu" else given
    return fitted


def format_color_vector(value: Any, length: int) -> Array:
    """One colour as `length` floats. A single number fills every channel."""
    color = np.asarray(value)
    color = color.repeat(length) if color.ndim == 0 else color.squeeze()
    if color.ndim != 1:
        raise ValueError(f"a colour must be a number or a vector, and not of shape {color.shape}")
    return _fit_channels(color, length)


def format_color_array(value: Any, shape: tuple[int, int]) -> Array:
    """A colour in each row. A single colour is repeated for all `shape[0]` rows."""
    colors = np.asarray(value)
    if colors.ndim not in (1, 2):
        raise ValueError(f"colours must have one or two axes, and not the shape {colors.shape}")
    fitted = _fit_channels(colors, shape[1])
    return fitted if fitted.ndim == 2 else np.tile(fitted, (shape[0], 1))


def format_texture_source(texture: Any, target_channels: str | None = "RGB") -> Array | None:
    """An array or a Pillow image as a new array of bytes, with the channels that are named."""
    if texture is None:
        return None
    if target_channels not in _CHANNELS:
        raise ValueError(f"the channels are {target_channels!r}, not R, RG, GB, RGB or RGBA")
    pixels = _bytes_of(texture, target_channels)
    chosen = _CHANNELS[target_channels][min(pixels.shape[2], 4) - 1]
    if chosen is None:
        raise ValueError(f"an image of two channels cannot be read as {target_channels}")
    result = np.empty((*pixels.shape[:2], len(target_channels or "")), np.uint8)
    # NumPy copies a long strided run much faster than many runs of three bytes.
    if chosen == list(range(pixels.shape[2])) and pixels.shape == result.shape:
        result[:] = pixels
    else:
        for channel in range(result.shape[2]):
            result[..., channel] = pixels[..., chosen[channel]] if channel < len(chosen) else 255
    return result[..., 0] if target_channels == "R" else result


def _bytes_of(image: Any, channels: str | None) -> Array:
    """Height x width x channels."""
    if not isinstance(image, np.ndarray):
        if not hasattr(image, "getbands"):
            raise TypeError(f"a texture is an array or a Pillow image, not a {type(image).__name__}")
        if image.mode == "P" and channels in ("RGB", "RGBA"):
            image = image.convert(channels)
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "iuf":
        raise TypeError(f"a texture must hold integers or floats, not {pixels.dtype}")
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        raise ValueError(f"a texture cannot have the shape {pixels.shape}")
    scaled = pixels * 255.0 if pixels.dtype.kind == "f" else pixels
    return np.atleast_3d(scaled.astype(np.uint8, copy=False))
