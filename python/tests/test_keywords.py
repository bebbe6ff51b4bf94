"""Keywords follow the table of settings."""

import inspect
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rastile
from rastile import _keyword_types, _keywords


def test_every_flag_that_takes_part_in_a_picture_is_a_keyword(binary):
    helps = "".join(subprocess.check_output([*binary, it, "--help"], text=True) for it in ("render", "test"))
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +(?:-\w, )?--([a-z-]+)", helps, re.MULTILINE)}
    assert set(rastile.SETTINGS) | set(_keywords.LOAD_KEYWORDS) - {"name"} <= flags
    assert rastile.SETTINGS["pose_convention"].choices == ("opencv", "opengl")
    assert rastile.SETTINGS["size"].default == "1024x1024"
    assert not [name for name, setting in rastile.SETTINGS.items() if "--" in setting.help]


def test_the_types_list_exactly_the_keywords():
    assert set(_keyword_types.Keywords.__annotations__) == set(rastile.SETTINGS), "update _keyword_types.py"
    of_load = inspect.signature(rastile.load).parameters.values()
    of_load = [parameter.name for parameter in of_load if parameter.kind == parameter.KEYWORD_ONLY]
    assert list(_keyword_types.LoadKeywords.__annotations__) == list(_keywords.LOAD_KEYWORDS) == of_load


@pytest.mark.parametrize(
    ("keyword", "value", "text"),
    [
        ("size", (640, 480), "640x480"),
        ("size", np.array([640.0, 480.0]), "640x480"),
        ("size", [np.int64(3), np.uint8(2)], "3x2"),
        ("azimuth", np.float32(0.5), "0.5"),
        ("azimuth", np.longdouble(2), "2.0"),
        ("azimuth", 0.1 + 0.2, "0.30000000000000004"),
        ("eye", np.array([[1], [2], [3]], ">i2"), "1,2,3"),
        ("eye", range(3), "0,1,2"),
        ("intrinsics", np.asfortranarray([[9, 1, 4], [0, 8, 3], [0, 0, 1]]), "9,1,4,0,8,3,0,0,1"),
        ("clip_plane", [(1, 0, 0, 2), (0, 1, 0, 3)], "1,0,0,2,0,1,0,3"),
        ("clip_plane", [], "none"),
        ("ortho", np.True_, "true"),
        ("shadows", False, "off"),
        ("ao", True, "on"),
        ("aa", False, "none"),
        ("camera", np.int32(2), "2"),
        ("background", (255, 128, 0), "#FF8000"),
        ("background", (1, 1, 1), "#FFFFFF"),
        ("background", np.array([1, 1, 1], np.uint8), "#010101"),
        ("background", (1.0, 0.5, 0.0, 1.0), "#FF8000"),
        ("background", (0, 0, 0, 0), "transparent"),
        ("env", Path("studio"), "./studio"),
    ],
)
def test_a_value_is_spelt_as_its_flag_takes_it(keyword, value, text):
    assert _keywords.changes({keyword: value, "fov": None}) == [(keyword.replace("_", "-"), text)]
    _keywords.check({keyword: value})


def test_rounding_in_the_last_row_of_a_pose_is_forgiven(square):
    pose = np.diag([1.0, -1, -1, 1 - 1e-9])
    pose[2, 3], pose[3, 0] = 3, 1e-17
    assert rastile.render(rastile.Mesh(*square), pose=pose, size=(1, 1), outputs="depth").depth[0, 0] == 3


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"azimut": 1}, TypeError, "no keyword 'azimut'; the nearest is 'azimuth'"),
        ({"edge_colour": None}, TypeError, "the nearest is 'edge_color'"),
        ({"line-width": 1}, TypeError, "the nearest is 'line_width'"),
        ({"output": "depth"}, TypeError, "the nearest is 'outputs'"),
        ({"width": 1}, TypeError, "the nearest is 'size'"),
        ({"scene": 1}, TypeError, r"give it to load\(\)"),
        ({"line_width": -1}, ValueError, "^line_width: "),
        ({"fov": float("nan")}, ValueError, "^fov: "),
        ({"fov": 10**400}, ValueError, "^fov: "),
        ({"fov": True}, TypeError, "^fov takes"),
        ({"fov": object()}, TypeError, "^fov must hold only real numbers"),
        ({"quality": "best"}, ValueError, "^quality: 'best' is not one of"),
        ({"quality": 1}, TypeError, "^quality must be one of 'draft'"),
        ({"size": 64}, ValueError, r"^size must be \(width, height\)"),
        ({"size": (1.5, 2)}, ValueError, "^size must be"),
        ({"size": (10**400, 2)}, ValueError, "^size"),
        ({"size": (0, 2)}, ValueError, "^size: "),
        ({"eye": (1, 2)}, ValueError, "^eye: 3 numbers are needed, not 2$"),
        ({"eye": [[1], [2, 3]]}, ValueError, "^eye must be an array"),
        ({"intrinsics": np.ones((2, 2))}, ValueError, r"^intrinsics takes .* shape \(2, 2\)"),
        ({"clip_plane": np.ones((4, 2))}, ValueError, "^clip_plane takes"),
        ({"color": (300, 0, 0)}, ValueError, "^color runs from 0 to 300"),
        ({"background": (9, 9, 9, 9)}, ValueError, "^background cannot be translucent"),
        ({"ground": 2}, TypeError, "^ground must be True or False"),
        ({"camera": "\udcff"}, ValueError, "^camera: .* not valid Unicode"),
        ({"eye": (1, 2, 3), "azimuth": 5}, ValueError, "eye cannot be combined with view, azimuth"),
    ],
)
def test_a_mistake_names_its_keyword(keywords, error, message):
    with pytest.raises(error, match=message) as caught:
        rastile.render(rastile.Scene(), **keywords)
    assert isinstance(caught.value, rastile.Error) and "--" not in str(caught.value)


def test_a_wrong_keyword_is_found_before_the_file_is_read():
    with pytest.raises(TypeError, match="the nearest is 'max_triangles'"):
        rastile.render("absent.glb", max_triangle=1)
    with pytest.raises(TypeError, match="the nearest is 'scene'"):
        rastile.load("absent.glb", scenes=1)
    with pytest.raises(TypeError, match=r"give it to render\(\)"):
        rastile.load("absent.glb", size=(1, 1))
