"""The default light of a dataset.

The renderer's studio turns with the camera, so a surface would change its colour from view to view,
and reconstruction would take that for gloss. An HDRI stays fixed to the model, so this makes one.
"""

import math

from ._trigonometry import cos_degrees, sin_degrees

_WIDTH, _HEIGHT = 64, 32

# Soft lights as (degrees from the panorama's middle, elevation, peak radiance). The first is above the
# front. Neighbouring sides of a box differ in brightness, and none is dark.
_LIGHTS = ((110.0, 50.0, 7.5), (-80.0, 15.0, 3.2), (0.0, 10.0, 1.0), (-150.0, -55.0, 1.0))


def sky_hdr() -> bytes:
    """A grey panorama, as a Radiance file without compression."""
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {_HEIGHT} +X {_WIDTH}\n".encode()
    step = 360.0 / _WIDTH
    return header + b"".join(
        _rgbe(_radiance((column + 0.5) * step - 180.0, 90.0 - (row + 0.5) * step))
        for row in range(_HEIGHT)
        for column in range(_WIDTH)
    )


def _radiance(azimuth: float, elevation: float) -> float:
    up, across = sin_degrees(elevation), cos_degrees(elevation)
    radiance = 0.35 + 0.1 * up
    for light_azimuth, light_elevation, peak in _LIGHTS:
        cosine = up * sin_degrees(light_elevation)
        cosine += across * cos_degrees(light_elevation) * cos_degrees(azimuth - light_azimuth)
        radiance += peak * max(cosine - 0.9, 0.0) * 10.0
    return radiance


def _rgbe(grey: float) -> bytes:
    mantissa, exponent = math.frexp(grey)
    return bytes([int(mantissa * 256.0)] * 3 + [exponent + 128])
