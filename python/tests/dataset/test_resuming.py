"""A model is whole or absent, and old output is never mixed with new."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from rastile.dataset import _arguments, _model, _store

MASKS = "--outputs masks"


@pytest.fixture
def store(box):
    box()
    return _store.Store(_arguments.parse("models -o out --size 16x16 --views 2 --outputs masks".split()).job)


def test_a_model_that_is_done_is_not_touched(box, run, tree):
    box("a.obj")
    run(MASKS)
    before = Path("out/models/a.obj/masks/0000.png").stat()
    box("b.obj"), box("a.obj")
    assert "1 rendered, 1 done before" in run(f"{MASKS} --jobs 1 --max-nesting 9 --root models")
    assert Path("out/models/a.obj/masks/0000.png").stat().st_mtime_ns == before.st_mtime_ns
    run(MASKS, output="fresh")
    assert tree("out") == tree("fresh")


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: (folder / "masks/0001.png").unlink(),
        lambda folder: (folder / "transforms.json").write_text(""),
        lambda folder: (folder / "model.json").write_text("[]"),
        lambda folder: (folder / "model.json").unlink(),
        shutil.rmtree,
    ],
)
def test_a_model_that_is_not_whole_is_rendered_again(box, run, tree, damage):
    box()
    run(MASKS)
    whole = tree("out")
    damage(Path("out/models/box.obj"))
    assert "1 rendered" in run(MASKS)
    assert tree("out") == whole


@pytest.mark.parametrize("padding", [0, 1 << 20])
def test_a_model_that_has_changed_is_rendered_again(box, run, tree, padding):
    head = "#" * padding + "\n"
    box(head=head)
    run(MASKS)
    os.utime(box(head=head, high=(11, 22, -29)), (0, 0))
    run(MASKS)
    run(MASKS, output="fresh")
    assert tree("out") == tree("fresh")


def test_the_users_own_files_are_not_lost(box, run):
    box()
    run(MASKS)
    Path("out/models/box.obj/caption.txt").write_text("a box")
    run(MASKS)
    box(high=(11, 22, -29))
    assert "would lose caption.txt" in run(MASKS, status=2)
    assert Path("out/models/box.obj/caption.txt").exists()


@pytest.mark.parametrize(
    ("flags", "change"),
    [
        ("--views 3", "--views was 2, and is now 3"),
        ("--seed 1", "--seed was 0, and is now 1"),
        ("--elevation 0,90", "--elevation was -90.0,90.0, and is now 0.0,90.0"),
        ("--outputs masks,ids", "--outputs was masks, and is now masks,ids"),
        ("--fov 40", "--fov was not given, and is now 40"),
        ("--scene 0", "--scene was not given"),
        ("--world file", "--world was unit"),
    ],
)
def test_other_parameters_are_refused(box, run, tree, flags, change):
    box()
    run(MASKS)
    before = tree("out")
    assert change in run(f"{MASKS} {flags}", status=2)
    assert tree("out") == before


def test_another_version_or_hdri_is_refused(box, run, monkeypatch):
    box()
    Path("a.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n" + b"\x80" * 8)
    run(f"{MASKS} --env a.hdr")
    Path("a.hdr").rename("b.hdr")
    assert "1 done before" in run(f"{MASKS} --env b.hdr")
    with monkeypatch.context() as patch:
        patch.setattr(_store, "__version__", "99.0")
        assert "and is now 99.0" in run(f"{MASKS} --env b.hdr", status=2)
    Path("b.hdr").write_bytes(Path("b.hdr").read_bytes()[:-1] + b"\x81")
    assert "--env was sha256:" in run(f"{MASKS} --env b.hdr", status=2)


def test_parameters_may_change_until_a_model_is_done(box, run):
    box()
    run(f"{MASKS} --scene 5", status=2)
    run(MASKS)
    assert "--scene" not in json.loads(Path("out/dataset.json").read_text())


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_run_that_is_stopped_leaves_no_part_of_a_model(box, environment, name, status):
    box()
    command = "rastile-dataset models -o out --size 16x16 --outputs masks --views".split()
    with subprocess.Popen(
        [*command, "100000"],
        env=environment,
        stderr=subprocess.PIPE,
        # A shell's background jobs inherit a SIGINT that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(Path("out").glob(".drafts-*/*/masks/0001.png")):
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == status and not Path("out/models").exists()
    assert any(Path("out").glob(".drafts-*")) == (name == "SIGKILL")

    subprocess.run([*command, "1"], env=environment, check=True)
    assert sorted(os.listdir("out")) == ["dataset.json", "failed.json", "models", "sky.hdr"]


def test_a_worker_that_outlives_its_run_commits_nothing(store, run, tree):
    def files():
        yield "masks/0000.png", b"stale"
        run(f"{MASKS} --seed 1")

    with store.opened(), pytest.raises(FileNotFoundError):
        store.write_model("box.obj", files())
    run(f"{MASKS} --seed 1", output="fresh")
    assert tree("out") == tree("fresh")
    Path("models/box.obj").rename("models/other.obj")
    assert "cannot see the output folder" in _model.render_model(store, "other.obj").failure


def test_a_run_stops_when_another_takes_its_folder(store, box, run, monkeypatch):
    box("later.obj")
    started = []

    def take_over(*arguments, place_cameras=_model.place_cameras):
        started.append(arguments[-1])
        with store.opened():
            return place_cameras(*arguments)

    monkeypatch.setattr(_model, "place_cameras", take_over)
    assert "another run has taken it over" in run(f"{MASKS} --jobs 1", status=2)
    assert started == ["box.obj"] and not Path("out/models").exists()


def test_a_task_may_run_twice_at_once(store, run, tree):
    def files():
        assert _model.render_model(store, "box.obj").failure is None
        yield "masks/0000.png", b"late"

    with store.opened():
        store.write_model("box.obj", files())
    run(MASKS, output="fresh")
    assert tree("out/models") == tree("fresh/models") and not any(Path("out").glob(".*"))


def test_a_model_that_kills_its_workers_is_given_up(store):
    with store.opened():
        for _ in range(3):
            store._new_draft("box.obj")
        assert "3 workers died" in _model.render_model(store, "box.obj").failure


def test_a_worker_of_another_version_renders_nothing(store):
    store.version = "99.0"
    with store.opened():
        assert "the command has 99.0" in _model.render_model(store, "box.obj").failure
