"""The coordinates that a dataset is written in.

The model is never moved, so that its lights, and settings such as clip planes, keep their meaning.
Instead the cameras are taken into the file's coordinates, and the results are taken back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = list[list[float]]


@dataclass(frozen=True)
class World:
    """An origin, a unit of length and three axes, all given in the file's coordinates."""

    origin: Sequence[float] = (0.0, 0.0, 0.0)
    unit: float = 1.0
    axes: Sequence[tuple[int, int]] = ((0, 1), (1, 1), (2, 1))
    """The file's axis that each of X, Y and Z lies along, and its sign. Turning therefore rounds nothing."""

    def point_in_file(self, point: Sequence[float]) -> list[float]:
        result = list(self.origin)
        for coordinate, (axis, sign) in zip(point, self.axes, strict=True):
            result[axis] += sign * coordinate * self.unit
        return result

    def from_file(self) -> Matrix:
        """The matrix that takes a point of the file into this world."""
        identity = [[float(row == column) / self.unit for column in range(3)] + [0.0] for row in range(3)]
        return self.pose(identity)

    def pose(self, in_file: Matrix) -> Matrix:
        """A camera-to-world matrix. Its position is scaled, but not its axes, so it stays rigid."""
        rows = []
        for axis, sign in self.axes:
            *rotation, position = in_file[axis]
            # Adding zero turns -0 into 0.
            rows.append([sign * value + 0.0 for value in (*rotation, (position - self.origin[axis]) / self.unit)])
        return [*rows, [0.0, 0.0, 0.0, 1.0]]

    def depth(self, in_file: NDArray[np.float32]) -> NDArray[np.float32]:
        return (in_file.astype(np.float64) / self.unit).astype(np.float32)

    def normals(self, in_file: NDArray[np.float32]) -> NDArray[Any]:
        return np.stack([in_file[..., axis] * np.float32(sign) + np.float32(0) for axis, sign in self.axes], axis=-1)
