"""Renderers, and many views at once."""

import pickle

import numpy as np
import pytest

import rastile

OUTPUTS = ("color", "linear", "depth", "normals", "ids")


@pytest.fixture
def renderer(scenes):
    return rastile.Renderer(scenes / "data" / "arm.gltf", size=(16, 12), quality="draft")


def assert_same(frame, other):
    assert frame.outputs == other.outputs
    assert all(np.array_equal(getattr(frame, name), getattr(other, name)) for name in frame.outputs)
    assert np.array_equal(frame.camera.projection_opengl, other.camera.projection_opengl)


@pytest.mark.parametrize("threads", [1, 3])
def test_each_view_equals_its_own_frame(renderer, threads):
    views = [{"azimuth": 40}, {"time": 0.5}, {"time": 1, "ortho": True}, {}, {"background": "#FFFFFF", "fov": 50}]
    rastile.set_threads(threads)
    try:
        assert rastile.get_threads() == threads
        frames = renderer.render_views(views, outputs=OUTPUTS, fov=20)
    finally:
        rastile.set_threads(None)
    assert frames.color.shape == (5, 12, 16, 4) and frames.camera.intrinsics.shape == (5, 3, 3)
    assert frames.camera.orthographic.tolist() == [False, False, True, False, False]
    for frame, view in zip(frames, views, strict=True):
        assert_same(frame, renderer.render(outputs=OUTPUTS, **{"fov": 20} | view))
    assert len({frame.color.tobytes() for frame in frames}) == 5


def test_an_array_of_poses_gives_those_cameras(renderer):
    first = renderer.render_views(({"azimuth": angle} for angle in (0, 100, 200)), outputs="ids")
    poses = first.camera.camera_to_world_opengl
    again = renderer.render_views(np.asfortranarray(poses), outputs="ids", pose_convention="opengl")
    assert np.allclose(again.camera.camera_to_world_opengl, poses) and np.array_equal(again.ids, first.ids)


def test_frames_are_a_sequence_that_shares_the_stack(renderer):
    frames = renderer.render_views([{"azimuth": angle} for angle in (0, 90, 180)], outputs="depth")
    assert np.shares_memory(frames[-1].depth, frames.depth[2]) and len(frames[::2]) == 2
    assert_same(frames[::2][np.int64(1)], pickle.loads(pickle.dumps(frames))[2])
    with pytest.raises(IndexError, match="no view 3; there are 3"):
        frames[3]
    assert renderer.render_views([]).color.shape == (0, 12, 16, 4)


@pytest.mark.parametrize(
    ("views", "error", "message"),
    [
        ([{}, {"azimut": 1}], TypeError, "view 1: there is no keyword 'azimut'"),
        ([{}, {}, {"size": (2, 2)}], ValueError, r"view 2 has the size \(2, 2\)"),
        ([{}, {"camera": 7}, {"camera": 8}], ValueError, "view 1: there is no camera '7'"),
        ([{"animation": "none"}], ValueError, "there is no animation 'none'"),
        (np.eye(4), ValueError, "N x 4 x 4"),
        (np.zeros((2, 4, 4)), ValueError, "view 0: pose: "),
        ({"azimuth": 1}, TypeError, "views must be a list"),
    ],
)
def test_a_bad_view_is_named_and_harms_nothing(renderer, views, error, message):
    before = renderer.render()
    with pytest.raises(error, match=message) as caught:
        renderer.render_views(views)
    assert isinstance(caught.value, rastile.Error)
    assert_same(renderer.render(), before)


def test_a_warning_comes_once_with_its_views(renderer):
    away = {"eye": (0, 0, 50), "target": (0, 0, 60)}
    with pytest.warns(rastile.Warning) as caught:
        renderer.render_views([away, {}, away])
    assert len(caught) == 1 and "arm.gltf: views 0, 2: the picture is blank" in str(caught[0].message)


def test_a_new_place_for_the_camera_replaces_the_renderers(samples):
    scene = rastile.load(samples / "wedge.stl")
    renderer = rastile.Renderer(scene, eye=(90, 90, 90), size=(8, 8))
    assert_same(
        renderer.render(view="top", outputs="depth"), rastile.render(scene, view="top", size=(8, 8), outputs="depth")
    )


def test_a_renderer_takes_another_scene_with_its_settings(renderer, samples):
    renderer.scene = rastile.load(samples / "wedge.stl")
    assert_same(renderer.render(), rastile.render(samples / "wedge.stl", size=(16, 12), quality="draft"))
