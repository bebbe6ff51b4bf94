"""Cameras, depths, primitives and flags."""

import subprocess
import sys

import numpy as np
import pytest

import rastile.pyrender as pyrender
from rastile.pyrender import GLTF, RenderFlags


def test_arrays_have_pyrenders_shapes_and_a_white_background():
    scene = pyrender.Scene()
    scene.add(pyrender.PerspectiveCamera(1.0))
    renderer = pyrender.OffscreenRenderer(7, 3)
    color, depth = renderer.render(scene)
    assert (color.shape, color.dtype, depth.shape, depth.dtype) == ((3, 7, 3), np.uint8, (3, 7), np.float32)
    assert color.min() == 255 and not depth.any()
    renderer.viewport_width, scene.bg_color = 5, (1, 2, 3, 4)
    assert renderer.render(scene, RenderFlags.RGBA)[0].tolist() == [[[1, 2, 3, 4]] * 5] * 3
    assert renderer.render(scene)[0].tolist() == [[[1, 2, 3]] * 5] * 3


def test_depth_is_taken_at_the_first_sample_but_at_the_centre_of_a_mask(stage):
    stage.camera.camera = pyrender.IntrinsicsCamera(5, 6, 3.5, 4.5)
    node = stage.wall()
    # The plane z = 0.25 x + 0.5 y - 2.
    stage.scene.set_pose(node, np.array([[9, 0, 0, 0], [0, 3, 0, 0], [2.25, 1.5, 1, -2], [0, 0, 0, 1]]))
    rows, columns = np.mgrid[:8, :8]
    mask = stage.draw(RenderFlags.SEG, seg_node_map={node: 1})
    for depth, (x, y) in [(stage.draw()[1], (0.375, 0.875)), (stage.depth(), (0.375, 0.875)), (mask[1], (0.5, 0.5))]:
        expected = 2 / (1 + 0.25 * (columns + x - 3.5) / 5 + 0.5 * (4.5 - rows - y) / 6)
        np.testing.assert_allclose(depth, expected, rtol=1e-3)


def test_an_orthographic_depth_is_decoded_as_a_perspective_one(stage):
    stage.camera.camera = pyrender.OrthographicCamera(99, 4, znear=1, zfar=5)
    stage.wall(distance=2)
    depth = stage.depth()
    assert (depth > 0).sum() == 16 and depth.max() == pytest.approx(1.25)


def test_a_camera_may_have_any_matrix(stage):
    class Oblique(pyrender.Camera):
        def get_projection_matrix(self, width=None, height=None):
            return [[0.5, 0, -0.5, 0], [0, 0.5, 0, 0], [0, 0, -0.5, 0], [0, 0, 0, 1]]

    stage.camera.camera = Oblique()
    stage.wall()
    expected = np.zeros((8, 8), bool)
    expected[2:6, 4:] = True
    assert np.array_equal(stage.depth() > 0, expected)


def test_a_mask_has_only_the_listed_nodes_and_exact_colours(stage):
    stage.wall()
    back, small = stage.wall(distance=3), stage.scene.add(stage.square(), pose=stage.at(z=-2, scale=0.9))
    color, _ = stage.draw(RenderFlags.SEG | RenderFlags.RGBA, seg_node_map={back: 7, small: (1, 128, 254)})
    assert np.unique(color.reshape(-1, 4), axis=0).tolist() == [[1, 128, 254, 255], [7, 7, 7, 255]]
    assert stage.draw(RenderFlags.SEG)[0].max() == 0


def test_back_faces_show_on_request_but_never_in_depth_alone(stage):
    node = stage.wall()
    stage.scene.set_pose(node, stage.at(z=-1, scale=(-1, 1, 1)))
    assert stage.flat().max() == 0 and stage.flat(RenderFlags.SKIP_CULL_FACES).min() == 255
    node.mesh.primitives[0].material.doubleSided = True
    assert stage.flat().min() == 255 and not stage.depth().any()


@pytest.mark.parametrize(
    ("mode", "indices", "area"),
    [
        (GLTF.POINTS, None, 4),
        (GLTF.POINTS, [2], 1),
        (GLTF.LINES, [0, 1, 2, 3, 0], 8),
        (GLTF.LINE_STRIP, None, 11.5),
        (GLTF.LINE_LOOP, None, 15),
        (GLTF.TRIANGLES, None, 8),
        (GLTF.TRIANGLE_STRIP, [0, 1, 3, 2], 16),
        (GLTF.TRIANGLE_FAN, None, 16),
        (GLTF.TRIANGLE_FAN, [0], 0),
    ],
)
def test_each_mode_covers_its_area(stage, mode, indices, area):
    corners = [[-0.5, -0.5, -1], [0.5, -0.5, -1], [0.5, 0.5, -1], [-0.5, 0.5, -1]]
    stage.scene.add(pyrender.Mesh([pyrender.Primitive(corners, indices=indices, mode=mode)]))
    assert stage.flat()[..., 3].sum() / 255 == pytest.approx(area, abs=0.1)


def test_points_have_the_renderers_size_and_those_that_are_not_finite_are_skipped(stage):
    stage.scene.add(pyrender.Mesh.from_points([[0, 0, -2], [np.nan, 0, -1], [0, np.inf, -1]]))
    stage.renderer.point_size = 4
    np.testing.assert_allclose(stage.depth(), np.pad(np.full((4, 4), 2), 2), rtol=1e-6)


def test_a_wireframe_has_the_edges_of_front_faces(stage):
    node = stage.scene.add(stage.square(wireframe=True), pose=stage.at(z=-1, scale=0.625))
    edges = stage.flat()[..., 3]
    assert edges[1, 3] == edges[4, 1] == 255 and edges[3, 4] > 0 and edges[2, 2] == edges[5, 5] == 0
    assert stage.flat(RenderFlags.FLIP_WIREFRAME)[2, 2, 3] == 255
    assert np.array_equal(stage.flat(RenderFlags.FLIP_WIREFRAME | RenderFlags.ALL_WIREFRAME)[..., 3], edges)
    stage.scene.set_pose(node, stage.at(z=-1, scale=(-0.625, 0.625, 1)))
    assert stage.flat().max() == 0


def test_instances_are_placed_within_their_node(stage):
    mesh = stage.square()
    mesh.primitives[0].poses = [stage.at(x=-1, scale=0.5), stage.at(x=1, scale=0.5)]
    stage.scene.add(mesh, pose=stage.at(z=-1, scale=0.5))
    assert (stage.depth()[4] > 0).tolist() == [False, True, True, False, False, True, True, False]


def test_changes_show_in_the_next_frame(stage):
    node = stage.wall()
    primitive = node.mesh.primitives[0]
    stage.flat()
    primitive.material.baseColorFactor[1] = 0.2
    assert stage.flat()[0, 0].tolist() == [255, 51, 255, 255]
    primitive.positions -= [0, 0, 1]
    assert stage.depth().max() == pytest.approx(2)
    stage.scene.set_pose(node, pose := stage.at(z=-2))
    pose[2, 3] = -3
    assert stage.depth().max() == pytest.approx(4)
    node.mesh.is_visible = False
    assert not stage.depth().any()


def test_vertices_and_texels_are_copied_only_once(stage, monkeypatch):
    mesh = stage.wall(baseColorTexture=np.ones((2, 2))).mesh
    picture = stage.flat()
    monkeypatch.setattr("rastile._native.Mesh", None)
    monkeypatch.setattr("rastile._native.GlTexture", None)
    stage.depth()
    for mesh.is_visible in (False, True):
        stage.draw()
    assert np.array_equal(stage.flat(), picture)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_a_renderer_that_ran_out_of_memory_draws_the_next_frame():
    program = """
import resource, rastile, rastile.pyrender as pyrender
rastile.set_threads(2)
scene, renderer = pyrender.Scene(), pyrender.OffscreenRenderer(8, 8)
scene.add(pyrender.PerspectiveCamera(1.0))
scene.add(pyrender.Mesh.from_points([[0, 0, -1]]))
before = renderer.render(scene)[0]
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (700 << 20),) * 2)
renderer.viewport_width = renderer.viewport_height = 8192
try:
    renderer.render(scene)
except rastile.Error as error:
    print(isinstance(error, MemoryError))
renderer.viewport_width = renderer.viewport_height = 8
print((renderer.render(scene)[0] == before).all())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["True", "True"]


def test_a_line_in_a_mask_has_one_pixel_in_each_column(stage):
    node = stage.scene.add(pyrender.Mesh([pyrender.Primitive([[-1, -0.8, -1], [1, 0.9, -1]], mode=GLTF.LINES)]))
    labels = stage.draw(RenderFlags.SEG, seg_node_map={node: 1})[0]
    assert labels[..., 0].sum(axis=0).tolist() == [1] * 8
