"""Lights. Those with a direction shine along the -Z axis of their node."""

import math
from functools import partial
from typing import Any

from ._fields import Field, Named, above, defaulting, optional, within
from .utils import format_color_vector

__all__ = ["DirectionalLight", "Light", "PointLight", "SpotLight"]


class Light(Named):
    """The base of the three kinds of light. The default is white, with an intensity of 1."""

    color = Field(defaulting(partial(format_color_vector, length=3), 1.0))
    intensity = Field(defaulting(float, 1.0))
    #: Shadow maps are not kept, so this stays None.
    shadow_texture = None

    def __init__(self, color: Any = None, intensity: float | None = None, name: str | None = None) -> None:
        if type(self) is Light:
            raise TypeError("Light is abstract; make a DirectionalLight, PointLight or SpotLight")
        self.name, self.color, self.intensity = name, color, intensity


class DirectionalLight(Light):
    """A light from infinitely far away, in lux."""


class PointLight(Light):
    """A light in all directions, in candela. As in pyrender, its `range` has no effect."""

    range = Field(optional(above))

    def __init__(
        self,
        color: Any = None,
        intensity: float | None = None,
        range: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range


class SpotLight(Light):
    """A cone of light, in candela, which fades between two angles in radians from its axis."""

    range = Field(optional(above))
    outerConeAngle = Field(lambda angle: within(angle, 0, math.pi / 2 + 1e-9))
    innerConeAngle = Field(lambda light, angle: within(angle, 0, light.outerConeAngle), needs_owner=True)

    def __init__(
        self,
        color: Any = None,
        intensity: float | None = None,
        range: float | None = None,
        innerConeAngle: float = 0.0,
        outerConeAngle: float = math.pi / 4,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range
        self.outerConeAngle = outerConeAngle
        self.innerConeAngle = innerConeAngle
