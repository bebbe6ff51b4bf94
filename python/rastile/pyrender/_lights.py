"""From a scene's lights to the engine's."""

import math

import numpy as np

from .. import _native
from ._fields import Array
from .constants import MAX_N_LIGHTS, RenderFlags
from .light import DirectionalLight, Light, PointLight, SpotLight
from .node import Node

#: Each kind of light, and the flag that gives it shadows.
_KINDS = {
    DirectionalLight: RenderFlags.SHADOWS_DIRECTIONAL,
    PointLight: RenderFlags.SHADOWS_POINT,
    SpotLight: RenderFlags.SHADOWS_SPOT,
}


class Lights:
    """The lights of one frame."""

    def __init__(self, poses: dict[Node, Array], flags: int) -> None:
        #: Each light, and whether it casts a shadow.
        self.all: list[tuple[_native.Light, bool]] = []
        # The numbers that shine everywhere; and for each kind that has too many, its first number and places.
        self._everywhere: list[int] = []
        self._crowds: list[tuple[int, Array]] = []
        placed = [(node.light, pose) for node, pose in poses.items() if node.light is not None]
        for kind, shadow_flag in _KINDS.items():
            alike = [(light, pose) for light, pose in placed if isinstance(light, kind)]
            first, casts = len(self.all), bool(flags & shadow_flag)
            self.all += [(_convert(light, pose), casts) for light, pose in alike]
            if len(alike) > MAX_N_LIGHTS and not casts:
                self._crowds.append((first, np.array([pose[:3, 3] for _, pose in alike])))
            else:
                self._everywhere += range(first, len(self.all))

    def near(self, pose: Array) -> list[int] | None:
        """The numbers of the lights that shine on a node, or None if all do."""
        if not self._crowds:
            return None
        chosen = list(self._everywhere)
        for first, places in self._crowds:
            distances = np.square(places - pose[:3, 3]).sum(axis=1)
            chosen += (first + distances.argsort(kind="stable")[:MAX_N_LIGHTS]).tolist()
        return chosen


def _convert(light: Light, pose: Array) -> _native.Light:
    _, _, back, position = pose[:3].T.tolist()
    direction = [-part for part in back]
    color = [channel * light.intensity for channel in light.color.tolist()]
    if isinstance(light, SpotLight):
        outer = min(max(math.degrees(light.outerConeAngle), 0.1), 90)
        return _native.Light.spot(position, direction, (min(math.degrees(light.innerConeAngle), outer), outer), color)
    if isinstance(light, PointLight):
        return _native.Light.point(position, color)
    return _native.Light.directional(direction, color)
