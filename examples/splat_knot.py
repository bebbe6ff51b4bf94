"""Writes a trefoil knot of Gaussian splats as a PLY file. It needs only Python.

    python3 examples/splat_knot.py knot.ply [COUNT]

Flakes make the knot's surface, and needles its fur. Harmonics of degree 1 change their colour with
the direction of view.
"""

import colorsys
import math
import random
import struct
import sys

Vector = list[float]

PROPERTIES = [
    *"x y z f_dc_0 f_dc_1 f_dc_2".split(),
    *(f"f_rest_{number}" for number in range(9)),
    *"opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3".split(),
]
CONSTANT_HARMONIC = 0.5 / math.sqrt(math.pi)
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
THICKNESS = 0.42
AREA = 76.0


def unit(vector: Vector) -> Vector:
    return [part / math.hypot(*vector) for part in vector]


def cross(a: Vector, b: Vector) -> Vector:
    return [a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3] for axis in range(3)]


def curve(t: float) -> Vector:
    return [math.sin(t) + 2 * math.sin(2 * t), 2 * math.cos(2 * t) - math.cos(t), math.sin(3 * t)]


def splat(share: float, angle: float, spacing: float, is_fur: bool) -> Vector:
    """One row of the file, at this share of the way along the knot, and at this angle around it."""
    t = share * math.tau
    tangent = [after - before for before, after in zip(curve(t), curve(t + 1e-3), strict=True)]
    side = unit(cross(tangent, [0, 0, 1]))
    normal = [a * math.cos(angle) + b * math.sin(angle) for a, b in zip(side, unit(cross(tangent, side)), strict=True)]
    center = [middle + part * (THICKNESS + 0.08 * is_fur) for middle, part in zip(curve(t), normal, strict=True)]
    # Training keeps -Y up, and bakes the light into the colours.
    light = 0.62 - 0.33 * normal[1] - 0.12 * normal[2] + random.gauss(0, 0.04)
    color = colorsys.hsv_to_rgb(share, 0.35 if is_fur else 0.7, light + 0.15 * is_fur)
    sheen = [0.15 * part for part in (normal[1], -normal[2], normal[0])]
    scales = [0.005, 0.005, 0.09] if is_fur else [spacing, spacing, spacing / 10]
    # The shortest turn from +Z to the normal.
    rotation = [1 + normal[2], -normal[1], normal[0], 0.0]
    constant = [(channel - 0.5) / CONSTANT_HARMONIC for channel in color]
    return [*center, *constant, *sheen * 3, 1.0 if is_fur else 2.5, *map(math.log, scales), *rotation]


def main(path: str, count: int = 30_000) -> None:
    random.seed(1)
    properties = "".join(f"property float {name}\n" for name in PROPERTIES)
    with open(path, "wb") as file:
        file.write(f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n".encode())
        for number in range(count):
            is_fur = number % 4 == 0
            angle = random.uniform(0, math.tau) if is_fur else (number - number // 4) * GOLDEN_ANGLE
            row = splat(number / count, angle, 0.7 * math.sqrt(AREA / count), is_fur)
            file.write(struct.pack(f"<{len(row)}f", *row))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
