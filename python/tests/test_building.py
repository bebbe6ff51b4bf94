"""Scenes from arrays, and changing them."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from PIL import Image

import rastile
from rastile import Light, Material, Mesh, Scene, Texture

RED, GREEN, BLUE, WHITE = (255, 0, 0, 255), (0, 255, 0, 255), (0, 0, 255, 255), (255, 255, 255, 255)
TEXELS = np.array([[RED, GREEN], [BLUE, WHITE]], np.uint8)
UVS = [[0, 1], [1, 1], [1, 0], [0, 0]]
LIT = {"size": (12, 12), "quality": "draft"}


def scene_of(mesh, material=None):
    scene = Scene()
    scene.add(mesh, material)
    return scene


def shift(x=0.0, y=0.0, z=0.0):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.ndarray.tolist,
    np.asfortranarray,
    unaligned,
    lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    lambda array: array[::-1].copy()[::-1],
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: array.astype(np.float16),
    lambda array: array.astype(np.longdouble),
    lambda array: array.astype(np.int8),
    memoryview,
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_type_and_layout_gives_the_same_mesh(square, layout):
    arrays = {"vertices": square[0], "faces": square[1], "normals": square[0] + (0, 0, 1), "colors": abs(square[0])}
    plain = rastile.render(Mesh(**arrays), **LIT)
    assert np.array_equal(rastile.render(Mesh(**{k: layout(v) for k, v in arrays.items()}), **LIT).color, plain.color)


def test_a_built_scene_equals_the_same_model_from_a_file(square):
    colors = [RED, (10, 200, 30, 255), BLUE, (90, 90, 250, 255)]
    rows = [" ".join(map(str, [*point, *color[:3]])) for point, color in zip(square[0], colors, strict=True)]
    for is_colored in (False, True):
        lines = [f"v {row if is_colored else ' '.join(row.split()[:3])}" for row in rows]
        from_file = rastile.render("\n".join([*lines, "f 1 2 3", "f 1 3 4"]).encode(), name="a.obj", **LIT)
        built = rastile.render(Mesh(*square, colors=colors if is_colored else None), **LIT)
        assert np.array_equal(built.color, from_file.color)


def test_a_mesh_keeps_its_own_copy(square, exact):
    vertices = square[0].astype(np.float32)
    mesh = Mesh(vertices, square[1])
    vertices[:] = 0
    assert (exact(pickle.loads(pickle.dumps(mesh)), outputs="depth").depth == 1).all()


def test_coordinates_far_from_the_origin_keep_their_detail(square, exact):
    far = np.array([4e8 + 0.25, -7e9 + 0.125, 3e7])
    scene = Scene()
    part = scene.add(Mesh(square[0] + far, square[1]))
    assert np.array_equal(scene.bounds - far, [[-1, -1, 0], [1, 1, 0]])
    part.transform = shift(*-far)
    assert (exact(scene, outputs="depth").depth == 1).all()


def test_the_width_of_faces_chooses_what_is_drawn(square):
    scene = Scene()
    for faces in (square[1], square[1][:1, :2], None, []):
        scene.add(Mesh(square[0], faces))
    assert (scene.triangle_count, scene.line_count, scene.point_count) == (2, 1, 4)
    assert [part.triangle_count for part in scene.objects] == [2, 0, 0, 0]


@pytest.mark.parametrize(
    "color", ["#336699", (51, 102, 153), (0.2, 0.4, 0.6), np.array([51, 102, 153], np.uint16) * 257]
)
def test_vertex_colours_are_srgb(square, exact, color):
    assert (exact(Mesh(*square, colors=color)).color == (51, 102, 153, 255)).all()


def test_face_colours_follow_new_vertices(square, exact):
    mesh = Mesh(*square, face_colors=[RED, BLUE])
    assert exact(mesh).color[[3, 0], [3, 0]].tolist() == [list(RED), list(BLUE)]
    assert exact(mesh.with_vertices(-square[0])).color[[3, 0], [3, 0]].tolist() == [list(BLUE), list(RED)]


@pytest.mark.parametrize(
    ("material", "colors", "expected"),
    [
        ({"base_color": "#336699"}, None, (51, 102, 153, 255)),
        ({"base_color": (51, 102, 153)}, None, (51, 102, 153, 255)),
        ({"base_color": (1, 0, 0)}, None, RED),
        ({"base_color": (0.5, 0.0, 1.0)}, None, (188, 0, 255, 255)),
        ({"base_color": (1.0, 0.0, 0.0, 0.2)}, None, (255, 0, 0, 51)),
        ({"base_color": (1.0, 0.0, 0.0, 0.2), "alpha_mode": "opaque"}, None, RED),
        ({"base_color": (1.0, 0.0, 0.0, 0.2), "alpha_mode": "mask", "alpha_cutoff": 0.1}, None, RED),
        ({"roughness": 0.1}, (255, 0, 0, 51), (255, 0, 0, 51)),
        ({"base_color": (0, 1, 1)}, (255, 255, 0), GREEN),
    ],
)
def test_base_colours_and_alpha(square, exact, material, colors, expected):
    assert (exact(scene_of(Mesh(*square, colors=colors), Material(**material))).color == expected).all()


def test_materials_have_every_field_of_the_library(checkout):
    source = (checkout / "src/scene/builder/material.rs").read_text()
    body = source.split("pub struct Material {")[1].split("\n}")[0]
    theirs = {line.split()[1].rstrip(":") for line in body.splitlines() if line.startswith("    pub ")}
    assert {field.name for field in dataclasses.fields(Material)} == theirs | {"alpha_cutoff"}


def test_each_layer_of_a_material_shows(square):
    mesh = Mesh(*square, normals=square[0] + (0, 0, 1), uvs=UVS)
    layers = [{}, {"metallic": 1}, {"roughness": 0.1}, {"emissive": (0.5, 0.0, 0.0)}, {"clearcoat": 1}]
    layers += [{"sheen_color": "#FF0000"}, {"iridescence": 1}, {"anisotropy": 1}, {"transmission": 1}]
    layers += [{"maps": {"normal": TEXELS}}, {"maps": {"occlusion": TEXELS}}, {"ior": 2.5}]
    pictures = {rastile.render(scene_of(mesh, Material(**layer)), **LIT).color.tobytes() for layer in layers}
    assert len(pictures) == len(layers)


@pytest.mark.parametrize(
    "convert",
    [
        lambda texels, _: texels[..., :3],
        lambda texels, _: texels / 255,
        lambda texels, _: np.asfortranarray(texels.astype(">u2") * 257),
        lambda texels, _: texels.tolist(),
        lambda texels, _: Image.fromarray(texels[..., :3]).convert("P"),
        lambda texels, path: Image.fromarray(texels).save(path) or path,
    ],
)
def test_a_texture_has_its_first_row_at_the_top(square, exact, tmp_path, convert):
    material = Material(texture=Texture(convert(TEXELS, tmp_path / "texels.png"), filter="nearest"))
    assert np.array_equal(exact(scene_of(Mesh(*square, uvs=UVS), material)).color[::2, ::2], TEXELS)


def test_grey_textures_and_their_placement(square, exact):
    def first_row(image, **options):
        material = Material(texture=Texture(image, filter="nearest", mipmaps=False, **options))
        return exact(scene_of(Mesh(*square, uvs=[np.zeros((4, 2)), UVS]), material)).color[0].tolist()

    black, white = [0, 0, 0, 255], list(WHITE)
    assert first_row([[False, True]], uv_set=1, scale=(2, 1)) == [black, white, black, white]
    assert first_row([[0.0, 1.0]], uv_set=1, scale=(2, 1), wrap="mirror") == [black, white, white, black]
    assert first_row([[0, 255]], uv_set=1, offset=(0.5, 0), wrap=("clamp", "repeat")) == [white] * 4
    assert first_row([[[255, 51]]]) == [[255, 255, 255, 51]] * 4
    assert first_row(Image.fromarray(np.array([[0, 65535]], np.uint16)), uv_set=1) == [black, black, white, white]


def test_lights_shine_and_can_be_replaced(square, exact):
    scene = scene_of(Mesh(*square), Material(base_color=(1, 1, 1), specular=0))
    lit = {"unlit": False, "env": "none", "quality": "draft"}
    scene.add_light(Light.directional((0, 0, -1), color=(1, 0, 0), intensity=np.pi / 2))
    assert (exact(scene, **lit).color == (188, 0, 0, 255)).all()
    scene.lights = [Light.point((1, 1, 1), color="#00FF00")]
    color = exact(scene, **lit).color
    assert color[0, 3, 1] > color[3, 0, 1] > 0 and not color[..., 0].any()
    scene.lights = [Light.spot((0, 0, 1), (0, 0, -1), outer_angle=30)]
    color = exact(scene, **lit).color
    assert color[1, 1, 0] > 0 and color[0, 0, 0] == 0


def test_instances_have_their_own_ids(square, exact):
    scene = Scene()
    corners = [shift(x, y) for y in (0.5, -0.5) for x in (-0.5, 0.5)]
    tiles = scene.add_instances(Mesh(square[0] / 2, square[1]), transforms=corners, name="tile")
    assert exact(scene, outputs="ids").ids[::2, ::2, 0].tolist() == [[0, 1], [2, 3]]
    assert list(tiles) == list(scene.objects) and (tiles[-1].id, tiles[-1].name) == (3, "tile")
    assert np.array_equal(tiles[1].transform, corners[1])


def test_a_renderer_follows_each_kind_of_change(square):
    scene = Scene()
    part = scene.add(Mesh(*square))
    renderer = rastile.Renderer(scene, eye=(0, 0, 4), target=(0, 0, 0), size=(1, 1), unlit=True, tonemap="none")

    def seen():
        frame = renderer.render(outputs=("color", "depth", "ids"))
        stack = renderer.render_views([{}] * 3, outputs="depth")
        assert (stack.depth == frame.depth).all()
        return frame.depth.item(), frame.ids[0, 0, 0], frame.color[0, 0, 1]

    assert seen() == (4, 0, 196)
    part.transform = shift(z=1)
    assert seen() == (3, 0, 196)
    part.mesh = part.mesh.with_vertices(square[0] + (0, 0, 0.5))
    assert seen() == (2.5, 0, 196)
    part.material = dataclasses.replace(part.material, base_color=GREEN)
    assert seen() == (2.5, 0, 255)
    scene.add(part.mesh, transform=shift(z=2))
    assert seen() == (1.5, 1, 196)


def test_objects_of_a_file_move_and_take_company(samples, square):
    scene = rastile.load(samples / "wedge.stl")
    before, part = scene.bounds, scene.objects[0]
    part.transform = shift(x=100) @ part.transform
    assert np.allclose(scene.bounds, before + (100, 0, 0))
    assert scene.add(Mesh(*square)).id == 1 and scene.bounds[0, 0] == -1 and scene.bounds[1, 0] > 100
    with pytest.raises(ValueError, match="read-only"):
        part.transform[0, 3] = 1
    with pytest.raises(ValueError, match="comes from a file"):
        part.mesh = Mesh(*square)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_duplicate_looks_the_same_and_changes_alone(samples, square, duplicate, monkeypatch, tmp_path):
    monkeypatch.chdir(samples)
    scene = rastile.load("house.obj")
    monkeypatch.chdir(tmp_path)
    scene.objects[0].transform = shift(y=1)
    material = Material(texture=Texture(TEXELS, rotation=1), maps={"normal": TEXELS}, roughness=0.2, name="tiles")
    scene.add(Mesh(*square, uvs=UVS, face_colors=[RED, WHITE]), material).transform = shift(z=1)
    scene.add_light(Light.point((0, 0, 3)))
    picture, other = rastile.render(scene, **LIT).color, duplicate(scene)
    assert np.array_equal(rastile.render(other, **LIT).color, picture) and other.objects[-1].material_name == "tiles"
    other.objects[-1].transform = shift(x=3)
    assert not np.array_equal(rastile.render(other, **LIT).color, picture)
    assert np.array_equal(rastile.render(scene, **LIT).color, picture)


def test_a_pickle_refuses_a_file_that_has_changed(samples, tmp_path):
    path, data = tmp_path / "part.stl", (samples / "wedge.stl").read_bytes()
    path.write_bytes(data)
    of_file, of_bytes = pickle.dumps(rastile.load(path)), pickle.dumps(rastile.load(data, name=path))
    path.write_bytes(data + b"\n")
    with pytest.raises(rastile.Error, match="part.stl' has changed"):
        pickle.loads(of_file)
    path.unlink()
    with pytest.raises(FileNotFoundError, match="is gone"):
        pickle.loads(of_file)
    assert pickle.loads(of_bytes).triangle_count > 0


POINTS = np.eye(3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mesh(np.ones((3, 2))), r"vertices must have the shape \(N, 3\), not \(3, 2\)"),
        (lambda: Mesh(POINTS * 1j), "vertices must hold only real numbers"),
        (lambda: Mesh(np.ma.masked_equal(POINTS, 0)), "vertices has masked values"),
        (lambda: Mesh(POINTS * np.nan), "position of vertex 0 .* not finite"),
        (lambda: Mesh(POINTS * 1e300), "not finite"),
        (lambda: Mesh(POINTS, [[0, 1, -1]]), "faces names vertex -1"),
        (lambda: Mesh(POINTS, [[0, 1, 2**32 + 2]]), "faces names vertex 4294967298"),
        (lambda: Mesh(POINTS, [[0, 1, 1.5]]), "faces must hold whole numbers"),
        (lambda: Mesh(POINTS, [[0, 1, 2, 0]]), r"faces must have the shape \(N, 3\) or \(N, 2\)"),
        (lambda: Mesh(POINTS, normals=POINTS[:2]), "normals has 2 rows, but there are 3"),
        (lambda: Mesh(POINTS, colors=POINTS * 255), "colors runs from 0 to 255; floats must be from 0 to 1"),
        (lambda: Mesh(POINTS, colors=POINTS * np.nan), "colors holds NaN"),
        (lambda: Mesh(POINTS, face_colors="#FF0000"), "face_colors needs faces"),
        (lambda: Mesh(POINTS).with_vertices(POINTS[:2]), "vertices has 2 rows, but the mesh has 3"),
        (lambda: Material(emissive=(5, 5, 5)), "emissive may be above 1, so give floats"),
        (lambda: Material(roughness=2), "^roughness is 2"),
        (lambda: Material(metallic=2), "^metallic is 2"),
        (lambda: Material(base_color=(2.0, 0.0, 0.0)), "base_color"),
        (lambda: Material(emissive=(-1.0, 0.0, 0.0)), "emissive"),
        (lambda: Material(roughnes=1), "no keyword 'roughnes'; the nearest is 'roughness'"),
        (lambda: Material(base_color="red"), "base_color is 'red'"),
        (lambda: Material(maps={"normals": TEXELS}), "the nearest is 'normal'"),
        (lambda: Material(texture=TEXELS, maps={"base_color": TEXELS}), "give only one"),
        (lambda: Texture(np.ones((3, 8, 8))), r"1 to 4 channels, not \(3, 8, 8\)"),
        (lambda: Texture(np.ones((1, 20000))), "each side must be"),
        (lambda: Texture(TEXELS, wrap="wrap"), "wrap must be"),
        (lambda: Light.directional((0, 0, 0)), "direction"),
        (lambda: Scene().add(Mesh(POINTS), transform=shift(1).T), "may need to be transposed"),
        (lambda: Scene().add(Mesh(POINTS), transform=shift(np.inf)), "not finite"),
        (lambda: Scene().add(Mesh(POINTS), "red"), "material must be a Material, not str"),
        (lambda: Scene().add(POINTS), "mesh must be a Mesh"),
        (lambda: Scene().objects[0], "there is no object 0"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(rastile.Error, match=message):
        make()
