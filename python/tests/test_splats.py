"""Gaussian splats, from files and placed among meshes."""

import pickle

import numpy as np
import pytest

import rastile

VIEW = {"size": (64, 48), "up": "-y", "outputs": ("color", "depth", "ids")}


def test_a_cloud_that_is_added_to_another_scene_gives_the_picture_of_its_file(samples):
    knot, scene = rastile.load(samples / "knot.ply"), rastile.Scene()
    cloud = knot.objects[0]
    scene.add(cloud.mesh, transform=cloud.transform)
    assert (scene.splat_count, scene.point_count, repr(cloud.mesh)) == (400, 0, "<rastile.Mesh: splats>")
    expected = rastile.render(knot, **VIEW)
    assert expected.depth.max() > 0
    for found in (scene, pickle.loads(pickle.dumps(scene))):
        frame = rastile.render(found, **VIEW)
        assert np.array_equal(frame.color, expected.color)
        assert np.array_equal(frame.depth, expected.depth)


def test_clouds_and_meshes_share_a_scene(samples, square):
    scene, move = rastile.load(samples / "knot.ply"), np.eye(4)
    move[0, 3] = 7
    scene.add(scene.objects[0].mesh, transform=move)
    scene.add(rastile.Mesh(*square), transform=np.diag([4, 4, 4, 1]))
    assert "800 splats" in repr(scene)
    assert set(np.unique(rastile.render(scene, **VIEW).ids[..., 0])) == {-1, 0, 1, 2}


def test_only_splats_are_lent_by_a_file_and_they_cannot_be_reshaped(samples):
    assert rastile.load(samples / "wedge.stl").objects[0].mesh is None
    with pytest.raises(ValueError, match="splats"):
        rastile.load(samples / "knot.ply").objects[0].mesh.with_vertices(np.zeros((400, 3)))
