"""Lights."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._errors import InvalidType


class Light:
    """A light in the units of glTF, which shines in addition to the environment. It never changes.

    Make one with `directional`, `point` or `spot`. About 3 lux make a white surface white. A `color`
    of floats is linear, while "#RRGGBB" and integers up to 255 are sRGB.
    """

    __slots__ = ("_arguments", "_kind", "_native")
    _arguments: tuple[tuple[float, ...], ...]
    _kind: str
    _native: _native.Light

    def __init__(self) -> None:
        raise InvalidType("make a light with Light.directional, Light.point or Light.spot")

    @staticmethod
    def directional(direction: ArrayLike, *, intensity: float = 3.0, color: _arrays.Color = (1, 1, 1)) -> Light:
        """A distant light that shines along `direction`. Its intensity is in lux."""
        return _light("directional", _arrays.vector("direction", direction, 3), _power(intensity, color))

    @staticmethod
    def point(position: ArrayLike, *, intensity: float = 1.0, color: _arrays.Color = (1, 1, 1)) -> Light:
        """A light that shines in all directions, and falls off with the square of the distance. Its
        intensity is in candela."""
        return _light("point", _arrays.vector("position", position, 3), _power(intensity, color))

    @staticmethod
    def spot(
        position: ArrayLike,
        direction: ArrayLike,
        *,
        intensity: float = 1.0,
        color: _arrays.Color = (1, 1, 1),
        inner_angle: float = 0.0,
        outer_angle: float = 45.0,
    ) -> Light:
        """A point light that is full up to `inner_angle` degrees from `direction`, and fades to
        nothing at `outer_angle`."""
        angles = (_arrays.number("inner_angle", inner_angle), _arrays.number("outer_angle", outer_angle))
        place = (_arrays.vector("position", position, 3), _arrays.vector("direction", direction, 3))
        return _light("spot", *place, angles, _power(intensity, color))

    def __reduce__(self) -> tuple[Any, ...]:
        return _light, (self._kind, *self._arguments)

    def __repr__(self) -> str:
        return f"<rastile.Light: {self._kind} {self._arguments[0]}>"


def _light(kind: str, *arguments: tuple[float, ...]) -> Light:
    light = Light.__new__(Light)
    light._kind, light._arguments = kind, arguments
    light._native = getattr(_native.Light, kind)(*arguments)
    return light


def _power(intensity: float, color: _arrays.Color) -> tuple[float, ...]:
    factor = _arrays.number("intensity", intensity)
    return tuple(factor * channel for channel in _arrays.linear_color("color", color))
