"""Searching, names, failures and usage."""

import gzip
import json
import os
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import rastile.dataset

MASKS = "--outputs masks"


def done(output="out"):
    models = Path(output, "models")
    return sorted(path.parent.relative_to(models).as_posix() for path in models.rglob("model.json") if path.is_file())


def failed():
    return {entry["model"]: entry["reason"] for entry in json.loads(Path("out/failed.json").read_text())}


def test_it_finds_models_at_any_depth_and_nothing_else(box, run):
    text = box("a/b/deep.obj").read_bytes()
    for name in ["LOUD.OBJ", ".hidden.obj", ".git/a.obj", "build/a.obj", "notes.txt", "scene.toml"]:
        box(name)
    Path("models/build/CACHEDIR.TAG").touch()
    Path("models/deep.obj.gz").write_bytes(gzip.compress(text))
    for archive, member in {"deep.zip": "inner/model.obj", "photos.zip": "a.jpg"}.items():
        with zipfile.ZipFile(f"models/{archive}", "w") as file:
            file.writestr(member, text)
    Path("models/loop").symlink_to(".")
    Path("models/link.obj").symlink_to("a/b/deep.obj")

    assert run(MASKS, output="models/out").endswith("done: 5 rendered, 0 done before, 0 failed\n")
    assert done("models/out") == ["LOUD.OBJ", "a/b/deep.obj", "deep.obj.gz", "deep.zip", "link.obj"]
    run(f"{MASKS} --match 'a/*.obj' --match '*.zip'")
    assert done() == ["a/b/deep.obj", "deep.zip"]
    run(MASKS, source="models/link.obj", output="one")
    assert done("one") == ["link.obj"]


def test_a_model_does_not_depend_on_the_others_the_threads_or_the_folders(box, run, tree):
    box("m/box.obj")
    run("--threads 1")
    box("a.obj", high=(11, 21, -29)), box("z.obj")
    Path("models").rename("elsewhere")
    run("--threads 3 --jobs 2", source="elsewhere", output="other")
    assert tree("out").items() < tree("other").items()


def test_failures_are_listed_with_their_reasons_and_leave_nothing(box, run, tree):
    box("good.obj")
    box("more/large.obj", head="v 0 0 0\n" * 3 + "f 1 2 3\n")
    box("blank.obj", low=(-2, 0, 0), high=(-1, 1, 1))
    Path("models/cut.glb").write_bytes(b"glTF\x02\0\0\0\xff\0\0\0")
    Path("models/cut.zip").write_bytes(b"PK\x03\x04")
    Path("models/gone.stl").symlink_to("nowhere")
    os.mkfifo("models/pipe.ply")

    messages = run("--env none --clip-plane 1,0,0,0 --max-triangles 12", status=2)
    reasons = failed()
    assert list(reasons) == ["blank.obj", "cut.glb", "cut.zip", "gone.stl", "more/large.obj", "pipe.ply"]
    assert all(f"error: {name}: {reason}\n" in messages for name, reason in reasons.items())
    assert "1 rendered, 0 done before, 6 failed" in messages
    assert "blank" in reasons["blank.obj"] and "No such file" in reasons["gone.stl"]
    assert "--max-triangles" in reasons["more/large.obj"] and "regular file" in reasons["pipe.ply"]
    assert os.getcwd() not in json.dumps(reasons)
    assert sorted(os.listdir("out")) == ["dataset.json", "failed.json", "models"]
    assert os.listdir("out/models") == ["good.obj"]

    assert "1 rendered, 1 done before, 5 failed" in run("--env none --clip-plane 1,0,0,0", status=2)
    assert "more/large.obj" not in failed()


def test_depths_that_do_not_fit_are_never_written(box, run):
    box()
    for scale in ("100000", "0.01"):
        run(f"--outputs depth --depth-scale {scale}", status=2)
        assert "do not fit a 16-bit PNG" in failed()["box.obj"] and done() == []


def test_each_warning_names_its_own_model_once(box, run):
    for number in range(6):
        box(f"{number}.obj", head=f"mtllib lost{number}.mtl\nusemtl a\n")
    lines = [line for line in run(f"{MASKS} --jobs 3").splitlines() if "lost" in line]
    assert len(lines) == 6
    for number, line in enumerate(sorted(lines)):
        assert line.startswith(f"warning: {number}.obj: ") and f"lost{number}.mtl" in line and os.getcwd() not in line


def test_a_warning_names_the_views_that_it_is_about(box, run, monkeypatch):
    box(head="mtllib glass.mtl\nusemtl glass\n")
    Path("models/glass.mtl").write_text("newmtl glass\nd 0.5\n")
    messages = run("--env none")
    assert "warning: box.obj: the depth, normals or ids are empty" in messages and "--data-alpha takes" in messages

    # A sheet is seen edge on from the two cameras that stand in its plane.
    Path("models/box.obj").write_text("v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n")
    ring = [(0.0, -1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (-1.0, 0.0, 0.0)]
    monkeypatch.setattr(rastile.dataset._cameras, "directions", lambda count, *_: ring[:count])
    assert "warning: box.obj: views 1, 3: the depth" in run(f"{MASKS} --views 4", output="sheet")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse some of these names")
def test_names_stay_text(box, run):
    names = ["a.obj", "A.obj", "a.obj.obj", "a/a.obj", "x.obj/images/y.obj", "dataset.json/a.obj", "failed.json/a.obj"]
    names += ["a\\..\\..\\b.obj", "-o.obj", "{name} $(id) *.obj", "椅子.obj", "n" * 251 + ".obj"]
    names += [os.fsdecode(b"caf\xe9.obj"), os.fsdecode(b"caf\xe8.obj"), "new\nline\x1b[2J.obj"]
    for name in names:
        box(name, head="mtllib \x1b[31m.mtl\n")
    broken = "bad\x1b]0;title\x07\x9b\u202e\r.stl"
    Path("models", broken).write_text("solid \x1b[2J\nfacet \x1b[2J\n")

    messages = run(MASKS, status=2)
    assert all(line.isprintable() for line in messages.split("\n"))
    assert r"error: bad\x1b]0;title\x07\x9b\u202e\r.stl: " in messages
    assert done() == sorted(names) and list(failed()) == [broken]
    assert sorted(os.listdir()) == ["models", "out"]
    assert f"0 rendered, {len(names)} done before" in run(MASKS, status=2)


def test_names_that_a_file_system_confuses_do_not_share_a_folder(box, run, tree):
    box("a.obj")
    run(MASKS)
    before = tree("out/models/a.obj")
    box("b.obj", high=(11, 21, -29))
    Path("out/models/b.obj").symlink_to("a.obj")
    run(MASKS, status=2)
    assert "holds a.obj" in failed()["b.obj"] and tree("out/models/a.obj") == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--views 0", "--views: it must be from 1"),
        ("--views many", "--views: invalid integer"),
        ("--elevation 50,10", "--elevation: it takes one angle or two in order"),
        ("--elevation nan", "--elevation"),
        ("--azimuth 1,2,3", "--azimuth"),
        ("--distance inf", "--distance: it must be a number above 0"),
        ("--outputs colour", "there is no output 'colour'"),
        ("--size 0x4", "--size: "),
        ("--line-width wide", "--line-width: 'wide' is not a number"),
        ("--fov 40 --intrinsics 9,9,4,4", "cannot be combined"),
        ("--view top", "--view takes the place of the sphere, so --views"),
        ("--data-format npy --depth-scale 10", "--depth-scale needs"),
        ("--env lost.hdr", "lost.hdr"),
        ("--root lost", "--root"),
        ("--match '*.glb'", "holds no model that matches"),
        ("--ray ray://127.0.0.1:10001", "--ray takes auto or the head's HOST:PORT"),
        ("--ray local", "--ray takes auto or the head's HOST:PORT"),
        ("--no\x1bsuch", r"unrecognized arguments: --no\x1bsuch"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(box, run, flags, message):
    box()
    [line] = run(flags, status=2).splitlines()
    assert line.startswith("error: ") and message in line
    assert not Path("out").exists()


def test_folders_that_cannot_be_used_are_left_alone(box, run, tree):
    box()
    Path("mine").mkdir()
    Path("mine/sky.hdr").write_text("mine")
    Path("theirs").mkdir()
    Path("theirs/dataset.json").write_text('{"labels": null}')
    before = tree(".")
    assert "there is no folder" in run(source="lost", status=2)
    assert "must not hold the models" in run(output=".", status=2)
    assert "neither empty nor a dataset" in run(output="mine", status=2)
    assert "is not rastile's" in run(output="theirs", status=2)
    assert "Not a directory" in run(output="mine/sky.hdr", status=2)
    assert tree(".") == before


def test_an_address_that_nobody_answers_is_an_error(box, run):
    box()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "no Ray cluster answers" in run(f"--ray 127.0.0.1:{silent.getsockname()[1]}", status=2)


def test_only_a_cluster_needs_ray(box, run, monkeypatch, environment):
    box()
    program = "import sys, rastile.dataset as it; assert it.main() == 0; assert not {'ray', 'PIL'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program, "models", "-o", "out", "--size", "8x8"], env=environment, check=True)
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    assert "pip install 'rastile[ray]'" in run("--ray auto", status=2)


def test_a_terminal_has_the_progress_on_one_line(box, run, monkeypatch):
    box("a.obj"), box("b.obj")
    assert run(MASKS, output="logged").startswith("0 of 2 models\n")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    messages = run(MASKS)
    assert "\r1 of 2 models, 0:00:" in messages and messages.count("\n") == 1


def test_only_the_command_is_public():
    # pytest adds names that start with `@` to every module of a package that has a plugin.
    assert [name for name in dir(rastile.dataset) if not name.startswith(("_", "@"))] == ["main"]
