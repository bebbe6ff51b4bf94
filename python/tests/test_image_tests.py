"""`assert_matches`, and the pytest option that blesses."""

import os
import subprocess
import sys
from importlib.metadata import entry_points

import numpy as np
import pytest
from PIL import Image

import rastile


@pytest.fixture(autouse=True)
def not_blessing(monkeypatch):
    monkeypatch.delenv("RASTILE_BLESS", raising=False)


def test_a_scene_matches_the_reference_of_the_rust_tests(scenes, tmp_path):
    reference = tmp_path / "formats.png"
    reference.write_bytes((scenes / "formats.ref.png").read_bytes())
    rastile.assert_matches(rastile.render(scenes / "formats.toml"), reference)


def test_a_failure_leaves_evidence_and_a_pass_removes_it(tmp_path):
    picture, reference = np.full((12, 12, 3), 100, np.uint8), tmp_path / "grey.png"
    with pytest.raises(AssertionError, match="there is no reference image.*--rastile-bless"):
        rastile.assert_matches(picture, reference)
    Image.fromarray(picture).save(reference)
    picture[0, :2] += 3
    with pytest.raises(AssertionError, match="2 of 144 pixels are wrong"):
        rastile.assert_matches(picture, reference, channel_tolerance=2, pixel_tolerance=1)
    assert sorted(os.listdir(tmp_path)) == ["grey.actual.png", "grey.diff.png", "grey.png"]
    for tolerance in ({"channel_tolerance": 3}, {"pixel_tolerance": 2}, {"min_ssim": 0.9}):
        rastile.assert_matches(Image.fromarray(picture), reference, **tolerance)
    assert os.listdir(tmp_path) == ["grey.png"]
    with pytest.raises(ValueError, match="^min_ssim: "):
        rastile.assert_matches(picture, reference, min_ssim=2)


def test_a_frame_brings_its_tolerance_and_its_other_images(square, exact, tmp_path):
    reference = tmp_path / "square.png"
    exact(rastile.Mesh(*square, colors="#646464")).save(reference)
    frame = exact(rastile.Mesh(*square, colors="#666666"), channel_tolerance=2, outputs=("color", "normals"))
    rastile.assert_matches(frame, reference)
    with pytest.raises(AssertionError):
        rastile.assert_matches(frame, reference, channel_tolerance=1)
    frame.save(reference, "normals")
    rastile.assert_matches(frame, reference, output="normals", channel_tolerance=0)


def test_the_pytest_option_blesses(tmp_path):
    (tmp_path / "test_it.py").write_text("import rastile\ndef test(): rastile.assert_matches([[9]], 'it.png')")
    is_installed = bool(entry_points(group="pytest11", name="rastile"))
    command = [sys.executable, "-m", "pytest", *([] if is_installed else ["-p", "rastile._pytest_plugin"])]
    statuses = [
        subprocess.run([*command, *option], cwd=tmp_path, capture_output=True).returncode
        for option in ([], ["--rastile-bless"], [])
    ]
    assert statuses == [1, 0, 0] and Image.open(tmp_path / "it.png").getpixel((0, 0)) == (9, 9, 9)
