"""Turning arrays of any ordinary type and layout into the few that the native module takes."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error, InvalidType, InvalidValue, OutOfMemory, type_name

Path: TypeAlias = str | os.PathLike[str]
Color: TypeAlias = str | ArrayLike

IDENTITY = np.eye(4).tobytes()

# Inverting or multiplying matrices can leave this much in their last row.
_ROUNDING = 1e-6


@contextmanager
def allocating() -> Iterator[None]:
    """Makes NumPy's `MemoryError` one of rastile's too."""
    try:
        yield
    except MemoryError as error:
        if isinstance(error, Error):
            raise
        raise OutOfMemory(str(error) or "there is no memory left") from None


def path_text(name: str, path: object) -> str:
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise InvalidType(f"{name} must be a path, not {type_name(path)}")
    return os.fsdecode(path)


def numbers(name: str, value: object) -> NDArray[Any]:
    """An array of real numbers, which may share its memory with `value`."""
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        return value
    if hasattr(value, "requires_grad"):
        # A PyTorch tensor refuses to become an array while it has a gradient or is on a GPU.
        value = value.detach().cpu()  # type: ignore[attr-defined]
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InvalidValue(f"{name} has masked values; fill or remove them")
    try:
        with allocating():
            array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InvalidValue(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        kind = f"an array of {array.dtype}" if isinstance(value, np.ndarray) else type_name(value)
        raise InvalidType(f"{name} must hold only real numbers, but it is {kind}")
    return array


def number(name: str, value: object) -> float:
    array = numbers(name, value)
    if array.size != 1:
        raise InvalidValue(f"{name} must be one number, but its shape is {array.shape}")
    return float(array.item())


def vector(name: str, value: object, length: int) -> tuple[float, ...]:
    array = numbers(name, value)
    if array.squeeze().shape != (length,):
        raise InvalidValue(f"{name} must be {length} numbers, but its shape is {array.shape}")
    return tuple(map(float, array.ravel().tolist()))


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InvalidType(f"{name} must be a whole number, not {type_name(value)}")
    whole: int = value.__index__()
    if not least <= whole <= most:
        raise InvalidValue(f"{name} is {whole}; it must be from {least} to {most}")
    return whole


def switch(name: str, value: object) -> bool:
    if not isinstance(value, (int, np.bool_, np.integer)) or value not in (0, 1):
        raise InvalidType(f"{name} must be True or False, not {value!r}")
    return bool(value)


def rows(name: str, value: object, widths: tuple[int, ...]) -> NDArray[Any]:
    """An array of shape (N, width) for one of the widths. An empty list has the first."""
    array = numbers(name, value)
    if array.shape == (0,):
        return array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths:
        shapes = " or ".join(f"(N, {width})" for width in widths)
        raise InvalidValue(f"{name} must have the shape {shapes}, not {array.shape}")
    return array


def frozen(array: NDArray[Any], dtype: type[np.generic]) -> NDArray[Any]:
    """A read-only copy in C order. The library reports the numbers that overflow."""
    with allocating(), np.errstate(over="ignore", invalid="ignore"):
        copy = np.array(array, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy


def fractions(name: str, colors: NDArray[Any]) -> NDArray[np.float32]:
    """Colours or texels from 0 to 1, as a new array.

    Floats are fractions already. Integers run to 255, or to 65,535 if they are `uint16`. Plain
    integers that are all 0 or 1 count as floats, since (1, 0, 0) is never meant to be black.
    """
    least, most = (colors.min().item(), colors.max().item()) if colors.size else (0, 0)
    if colors.dtype.kind == "u" and colors.dtype.itemsize <= 2:
        full = 256**colors.dtype.itemsize - 1
    else:
        full = 255 if colors.dtype.kind in "iu" and most > 1 else 1
    if not (least >= -_ROUNDING and most <= full + _ROUNDING):
        found = "holds NaN" if math.isnan(most) else f"runs from {least:g} to {most:g}"
        raise InvalidValue(f"{name} {found}; floats must be from 0 to 1, and integers from 0 to 255")
    with allocating():
        result = np.array(colors, dtype=np.float32, order="C")
    result /= np.float32(full)
    return result.clip(0, 1, out=result)


def decoded(colors: NDArray[np.float32]) -> NDArray[np.float32]:
    """Turns rows of sRGB and alpha into linear light, in place."""
    _native.decode_srgb(colors)
    return colors


def hex_color(name: str, text: str) -> NDArray[np.uint8]:
    if not re.fullmatch(r"#?(?:[0-9A-Fa-f]{2}){3,4}", text):
        raise InvalidValue(f"{name} is {text!r}, which is not a colour such as '#FF8000'")
    return np.frombuffer(bytes.fromhex(text.lstrip("#")), np.uint8)


def linear_color(name: str, value: object, *, has_alpha: bool = False) -> tuple[float, ...]:
    """A colour of a material or a light. Floats are linear; text and integers are sRGB."""
    color = hex_color(name, value) if isinstance(value, str) else numbers(name, value)
    if color.shape != (3,) and not (has_alpha and color.shape == (4,)):
        channels = "3 or 4" if has_alpha else "3"
        raise InvalidValue(f"{name} must have {channels} channels, but its shape is {color.shape}")
    if color.dtype.kind == "f":
        rgba = [*color.tolist(), 1.0]
    else:
        rgba = decoded(np.array([[*fractions(name, color), 1][:4]], np.float32))[0].tolist()
    return tuple(rgba[: 4 if has_alpha else 3])


def matrices(name: str, value: object, *, is_stack: bool) -> list[bytes]:
    """The bytes of each affine 4 x 4 matrix, row by row."""
    array = numbers(name, value)
    if is_stack and array.shape == (0,):
        return []
    if array.ndim != 2 + is_stack or array.shape[-2:] != (4, 4):
        raise InvalidValue(f"{name} must have the shape ({'N, ' * is_stack}4, 4), not {array.shape}")
    with allocating():
        stack = np.array(array, dtype=np.float64, order="C").reshape(-1, 4, 4)
        if not np.isfinite(stack).all():
            raise InvalidValue(f"{name} holds a number that is not finite")
        is_wrong = (abs(stack[:, 3] - (0, 0, 0, 1)) > _ROUNDING).any(axis=1)
        if is_wrong.any():
            row = tuple(stack[is_wrong.argmax(), 3].tolist())
            raise InvalidValue(f"{name} must end in the row (0, 0, 0, 1), not {row}; it may need to be transposed")
        stack[:, 3] = (0, 0, 0, 1)
        return [matrix.tobytes() for matrix in stack]


def without_rounding(last_row: list[float]) -> list[float]:
    """The last row of an affine matrix, made exact if it is nearly so."""
    exact = [0.0, 0.0, 0.0, 1.0]
    is_near = last_row == exact or all(
        abs(found - wanted) <= _ROUNDING for found, wanted in zip(last_row, exact, strict=True)
    )
    return exact if is_near else last_row
