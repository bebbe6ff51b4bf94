"""The camera of a frame, as matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Five 4 x 4 matrices, K, and then near, far, the width, the height and whether it is orthographic.
NUMBER_COUNT = 94


class Camera:
    """The camera of a `Frame`, in the terms of OpenCV and of OpenGL.

    The matrices multiply column vectors. For `Frames`, each matrix, `near`, `far` and
    `orthographic` have one more axis in front, for the views.
    """

    __slots__ = ("_numbers",)
    _numbers: NDArray[np.float64]

    def __init__(self, numbers: NDArray[np.float64], /) -> None:
        self._numbers = numbers

    def _matrix(self, start: int, side: int = 4) -> NDArray[np.float64]:
        return self._numbers[..., start : start + side * side].reshape(*self._numbers.shape[:-1], side, side).copy()

    def _scalar(self, index: int, dtype: type[np.generic] = np.float64) -> Any:
        values = self._numbers[..., index].astype(dtype)
        return values if values.ndim else values.item()

    @property
    def intrinsics(self) -> NDArray[np.float64]:
        """OpenCV's K, with the top-left pixel's centre at (0, 0).

        It takes (x / z, y / z, 1) in OpenCV's camera axes to a pixel, or (x, y, 1) if the camera is
        orthographic.
        """
        return self._matrix(80, 3)

    @property
    def camera_to_world_opencv(self) -> NDArray[np.float64]:
        """The pose of a camera that looks along +Z with +Y down. The keyword `pose` takes this."""
        return self._matrix(0)

    @property
    def world_to_camera_opencv(self) -> NDArray[np.float64]:
        """OpenCV's extrinsics."""
        return self._matrix(16)

    @property
    def camera_to_world_opengl(self) -> NDArray[np.float64]:
        """The pose of a camera that looks along -Z with +Y up, as in pyrender, Blender and NeRF."""
        return self._matrix(32)

    @property
    def world_to_camera_opengl(self) -> NDArray[np.float64]:
        """OpenGL's view matrix."""
        return self._matrix(48)

    @property
    def projection_opengl(self) -> NDArray[np.float64]:
        """From OpenGL's camera axes to its clip space."""
        return self._matrix(64)

    @property
    def near(self) -> Any:
        """The distance of the near plane, which is fitted to the scene."""
        return self._scalar(89)

    @property
    def far(self) -> Any:
        """The distance of the far plane, which is fitted to the scene."""
        return self._scalar(90)

    @property
    def width(self) -> int:
        """The picture's width in pixels."""
        return int(self._numbers[..., 91].max(initial=0))

    @property
    def height(self) -> int:
        """The picture's height in pixels."""
        return int(self._numbers[..., 92].max(initial=0))

    @property
    def orthographic(self) -> Any:
        """Whether it projects in parallel."""
        return self._scalar(93, np.bool_)

    def __reduce__(self) -> tuple[Any, ...]:
        return Camera, (self._numbers,)

    def __repr__(self) -> str:
        if self._numbers.ndim > 1:
            return f"<rastile.Camera of {len(self._numbers)} views>"
        eye = ", ".join(f"{part:.6g}" for part in self.camera_to_world_opencv[:3, 3])
        return f"<rastile.Camera at ({eye})>"
