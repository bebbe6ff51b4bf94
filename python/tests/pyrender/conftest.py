"""Tiny scenes whose pictures can be worked out by hand. Nothing here needs pyrender itself."""

import numpy as np
import pytest

import rastile.pyrender as pyrender


class Stage:
    """A camera at the origin that sees from -1 to 1 at a distance of 1, in 8 x 8 pixels."""

    def __init__(self):
        self.scene = pyrender.Scene(bg_color=[0, 0, 0, 0])
        self.camera = self.scene.add(pyrender.PerspectiveCamera(np.pi / 2))
        self.renderer = pyrender.OffscreenRenderer(8, 8)

    @staticmethod
    def at(x=0, y=0, z=0, scale=1.0):
        pose = np.diag([*np.broadcast_to(scale, 3), 1.0])
        pose[:3, 3] = x, y, z
        return pose

    @staticmethod
    def square(color=(1.0, 1.0, 1.0, 1.0), color_0=None, **material):
        """From -1 to 1, facing +Z."""
        corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
        primitive = pyrender.Primitive(
            corners,
            normals=[[0, 0, 1]] * 4,
            texcoord_0=(corners[:, :2] + 1) / 2,
            color_0=color_0,
            indices=[[0, 1, 2], [0, 2, 3]],
            material=pyrender.MetallicRoughnessMaterial(baseColorFactor=color, **material),
        )
        return pyrender.Mesh([primitive])

    def wall(self, *args, distance=1.0, **kwargs):
        """Adds a square that just fills the view."""
        return self.scene.add(self.square(*args, **kwargs), pose=self.at(z=-distance, scale=distance))

    def draw(self, flags=0, **kwargs):
        return self.renderer.render(self.scene, flags, **kwargs)

    def flat(self, flags=0):
        return self.draw(flags | pyrender.RenderFlags.FLAT | pyrender.RenderFlags.RGBA)[0]

    def depth(self):
        return self.draw(pyrender.RenderFlags.DEPTH_ONLY)


@pytest.fixture
def stage():
    return Stage()
