"""The geometry of trimesh."""

import io

import numpy as np
import pytest
import trimesh
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial, SimpleMaterial

import rastile

RED, BLUE = [255, 0, 0, 255], [0, 0, 255, 255]
UVS = [[0, 0], [1, 0], [1, 1], [0, 1]]
LIT = {"size": (16, 16), "quality": "draft"}


@pytest.fixture
def red_over_blue():
    return Image.fromarray(np.array([[RED] * 4] * 2 + [[BLUE] * 4] * 2, np.uint8))


def test_colours_of_vertices_faces_and_points(square, exact):
    assert (exact(trimesh.Trimesh(*square, vertex_colors=[[51, 102, 153]] * 4)).color == (51, 102, 153, 255)).all()
    assert exact(trimesh.Trimesh(*square, face_colors=[RED, BLUE])).color[[3, 0], [3, 0]].tolist() == [RED, BLUE]
    cloud = trimesh.PointCloud(square[0] * 0.75, colors=[RED, RED, BLUE, BLUE])
    assert exact(cloud, point_size=1).color[[3, 0], 0].tolist() == [RED, BLUE]
    assert rastile.Scene.from_trimesh(trimesh.PointCloud(square[0])).point_count == 4


@pytest.mark.parametrize("material", [SimpleMaterial, lambda image: PBRMaterial(baseColorTexture=image)])
def test_a_texture_is_upright_and_untinted(square, exact, red_over_blue, material):
    mesh = trimesh.Trimesh(*square, visual=TextureVisuals(uv=UVS, material=material(red_over_blue)))
    assert np.array_equal(exact(mesh).color, red_over_blue)


def test_what_trimesh_fills_in_is_not_taken_for_a_look(square):
    plain = rastile.render(rastile.Mesh(*square), **LIT).color
    for visual in (None, TextureVisuals(uv=UVS), TextureVisuals(material=SimpleMaterial())):
        assert np.array_equal(rastile.render(trimesh.Trimesh(*square, visual=visual), **LIT).color, plain)


def test_only_normals_that_were_given_are_used():
    def normals(box):
        return rastile.render(box, size=(12, 12), outputs="normals").normals

    box = trimesh.creation.box()
    creased = normals(box)
    assert set(abs(creased).round(5).ravel()) == {0, 1} and box.vertex_normals.any()
    assert np.array_equal(normals(box), creased)
    box.vertex_normals = trimesh.util.unitize(box.vertices * (1, 2, 3))
    assert not np.allclose(normals(box), creased, atol=0.1)


def test_a_glb_looks_the_same_through_trimesh(red_over_blue):
    ball = trimesh.creation.icosphere(1)
    material = PBRMaterial(
        baseColorTexture=red_over_blue,
        baseColorFactor=[200, 220, 240, 255],
        emissiveFactor=[0.0, 0.1, 0.0],
        metallicRoughnessTexture=Image.new("RGB", (1, 1), (0, 128, 64)),
        roughnessFactor=0.8,
    )
    ball.visual = TextureVisuals(uv=ball.vertices[:, :2] / 2 + 0.5, material=material)
    scene = trimesh.Scene()
    for x in (-1, 1):
        scene.add_geometry(ball, node_name=f"at {x}", transform=trimesh.transformations.translation_matrix([x, 0, 0]))
    data = scene.export(file_type="glb", include_normals=True)
    direct = rastile.render(data, **LIT).color.astype(int)
    through = rastile.render(trimesh.load(io.BytesIO(data), file_type="glb"), **LIT).color
    assert abs(direct - through).max() <= 1 and direct.std() > 20


def test_vertex_colours_of_a_glb_stay_linear(square, exact):
    data = trimesh.Trimesh(*square, vertex_colors=[[128, 0, 255]] * 4).export(file_type="glb")
    assert (exact(trimesh.load(io.BytesIO(data), file_type="glb")).color == exact(data).color).all()


def test_nodes_keep_their_names_and_share_their_mesh(square):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.Trimesh(*square), geom_name="pane", node_name="parent", transform=np.diag([2, 2, 2, 1]))
    scene.graph.update("child", "parent", translation=[0, 0, 3], geometry="pane")
    converted = rastile.Scene.from_trimesh(scene)
    parts = {part.name: part for part in converted.objects}
    assert parts["parent"].mesh is parts["child"].mesh and np.array_equal(converted.bounds, scene.bounds)
    with pytest.raises(ValueError, match="Scene.from_trimesh"):
        converted.add(scene)


def test_each_material_of_a_mesh_becomes_an_object(square, exact):
    materials = MultiMaterial([PBRMaterial(baseColorFactor=RED), SimpleMaterial(diffuse=BLUE)])
    mesh = trimesh.Trimesh(*square, visual=TextureVisuals(material=materials, face_materials=[0, 1]))
    assert exact(mesh).color[[3, 0], [3, 0]].tolist() == [RED, BLUE]
    scene = rastile.Scene()
    with pytest.raises(ValueError, match="several materials"):
        scene.add(mesh)
    scene.add(mesh, rastile.Material(base_color="#00FF00"))
    assert (exact(scene).color == (0, 255, 0, 255)).all()


def test_paths_become_lines():
    path = trimesh.load_path([[[0, 0, 0], [1, 0, 0]], [[0, 1, 0], [0, 1, 2]]])
    path.colors = [RED, BLUE]
    scene = rastile.Scene.from_trimesh(trimesh.Scene([path, trimesh.Trimesh()]))
    assert scene.line_count == 2 and scene.bounds.tolist() == [[0, 0, 0], [1, 1, 2]]
