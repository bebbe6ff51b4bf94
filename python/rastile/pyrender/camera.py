"""Cameras. Each looks along the -Z axis of its node, with +Y up."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ._fields import Array, Field, Named, above, optional, within
from .constants import DEFAULT_Z_FAR, DEFAULT_Z_NEAR

__all__ = ["Camera", "IntrinsicsCamera", "OrthographicCamera", "PerspectiveCamera"]


def _beyond_near(camera: "Camera", distance: Any) -> float | None:
    return None if distance is None else above(distance, camera.znear)


class Camera(Named, ABC):
    """The base of all cameras. A subclass may return any OpenGL projection matrix.

    Depths are decoded with `znear` and `zfar` as if the projection were a perspective one.
    """

    znear = Field(lambda distance: within(distance, 0, math.inf))
    zfar = Field(_beyond_near, needs_owner=True)

    def __init__(
        self,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        self.name = name
        self.znear = znear
        self.zfar = zfar

    @abstractmethod
    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        """The 4 x 4 matrix from the camera's space to clip space, for a picture of this size."""

    def _frustum(self, scale: tuple[float, float], shift: tuple[float, float] = (0, 0)) -> Array:
        near, far = self.znear, self.zfar
        slope = -1.0 if far is None or far == math.inf else (near + far) / (near - far)
        return np.array(
            [
                [scale[0], 0, shift[0], 0],
                [0, scale[1], shift[1], 0],
                [0, 0, slope, near * (slope - 1)],
                [0, 0, -1, 0],
            ]
        )


class PerspectiveCamera(Camera):
    """A camera with a vertical field of view in radians. A `zfar` of None is infinitely far."""

    yfov = Field(above)
    aspectRatio = Field(optional(above))

    def __init__(
        self,
        yfov: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = None,
        aspectRatio: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.yfov, self.aspectRatio = yfov, aspectRatio

    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        """The size is needed only if the camera has no `aspectRatio`."""
        if self.aspectRatio is None and None in (width, height):
            raise ValueError("the camera has no aspectRatio, so it needs a width and a height")
        focal = 1 / math.tan(self.yfov / 2)
        return self._frustum((focal / (self.aspectRatio or width / height), focal))


class OrthographicCamera(Camera):
    """A parallel projection that shows `ymag` above and below its axis."""

    znear = Field(above)
    xmag = Field(above)
    ymag = Field(above)

    def __init__(
        self,
        xmag: float,
        ymag: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.xmag, self.ymag = xmag, ymag

    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        """Given a size, it ignores `xmag` and keeps pixels square."""
        if self.zfar is None:
            raise ValueError("an orthographic camera needs a zfar")
        half_width = self.xmag if None in (width, height) else self.ymag * width / height
        depth = self.zfar - self.znear
        matrix = np.diag([1 / half_width, 1 / self.ymag, -2 / depth, 1])
        matrix[2, 3] = -(self.zfar + self.znear) / depth
        return matrix


class IntrinsicsCamera(Camera):
    """A pinhole camera in pixels. `cx` and `cy` count from the picture's top left corner."""

    fx = Field(float)
    fy = Field(float)
    cx = Field(float)
    cy = Field(float)

    def __init__(
        self,
        fx: float,
        fy: float,
        cx: float,
        cy: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.fx, self.fy, self.cx, self.cy = fx, fy, cx, cy

    def get_projection_matrix(self, width: Any = None, height: Any = None) -> Array:
        """It needs both the width and the height."""
        across, down = 2 / width, 2 / height
        return self._frustum((self.fx * across, self.fy * down), (1 - self.cx * across, self.cy * down - 1))
