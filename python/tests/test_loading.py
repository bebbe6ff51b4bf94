"""Loading, and its errors and warnings."""

import base64
import errno
import gzip
import io
import json
import os
import pickle
import re
import sys
import zipfile

import numpy as np
import pytest

import rastile
from rastile._errors import with_keywords

TRIANGLE = b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def gltf(**more):
    """One triangle, in two scenes that put it at different depths."""
    data = base64.b64encode(np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], "<f4").tobytes()).decode()
    accessor = {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}
    document = {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 36, "uri": f"data:application/octet-stream;base64,{data}"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [accessor | {"min": [0, 0, 0], "max": [1, 1, 0]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "nodes": [{"mesh": 0, "name": "near"}, {"mesh": 0, "name": "far", "translation": [0, 0, -2]}],
        "scenes": [{"nodes": [0]}, {"nodes": [1], "name": "second"}],
    }
    return json.dumps(document | more).encode()


def test_a_path_bytes_and_an_open_file_give_one_picture(samples):
    path = samples / "house.obj"
    data = path.read_bytes()
    with path.open("rb") as file:
        scenes = [rastile.load(str(path)), rastile.load(file)]
    for source in (data, bytearray(data), memoryview(data), io.BytesIO(data), gzip.compress(data)):
        scenes.append(rastile.load(source, name=path))
    pictures = {rastile.render(scene, size=(12, 12), quality="draft").color.tobytes() for scene in scenes}
    assert len(pictures) == 1


def test_a_scene_describes_its_file(samples, scenes):
    house = rastile.load(samples / "house.obj")
    assert house.bounds.tolist() == [[0, 0, -2], [2.5, 2, 0]]
    assert (house.triangle_count, house.line_count, house.point_count) == (5, 2, 1)
    assert sum(part.triangle_count for part in house.objects) == 5
    assert "façade vitrée" in [part.material_name for part in house.objects]
    assert sorted(path.name for path in house.files) == ["house.mtl", "house.obj"]
    assert rastile.load(scenes / "data" / "arm.gltf").animations[0].duration > 0
    assert rastile.Scene().bounds is None and rastile.FORMATS["STL"] == (".stl",)


def test_scene_is_a_keyword_of_load_and_of_render():
    assert rastile.load(gltf()).scene_names == [None, "second"]
    assert [part.name for part in rastile.load(gltf(), scene="second").objects] == ["far"]
    camera = {"eye": (0.2, 0.2, 1), "target": (0.2, 0.2, 0), "size": (1, 1), "outputs": "depth"}
    assert [rastile.render(gltf(), scene=number, **camera).depth.item() for number in (0, 1)] == [1, 3]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_path_need_not_be_unicode(tmp_path):
    path = tmp_path / os.fsdecode(b"\xff.obj")
    path.write_bytes(TRIANGLE)
    assert rastile.load(path).files == [path.resolve()]


def test_a_missing_file_is_the_builtin_error_too(tmp_path):
    path = tmp_path / "absent (--size).glb"
    with pytest.raises(FileNotFoundError) as caught:
        rastile.load(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, rastile.Error) and isinstance(error, FileNotFoundError)
        assert (error.errno, error.filename) == (errno.ENOENT, str(path)) and f"cannot read {path}" in str(error)


def test_each_fault_has_its_class(tmp_path):
    with pytest.raises(rastile.ContentError, match="^broken.gltf: "):
        rastile.load(gltf()[:-9], name="broken.gltf")
    with pytest.raises(rastile.LimitError, match=r"\(max_triangles=\)$"):
        rastile.load(TRIANGLE, max_triangles=0)
    with pytest.raises(FileNotFoundError, match="absent.hdr"):
        rastile.render(TRIANGLE, env=tmp_path / "absent.hdr", size=(1, 1))
    with pytest.raises(OSError):
        rastile.load(tmp_path)
    with pytest.raises(rastile.Error):
        rastile.load("a\0b")
    with pytest.raises(TypeError, match="binary mode"):
        rastile.load(io.StringIO("v"))
    with pytest.raises(TypeError, match="int cannot be drawn"):
        rastile.render(3)
    with pytest.raises(ValueError, match="max_nesting is -1"):
        rastile.load(TRIANGLE, max_nesting=-1)


def test_warnings_of_loading_point_at_the_callers_line(tmp_path):
    path = tmp_path / "bare.obj"
    path.write_bytes(b"mtllib absent.mtl\nusemtl red\n" + TRIANGLE)
    with pytest.warns(rastile.Warning, match="bare.obj: .*absent.mtl") as caught:
        rastile.render(path, size=(8, 8), outputs="depth")
    assert {warning.filename for warning in caught} == {__file__}


def test_warnings_name_keywords():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        writer.writestr("a.obj", TRIANGLE)
        writer.writestr("b.obj", TRIANGLE)
    with pytest.warns(rastile.Warning, match="; scene=NAME picks"):
        rastile.load(archive.getvalue())
    lens = {"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1, "aspectRatio": 2}}
    nodes = [{"mesh": 0}, {"camera": 0, "translation": [0, 0, 2]}]
    model = gltf(cameras=[lens], nodes=nodes, scenes=[{"nodes": [0, 1]}])
    with pytest.warns(rastile.Warning, match=r"; size=\(8, 4\) fits"):
        rastile.render(model, camera=0, size=(8, 8), outputs="depth")


def test_no_message_of_the_library_keeps_a_flag(checkout):
    sources = [path for path in (checkout / "src").rglob("*.rs") if "bin" not in path.parts[-6:]]
    lines = [line for path in sources for line in path.read_text().splitlines() if not line.lstrip().startswith("//")]
    texts = [text for line in lines for text in re.findall(r'"([^"]*[ (]--[a-z][^"]*)"', line)]
    helps = [setting[3] for setting in rastile._native.settings_table()]
    messages = [re.sub(r"{[^}]*}", "1", text) for text in texts if text not in helps]
    assert len(messages) > 8 and [text for text in map(with_keywords, messages) if "--" in text] == []
    assert with_keywords("my --size 2x2.obj: no '--up'") == "my --size 2x2.obj: no '--up'"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"eye": (0, 0, 5), "target": (0, 0, 9)}, "blank: all is out of view"),
        ({"eye": (0, 0, 5), "target": (0, 0, 9), "background": "env"}, "blank: all is out of view"),
        ({"eye": (0, 0, 5), "target": (0, 0, 9), "outputs": "ids"}, "ids are empty"),
        ({"color": "#123456", "background": "#123456", "unlit": True, "tonemap": "none"}, "colour of the background"),
    ],
)
def test_a_blank_picture_is_a_warning(settings, message):
    with pytest.warns(rastile.Warning, match=message) as caught:
        rastile.render(TRIANGLE, size=(8, 8), quality="draft", **settings)
    assert len(caught) == 1


def test_the_chord_tolerance_of_a_step_file_survives_pickling():
    knob = os.path.join(os.path.dirname(__file__), "..", "..", "tests", "samples", "knob.step")
    coarse = rastile.load(knob, chord_tolerance=0.02)
    ids = [rastile.render(scene, size=(32, 32), outputs=("ids",)).ids for scene in (coarse, knob)]
    assert ids[0].max() < ids[1].max() / 4
    again = rastile.render(pickle.loads(pickle.dumps(coarse)), size=(32, 32), outputs=("ids",))
    assert np.array_equal(again.ids, ids[0])
    with pytest.raises(ValueError, match="chord tolerance is 7"):
        rastile.load(knob, chord_tolerance=7)


def test_a_scan_lists_its_scalars_and_is_coloured_by_them():
    scan = rastile.load(b"x,y,z,heat\n0,0,0,2\n1,0,1,6\n", name="scan.csv")
    assert scan.scalars == {"heat": (2, 6)}
    plain = {"size": (32, 32), "unlit": True, "tonemap": "none", "aa": "none", "point_size": 4}
    frame = rastile.render(scan, color_by="heat", colormap="gray", color_range=(0, 10), **plain)
    assert {51, 153} <= set(frame.color[..., 0].ravel().tolist())
    with pytest.raises(ValueError, match="the file's scalars are heat"):
        rastile.render(scan, color_by="cold", **plain)
