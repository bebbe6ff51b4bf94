"""Trigonometry that gives the same bits on every machine.

`math.sin` and `**` call the platform's libm, and `sum` rounds differently from Python 3.12 on. This
package therefore keeps to `+ - * /` and the square root, which IEEE 754 defines exactly.
"""

import math


def sin_degrees(angle: float) -> float:
    """The sine, by its Taylor series in Horner's form. It is exact at right angles."""
    angle %= 360.0
    sign = -1.0 if angle > 180.0 else 1.0
    angle %= 180.0
    angle = min(angle, 180.0 - angle)
    if angle == 90.0:
        return sign
    x = angle * (math.pi / 180.0)
    series = 1.0
    for power in range(23, 1, -2):
        series = 1.0 - series * x * x / (power * (power - 1))
    return sign * x * series


def cos_degrees(angle: float) -> float:
    """The cosine."""
    return sin_degrees(90.0 - angle)


def atan(x: float) -> float:
    """The arctangent in radians, by Gregory's series for an eighth of the angle."""
    for _ in range(3):
        x /= 1.0 + math.sqrt(1.0 + x * x)
    series = 0.0
    for power in range(25, 0, -2):
        series = 1.0 / power - series * x * x
    return 8.0 * x * series
