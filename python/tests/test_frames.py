"""Frames equal the binary's files."""

import gc
import io
import json
import pickle
import subprocess

import numpy as np
import pytest
from PIL import Image

import rastile

DATA = ("depth", "normals", "ids")


def flags(keywords):
    return [f"--{name.replace('_', '-')}={value}" for name, value in keywords.items()]


@pytest.mark.parametrize(
    ("file", "keywords"),
    [
        ("samples/flags.gltf", {"azimuth": 70, "elevation": -10.5}),
        ("samples/wedge.stl", {"aa": "none", "background": "transparent"}),
        ("samples/house.obj", {"quality": "draft", "data_alpha": 0.5, "ortho": "true"}),
        ("scenes/animation.toml", {"quality": "draft"}),
        ("scenes/section.toml", {"quality": "draft", "view": "top"}),
        ("scenes/data/arm.gltf", {"quality": "draft", "time": 0.7}),
    ],
)
def test_arrays_and_files_equal_those_of_the_binary(binary, checkout, tmp_path, file, keywords):
    model, keywords = checkout / "tests" / file, keywords | {"size": "40x30"}
    outputs = [f"--{name}={name}.npy" for name in DATA]
    command = [*binary, "render", model, "-o", "color.png", *outputs, "--camera-json=camera.json", *flags(keywords)]
    subprocess.run(command, cwd=tmp_path, check=True)

    frame = rastile.render(model, outputs=("color", *DATA), **keywords)
    assert np.array_equal(frame.color, Image.open(tmp_path / "color.png").convert("RGBA"))
    for name in DATA:
        theirs, ours = np.load(tmp_path / f"{name}.npy"), getattr(frame, name)
        assert (ours.dtype, ours.shape, ours.tobytes()) == (theirs.dtype, theirs.shape, theirs.tobytes())
    for name, file in [("color", "color.png"), *((name, f"{name}.npy") for name in DATA)]:
        frame.save(tmp_path / "ours" / file, name)
        assert (tmp_path / "ours" / file).read_bytes() == (tmp_path / file).read_bytes()
    for name, value in json.loads((tmp_path / "camera.json").read_text()).items():
        assert np.array_equal(getattr(frame.camera, name), value), name


def test_the_other_kinds_of_file_equal_those_of_the_binary(binary, samples, tmp_path):
    model, keywords = samples / "wedge.stl", {"size": "24x16", "quality": "draft", "depth_scale": 100}
    files = {"linear": "linear.exr", "depth": "depth.png", "normals": "normals.exr", "ids": "ids.png"}
    start = [*binary, "render", model, *flags(keywords)]
    subprocess.run([*start, "-o", "linear.exr", *(f"--{it}={files[it]}" for it in DATA)], cwd=tmp_path, check=True)
    subprocess.run([*start, "-o", "lines.svg"], cwd=tmp_path, check=True)

    renderer = rastile.Renderer(model, **keywords)
    frame = renderer.render(outputs=files)
    for name, file in files.items():
        frame.save(tmp_path / "ours" / file, name)
        assert (tmp_path / "ours" / file).read_bytes() == (tmp_path / file).read_bytes(), name
    assert renderer.render_svg().encode() == (tmp_path / "lines.svg").read_bytes()


@pytest.fixture
def frame(samples):
    return rastile.render(samples / "wedge.stl", size=(12, 8), quality="draft", outputs=("color", "linear", *DATA))


def test_arrays_are_the_engines_memory_and_outlive_the_frame(frame):
    arrays = [getattr(frame, name) for name in frame.outputs]
    copies = [array.copy() for array in arrays]
    for array in arrays:
        owner = array
        while isinstance(owner, np.ndarray):
            assert not owner.flags.owndata
            owner = owner.base
        assert array.flags.writeable and array.flags.c_contiguous and array.flags.aligned
    del frame
    gc.collect()
    assert all(map(np.array_equal, arrays, copies))


def test_only_what_was_asked_for_is_there(samples):
    frame = rastile.render(samples / "wedge.stl", size=(8, 8), outputs="depth")
    assert frame.outputs == ("depth",) and not hasattr(frame, "color")
    with pytest.raises(rastile.Error, match=r"ask for it with outputs=\('depth', 'ids'\)"):
        _ = frame.ids
    with pytest.raises(ValueError, match="no output 'colour'; the nearest is 'color'"):
        rastile.render(samples / "wedge.stl", outputs=["colour"])


def test_a_frame_survives_pickling(frame):
    copy = pickle.loads(pickle.dumps(frame))
    assert all(np.array_equal(getattr(copy, name), getattr(frame, name)) for name in frame.outputs)
    assert np.array_equal(copy.camera.intrinsics, pickle.loads(pickle.dumps(frame.camera)).intrinsics)
    assert repr(copy) == "<rastile.Frame 12x8: color, linear, depth, normals, ids>"


def test_jupyter_gets_the_picture_as_it_is_now(frame, samples):
    frame.color[0, 0] = (1, 2, 3, 4)
    assert np.array_equal(Image.open(io.BytesIO(frame._repr_png_())), frame.color)
    depth = rastile.render(samples / "wedge.stl", size=(12, 8), outputs="depth")
    assert np.array_equal(np.asarray(Image.open(io.BytesIO(depth._repr_png_())))[..., 3] > 0, depth.depth > 0)


def test_a_failed_save_leaves_the_old_file(frame, tmp_path):
    old = tmp_path / "old.jpg"
    old.write_bytes(b"old")
    frame.color[0, 0, 3] = 0
    with pytest.raises(ValueError, match="JPEG cannot hold"):
        frame.save(old)
    with pytest.raises(NotADirectoryError):
        frame.save(old / "new.png")
    with pytest.raises(ValueError, match="linear"):
        frame.save(tmp_path / "new.exr", "color")
    assert list(tmp_path.iterdir()) == [old] and old.read_bytes() == b"old"


def test_depths_that_saturate_are_a_warning(samples, tmp_path):
    frame = rastile.render(samples / "wedge.stl", size=(8, 8), outputs="depth", depth_scale=1e6)
    with pytest.warns(rastile.Warning, match="at depth_scale=1e.06, so some saturate"):
        frame.save(tmp_path / "depth.png")


def test_the_camera_takes_depths_back_to_the_surface(square):
    frame = rastile.render(rastile.Mesh(*square), size=(16, 12), outputs="depth")
    rows, columns = np.nonzero(frame.depth)
    rays = np.linalg.inv(frame.camera.intrinsics) @ [columns, rows, np.ones_like(rows)]
    pose = frame.camera.camera_to_world_opencv
    points = pose[:3, :3] @ (rays * frame.depth[rows, columns]) + pose[:3, 3:]
    assert len(rows) > 50 and abs(points[2]).max() < 1e-5 and abs(points[:2]).max() <= 1
