"""The bytes of each kind of file. None comes from zlib or `numpy.save`, whose output varies by build."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import encode_png
from ._recipe import DatasetError


def json_file(value: object) -> bytes:
    return (json.dumps(value, indent=2, allow_nan=False) + "\n").encode("ascii")


def npy_file(array: NDArray[Any]) -> bytes:
    little_endian = array.dtype.newbyteorder("<")
    header = f"{{'descr': '{little_endian.str}', 'fortran_order': False, 'shape': {array.shape}, }}"
    text = (header.ljust(117) + "\n").encode("ascii")
    return b"\x93NUMPY\x01\x00" + len(text).to_bytes(2, "little") + text + array.astype(little_endian).tobytes()


def png_file(pixels: NDArray[Any]) -> bytes:
    """A PNG of 8-bit RGBA, or of 8-bit or 16-bit grey."""
    height, width = pixels.shape[:2]
    samples = pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()
    return encode_png(samples, width, height, pixels.ndim == 3, pixels.itemsize == 2)


def depth_png(depth: NDArray[np.float32], scale: float) -> bytes:
    steps = np.floor(depth.astype(np.float64) * scale + 0.5)
    present = depth > 0
    if (present & ((steps < 1) | (steps > 65535))).any():
        raise DatasetError(
            f"depths from {depth[present].min():g} to {depth.max():g} do not fit a 16-bit PNG at"
            f" --depth-scale {scale:g}; change that, or give --data-format npy"
        )
    return png_file(steps.astype(np.uint16))


def normals_png(normals: NDArray[np.float32], present: NDArray[np.bool_]) -> bytes:
    pixels = np.full((*present.shape, 4), 255, np.uint8)
    pixels[..., :3] = normals * np.float32(127.5) + np.float32(128)
    pixels *= present[..., None]
    return png_file(pixels)
