"""Seeded directions that are spread evenly over a sphere, or over a part of it.

They form a Fibonacci lattice: azimuths advance in equal steps, and heights by the golden ratio.
Equal ranges of height have equal areas on a sphere, so the poles get no more than their share. The
seed shifts the whole lattice (a Cranley-Patterson rotation), which keeps it even.
"""

import hashlib
import math

from ._trigonometry import cos_degrees, sin_degrees

Vector = tuple[float, float, float]

_GOLDEN_RATIO = (1.0 + math.sqrt(5.0)) / 2.0


def directions(count: int, seed: bytes, azimuth: tuple[float, float], elevation: tuple[float, float]) -> list[Vector]:
    """Unit vectors within these ranges of degrees, where +Z is up and the front is at -Y."""
    digest = hashlib.sha256(seed).digest()
    shift_around, shift_up = (int.from_bytes(part, "big") / (1 << 48) for part in (digest[:6], digest[6:12]))
    lowest, highest = map(sin_degrees, elevation)

    def direction(number: int) -> Vector:
        angle = azimuth[0] + (azimuth[1] - azimuth[0]) * (number + shift_around) / count
        height = lowest + (highest - lowest) * ((number * _GOLDEN_RATIO + shift_up) % 1.0)
        radius = math.sqrt(max(1.0 - height * height, 0.0))
        return radius * sin_degrees(angle), -radius * cos_degrees(angle), height

    return [direction(number) for number in range(count)]
