"""The images are the renderer's, under the settings that were given."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import rastile
from rastile.dataset import main

FOLDER = Path("out/models/box.obj")


def pixels(path):
    return np.asarray(Image.open(path))


def test_a_view_equals_a_frame_with_the_same_settings(box, run):
    path = box()
    run(
        "--views 1 --world file --data-format npy --size 32x24 --env studio --color #C04020 --edges --aa none"
        " --background #102030 --clip-plane -1,0,0,13 --clip-plane 1,0,0,-11 --cap --exposure -1"
    )
    pose = np.array(json.loads((FOLDER / "transforms.json").read_text())["frames"][0]["transform_matrix"])
    frame = rastile.render(
        path,
        outputs=("color", "depth", "normals"),
        eye=pose[:3, 3],
        target=(12, 21, -29.5),
        size=(32, 24),
        color="#C04020",
        edges=True,
        aa="none",
        background="#102030",
        clip_plane=[(-1, 0, 0, 13), (1, 0, 0, -11)],
        cap=True,
        exposure=-1,
    )
    assert np.array_equal(pixels(FOLDER / "images/0000.png"), frame.color)
    assert np.array_equal(np.load(FOLDER / "depth/0000.npy"), frame.depth)
    assert np.array_equal(np.load(FOLDER / "normals/0000.npy"), frame.normals)


def test_the_png_files_hold_the_rounded_arrays(box, run):
    box()
    run("--outputs depth,normals,masks --depth-scale 10000")
    run("--outputs depth,normals --data-format npy", output="arrays")
    depth, normals = (np.load(f"arrays/models/box.obj/{name}/0001.npy") for name in ("depth", "normals"))
    assert np.array_equal(pixels(FOLDER / "depth/0001.png"), np.round(depth.astype(float) * 10000))
    colors = pixels(FOLDER / "normals/0001.png")
    assert np.abs(colors[depth > 0, :3] / 127.5 - 1 - normals[depth > 0]).max() < 1.01 / 255
    assert np.array_equal(colors[..., 3], (depth > 0) * 255)
    assert Image.open(FOLDER / "masks/0001.png").mode == "L"


def test_the_default_light_is_fixed_to_the_model_and_leaves_no_side_dark(box, run):
    box(low=(0, 0, 0), high=(1, 1, 1))
    run("--views 16 --aa none --data-format npy")
    faces = {}
    for number, frame in enumerate(json.loads((FOLDER / "transforms.json").read_text())["frames"]):
        grey, normals = pixels(FOLDER / f"images/{number:04}.png")[..., 1], np.load(FOLDER / f"normals/{number:04}.npy")
        for normal in {tuple(normal) for normal in normals[normals.any(axis=-1)].round()}:
            on_face = (normals.round() == normal).all(axis=-1)
            # At a grazing angle, even a matte surface mirrors the sky.
            if np.dot(normal, np.array(frame["transform_matrix"])[:3, 2]) > 0.6:
                faces.setdefault(normal, []).append(np.median(grey[on_face]))
    assert len(faces) == 6
    assert all(len(greys) > 1 and np.ptp(greys) <= 10 and min(greys) > 90 for greys in faces.values()), faces
    assert np.ptp([greys[0] for greys in faces.values()]) > 40


def test_an_animated_model_is_framed_in_its_pose(run):
    model = Path(__file__).resolve().parents[3] / "tests/scenes/data/arm.gltf"
    for output, flags in {"rest": "", "posed": "--time 0.7"}.items():
        run(f"--outputs masks --size 32x32 {flags}", source=str(model), output=output)
    rest, posed = (json.loads(Path(it, "models/arm.gltf/transforms.json").read_text()) for it in ("rest", "posed"))
    assert not np.allclose(rest["file_to_world"], posed["file_to_world"])


def test_every_setting_of_a_picture_is_a_flag(capsys):
    with pytest.raises(SystemExit) as exit:
        main(["--help"])
    words = capsys.readouterr().out.split()
    settings = [setting for setting in rastile.SETTINGS.values() if setting.topic not in ("drawing", "tolerance")]
    assert exit.value.code == 0 and len(settings) > 30
    assert [setting.name for setting in settings if f"--{setting.name}" not in words] == []
