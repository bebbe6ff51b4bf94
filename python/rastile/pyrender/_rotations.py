"""Between rotation matrices and quaternions, which are written x, y, z, w."""

import numpy as np

from ._fields import Array


def matrix_of(quaternion: Array) -> Array:
    """The 3 x 3 matrix of a quaternion of any length."""
    x, y, z, w = (quaternion / np.linalg.norm(quaternion)).tolist()
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * (w * cross + cross @ cross))


def nearest_quaternion(matrix: Array) -> Array:
    """The rotation that is nearest to any 3 x 3 matrix, with a w that is not negative.

    See Bar-Itzhack, "New method for extracting the quaternion from a rotation matrix", 2000.
    """
    trace, skew = matrix.trace(), matrix - matrix.T
    davenport = np.empty((4, 4))
    davenport[:3, :3] = matrix + matrix.T - trace * np.eye(3)
    davenport[3] = davenport[:, 3] = skew[2, 1], skew[0, 2], skew[1, 0], trace
    values, vectors = np.linalg.eigh(davenport / 3)
    quaternion = vectors[:, values.argmax()]
    return -quaternion if quaternion[3] < 0 else quaternion


def is_rotation_and_scale(matrix: Array) -> bool:
    """Whether a 3 x 3 matrix has perpendicular columns and does not mirror."""
    (a, d, g), (b, e, h), (c, f, i) = matrix.tolist()
    volume = a * (e * i - f * h) - d * (b * i - c * h) + g * (b * f - c * e)
    # By Hadamard's inequality, only perpendicular columns span as much as their lengths' product.
    most = (a * a + b * b + c * c) * (d * d + e * e + f * f) * (g * g + h * h + i * i)
    return bool(volume >= 0 and volume * volume >= most * (1 - 1e-12))
