"""The cameras: where they stand, and that the written matrices are those of the images."""

import ast
import hashlib
import json
import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import rastile.dataset
from rastile.dataset import _sphere, _trigonometry

LOW, HIGH = np.array([10, 20, -30]), np.array([14, 22, -29])
FOLDER = Path("out/models/box.obj")


def read(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())
    return np.load(path) if path.suffix == ".npy" else np.asarray(Image.open(path))


def poses(folder=FOLDER):
    return np.array([frame["transform_matrix"] for frame in read(Path(folder, "transforms.json"))["frames"]])


def unproject(depth, lens, pose):
    """The points of a depth map, by nerfstudio's conventions."""
    rows, columns = np.nonzero(depth)
    z = depth[rows, columns].astype(float)
    y = (rows + 0.5 - lens["cy"]) / lens["fl_y"]
    x = (columns + 0.5 - lens["cx"] - lens.get("skew", 0) * y) / lens["fl_x"]
    spread = 1 if lens.get("camera_model") == "ORTHOPHOTO" else z
    return np.stack([x * spread, -y * spread, -z, np.ones_like(z)], axis=1) @ np.transpose(pose)


def height_above_box(points, meta):
    """How far each point lies outside the slab of each axis, in the file's units."""
    in_file = (points @ np.linalg.inv(meta["file_to_world"]).T)[:, :3]
    return np.abs(in_file - (LOW + HIGH) / 2) - (HIGH - LOW) / 2, in_file


@pytest.mark.parametrize(
    "flags",
    [
        "--views 4",
        "--views 4 --world file",
        "--views 3 --up -x --fov 70 --size 24x40",
        "--views 3 --up z --ortho",
        "--views 3 --intrinsics 60,5,17,0,50,13,0,0,1",
        "--views 3 --target 10,20,-30 --distance 5",
        "--views 1 --elevation 90",
        "--view iso --ortho",
        "--eye 5,25,-20",
        "--pose 1,0,0,12,0,1,0,21,0,0,1,-40,0,0,0,1",
    ],
)
def test_depths_and_normals_reproject_onto_the_model(box, run, flags):
    box()
    run(f"--size 40x32 --data-format npy --outputs depth,normals,masks,ids {flags}", views="")
    meta = read(FOLDER / "transforms.json")
    to_world = np.array(meta["file_to_world"])[:3, :3]
    for frame in meta["frames"]:
        depth = read(FOLDER / frame["depth_file_path"]) * meta["depth_unit_scale_factor"]
        assert depth.shape == (meta["h"], meta["w"])
        heights, in_file = height_above_box(unproject(depth, meta, frame["transform_matrix"]), meta)
        assert len(heights) >= 8
        # A pixel is over 0.1 wide there, so an error of half a pixel cannot pass.
        assert np.abs(heights.max(axis=1)).max() < 2e-3

        outward = np.eye(3)[heights.argmax(axis=1)] * np.sign(in_file - (LOW + HIGH) / 2) @ to_world.T
        is_clear_of_edges = np.sort(heights, axis=1)[:, 1] < -0.01
        normals = read(FOLDER / frame["normal_file_path"])[depth > 0]
        assert np.allclose(normals[is_clear_of_edges], outward[is_clear_of_edges] / np.abs(to_world).max(), atol=1e-5)
        assert np.array_equal(read(FOLDER / frame["mask_path"]), (depth > 0) * 255)
        assert np.array_equal(read(FOLDER / frame["ids_path"])[..., 0] == 0, depth > 0)


def test_the_blender_files_describe_the_same_images(box, run):
    box()
    run("--size 40x32 --views 3 --test-views 2 --env none")
    meta = read(FOLDER / "transforms.json")
    for split, numbers in {"train": [0, 1, 2], "val": [3, 4], "test": [3, 4]}.items():
        blender = read(FOLDER / f"transforms_{split}.json")
        assert meta[f"{split}_filenames"] == [f"images/{number:04}.png" for number in numbers]
        for frame, number in zip(blender["frames"], numbers, strict=True):
            image = read(FOLDER / (frame["file_path"] + ".png"))
            assert image.shape == (32, 40, 4)
            focal = 20 / math.tan(blender["camera_angle_x"] / 2)
            depth = read(FOLDER / f"depth/{number:04}.png") / 1000
            points = unproject(depth, {"fl_x": focal, "fl_y": focal, "cx": 20, "cy": 16}, frame["transform_matrix"])
            assert np.abs(height_above_box(points, meta)[0].max(axis=1)).max() < 4e-3
            assert 2 < depth[depth > 0].min() and depth.max() < 6
            assert (depth[image[..., 3] == 255] > 0).all() and (image[depth > 0, 3] > 0).all()


def test_no_split_is_empty_and_no_lens_is_misdescribed(box, run):
    box()
    run("--env none")
    assert "train_filenames" not in read(FOLDER / "transforms.json")
    assert [frame["file_path"] for frame in read(FOLDER / "transforms_val.json")["frames"]] == ["./images/0000"]
    for number, lens in enumerate(["--ortho", "--intrinsics 30,30,6,7.5", "--intrinsics 30,31,7.5,7.5"]):
        run(f"--env none {lens}", output=f"out{number}")
        assert "camera_angle_x" not in read(Path(f"out{number}/models/box.obj/transforms.json"))
        assert not list(Path(f"out{number}").rglob("transforms_*"))


@pytest.mark.parametrize(
    ("flags", "axes"), [("", [[1, 0, 0], [0, 0, -1], [0, 1, 0]]), ("--up z", [[1, 0, 0], [0, 1, 0], [0, 0, 1]])]
)
def test_the_world_is_the_unit_sphere_with_z_up(box, run, flags, axes):
    box()
    run(f"--views 6 --outputs masks --size 48x32 {flags}")
    to_world = np.array(read(FOLDER / "transforms.json")["file_to_world"])
    assert np.allclose(to_world[:3, :3] * np.linalg.norm(HIGH - LOW) / 2, axes)
    assert np.allclose(to_world @ [*(LOW + HIGH) / 2, 1], [0, 0, 0, 1])
    for number, pose in enumerate(poses()):
        assert np.allclose(pose[:3, :3] @ pose[:3, :3].T, np.eye(3)) and np.linalg.det(pose) > 0
        assert np.allclose(pose[:3, 3], pose[:3, 2] * 4.178, atol=1e-3)
        assert abs(pose[2, 0]) < 1e-12 and pose[2, 1] > 0
        mask = read(FOLDER / f"masks/{number:04}.png")
        assert mask.any() and not mask[[0, -1]].any() and not mask[:, [0, -1]].any()


def test_angles_mean_what_they_do_in_a_still(box, run):
    path = box()
    run("--views 1 --azimuth 70 --elevation -20 --world file --outputs masks")
    still = rastile.render(path, outputs=(), azimuth=70, elevation=-20).camera.camera_to_world_opengl
    assert np.allclose(poses()[0, :3, :3], still[:3, :3])


def test_the_seed_and_the_name_choose_the_cameras(box, run):
    box("a.obj"), box("b.obj")
    for output, flags in {
        "plain": "",
        "seeded": "--seed 1",
        "same": "--same-cameras",
        "more": "--test-views 2",
    }.items():
        run(f"--outputs masks {flags}", output=output)
    assert not np.allclose(poses("plain/models/a.obj"), poses("plain/models/b.obj"))
    assert not np.allclose(poses("plain/models/a.obj"), poses("seeded/models/a.obj"))
    assert np.array_equal(poses("same/models/a.obj"), poses("same/models/b.obj"))
    train, test = np.split(poses("more/models/a.obj"), 2)
    assert np.array_equal(train, poses("plain/models/a.obj")) and not np.allclose(train, test)


@pytest.mark.parametrize("count", [8, 24, 100])
def test_the_directions_cover_the_sphere_evenly(count):
    probes = np.random.default_rng(0).normal(size=(2000, 3))
    probes /= np.linalg.norm(probes, axis=1, keepdims=True)
    for seed in range(10):
        directions = np.array(_sphere.directions(count, bytes([seed]), (0, 360), (-90, 90)))
        assert np.allclose(np.linalg.norm(directions, axis=1), 1)
        # No cap that is empty has more than five times a view's share of the area.
        assert (1 - (probes @ directions.T).max(axis=1).min()) / 2 < 5 / count


def test_the_directions_keep_to_their_ranges():
    x, y, z = np.transpose(_sphere.directions(50, b"", (-30, 60), (10, 40)))
    for angles, (low, high) in [(np.arctan2(x, -y), (-30, 60)), (np.arcsin(z), (10, 40))]:
        assert low <= np.degrees(angles.min()) < low + 2 and high - 2 < np.degrees(angles.max()) <= high
    x, y, _ = np.transpose(_sphere.directions(12, b"", (0, 360), (30, 30)))
    assert np.allclose(np.diff(np.unwrap(np.arctan2(x, -y))), math.radians(30))


def test_the_trigonometry_is_accurate():
    for angle in np.linspace(-720, 720, 1001).tolist():
        assert _trigonometry.sin_degrees(angle) == pytest.approx(math.sin(math.radians(angle)), abs=4e-15)
        assert _trigonometry.cos_degrees(angle) == pytest.approx(math.cos(math.radians(angle)), abs=4e-15)
    for x in np.geomspace(1e-9, 1e9, 200).tolist():
        assert _trigonometry.atan(x) == pytest.approx(math.atan(x), rel=2e-15, abs=0)


def test_nothing_depends_on_libm_blas_or_zlib():
    allowed = {
        "math": {"sqrt", "frexp", "pi", "inf"},
        "np": {"floor", "full", "stack", "bool_", "uint8", "uint16", "float32", "float64"},
    }
    for path in Path(rastile.dataset.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            assert not isinstance(node, (ast.Pow, ast.MatMult)), path
            assert getattr(node, "id", None) not in ("sum", "pow", "zlib", "random"), path
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in allowed:
                assert node.attr in allowed[node.value.id], path


def test_the_bytes_are_those_of_every_other_machine(box, run, tree):
    box()
    run("--views 3 --test-views 1 --seed 7 --outputs depth")
    files = tree("out")
    names = [name for name in files if name.endswith((".hdr", "transforms.json")) or "/depth/" in name]
    digest = hashlib.sha256(b"".join(files[name] for name in names)).hexdigest()
    assert (len(names), digest[:32]) == (6, "94342ca0397543c93431cdc641c9825c")
