"""The scene graph, conversion from trimesh, validation, and the package's names."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from PIL import Image

import rastile.pyrender as pyrender
from rastile.pyrender.material import SpecularGlossinessMaterial


def test_poses_compose_and_removing_a_node_removes_its_descendants(stage):
    scene = stage.scene
    arm = pyrender.Node("arm", translation=[1, 0, 0], rotation=[0, 0, 0.5**0.5, 0.5**0.5], scale=[2, 2, 2])
    scene.add_node(arm)
    hand = scene.add(stage.square(), pose=stage.at(x=1), parent_name="arm")
    eye = scene.main_camera_node = scene.add(pyrender.PerspectiveCamera(1.0, name="eye"), parent_node=hand)
    np.testing.assert_allclose(scene.get_pose(eye)[:3], [[0, -2, 0, 1], [2, 0, 0, 2], [0, 0, 2, 0]], atol=1e-12)
    np.testing.assert_allclose(scene.bounds, [[-1, 0, 0], [3, 4, 0]], atol=1e-12)
    assert scene.get_nodes(obj_name="eye") == {eye} and scene.get_nodes(obj=hand.mesh) == scene.mesh_nodes == {hand}
    scene.remove_node(hand)
    assert scene.nodes == {stage.camera, arm} and arm.children == [] and scene.main_camera_node is stage.camera


def test_a_long_chain_needs_no_recursion():
    nodes = [pyrender.Node(translation=[1, 0, 0])]
    for _ in range(2999):
        nodes.append(pyrender.Node(translation=[1, 0, 0], children=[nodes[-1]]))
    scene = pyrender.Scene(nodes)
    assert scene.get_pose(nodes[0])[0, 3] == 3000
    scene.remove_node(nodes[-1])
    assert not scene.nodes


def test_a_nodes_matrix_is_reduced_to_translation_rotation_and_scale():
    node = pyrender.Node(matrix=[[0, -3, 0, 1], [2, 0, 0, 2], [0, 0, 4, 3], [0, 0, 0, 1]])
    np.testing.assert_allclose([*node.rotation, *node.scale], [0, 0, 0.5**0.5, 0.5**0.5, 2, 3, 4], atol=1e-12)
    for linear in ([[1, 1, 0], [0, 1, 0], [0, 0, 1]], np.diag([1, -1, 1])):
        matrix = np.eye(4)
        matrix[:3, :3] = linear
        node.matrix = matrix
        axes = node.matrix[:3, :3] / node.scale
        np.testing.assert_allclose(axes @ axes.T, np.eye(3), atol=1e-12)
        assert np.linalg.det(axes) > 0


def test_nodes_that_share_a_pose_array_share_its_last_translation():
    scene, pose = pyrender.Scene(), np.eye(4)
    first = scene.add(pyrender.PointLight(), pose=pose)
    pose[:3, 3] = 1, 2, 3
    assert scene.get_pose(first)[:3, 3].tolist() == [1, 2, 3]


def test_normals_are_those_that_trimesh_has_or_would_compute():
    shape = trimesh.creation.icosphere(1)
    shape = trimesh.Trimesh(shape.vertices * [1, 3, 0.2] + shape.vertices[:, ::-1] ** 2, shape.faces)
    normals = pyrender.Mesh.from_trimesh(shape).primitives[0].normals
    np.testing.assert_allclose(normals, shape.vertex_normals, atol=1e-5)
    shape.vertex_normals = -shape.vertex_normals
    np.testing.assert_allclose(pyrender.Mesh.from_trimesh(shape).primitives[0].normals, -normals, atol=1e-5)


def test_trimesh_visuals_become_materials():
    box = trimesh.creation.box()
    plain = pyrender.Mesh.from_trimesh(box).primitives[0].material
    assert plain.baseColorFactor == pytest.approx([0.3, 0.3, 0.3, 1]) and plain.alphaMode == "BLEND"
    assert pyrender.Mesh.from_trimesh(box, plain, wireframe=True).primitives[0].material.wireframe
    assert not plain.wireframe

    box.visual.face_colors = [255, 0, 51, 255]
    with pytest.raises(ValueError, match="smooth=False"):
        pyrender.Mesh.from_trimesh(box)
    faceted = pyrender.Mesh.from_trimesh(box, smooth=False).primitives[0]
    assert faceted.color_0.shape == (36, 4) and faceted.color_0[7] == pytest.approx([1, 0, 0.2, 1])

    image = Image.new("RGB", (3, 2), (1, 2, 3))
    material = trimesh.visual.material.PBRMaterial(baseColorTexture=image, metallicRoughnessTexture=image)
    box.visual = trimesh.visual.TextureVisuals(box.vertices[:, :2], material)
    (mesh,) = pyrender.Scene.from_trimesh_scene(box.scene()).meshes
    material = mesh.primitives[0].material
    assert material.baseColorTexture.source.tolist() == [[[1, 2, 3, 255]] * 3] * 2
    assert material.metallicRoughnessTexture.source.tolist() == [[[2, 3]] * 3] * 2


def test_a_drawn_scene_can_be_pickled(stage):
    stage.wall([1.0, 0.2, 0.0], baseColorTexture=np.ones((2, 2)))
    picture = stage.flat()
    stage.scene = pickle.loads(pickle.dumps(stage.scene))
    assert np.array_equal(stage.flat(), picture)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: pyrender.PerspectiveCamera(0), ValueError, "yfov"),
        (lambda: pyrender.PerspectiveCamera(1, znear=2, zfar=1), ValueError, "zfar"),
        (lambda: pyrender.OrthographicCamera(1, 1, znear=0), ValueError, "znear"),
        (lambda: pyrender.SpotLight(innerConeAngle=1), ValueError, "innerConeAngle"),
        (lambda: pyrender.MetallicRoughnessMaterial(roughnessFactor=2), ValueError, "roughnessFactor"),
        (lambda: pyrender.MetallicRoughnessMaterial(alphaMode="blend"), ValueError, "alphaMode"),
        (lambda: pyrender.MetallicRoughnessMaterial(doubleSided=1), TypeError, "doubleSided"),
        (lambda: pyrender.Texture(source=np.ones((2, 2))), ValueError, "channels"),
        (lambda: pyrender.Primitive(np.ones((3, 3)), normals=np.ones((2, 3))), ValueError, "normals"),
        (lambda: pyrender.Primitive(np.ones((3, 3)), indices=[0, 1, -1]), ValueError, "indices"),
        (lambda: pyrender.Node(rotation=[1, 1, 0, 0]), ValueError, "quaternion"),
        (lambda: pyrender.Node(matrix=np.ones((4, 4))), ValueError, "last row"),
        (lambda: pyrender.Scene().add("mesh"), TypeError, "not a str"),
        (lambda: pyrender.Scene().get_pose(pyrender.Node()), ValueError, "not in the scene"),
        (lambda: pyrender.OffscreenRenderer(8, 8).render(pyrender.Scene()), ValueError, "no camera"),
        (lambda: pyrender.Viewer(pyrender.Scene()), NotImplementedError, "does not support Viewer"),
        (lambda: pyrender.Renderer(8, 8).render(pyrender.Scene(), 0), NotImplementedError, "window"),
    ],
)
def test_an_error_names_its_cause(make, error, words):
    with pytest.raises(error, match=words):
        make()


def test_what_cannot_be_drawn_is_an_error_that_leaves_the_renderer_usable(stage):
    primitive = stage.wall().mesh.primitives[0]
    primitive.indices = [0, 1, 9]
    with pytest.raises(ValueError, match="no vertex 9"):
        stage.draw()
    primitive.indices, primitive.material = [0, 1, 2], SpecularGlossinessMaterial()
    with pytest.raises(NotImplementedError, match="SpecularGlossinessMaterial"):
        stage.draw()
    assert stage.depth().max() == pytest.approx(1)


def test_it_needs_only_numpy_and_can_take_pyrenders_name():
    program = """
import sys, rastile.pyrender
rastile.pyrender.install()
from pyrender.camera import DEFAULT_Z_NEAR, Camera
import pyrender.constants
assert Camera is rastile.pyrender.Camera and pyrender.constants.RenderFlags.SEG == 8192
assert not {"trimesh", "PIL", "scipy", "networkx", "OpenGL"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
