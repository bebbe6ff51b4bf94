"""Models to render, and ways to run the command and to read what it wrote."""

import itertools
import os
import shlex
import sys
from pathlib import Path

import pytest

import rastile
from rastile.dataset import main

BOX_FACES = ["1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4"]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def box():
    """Writes a box as OBJ, below `models`."""

    def write(name="box.obj", low=(10, 20, -30), high=(14, 22, -29), head=""):
        path = Path("models", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        vertices = [f"v {x} {y} {z}\n" for x, y, z in itertools.product(*zip(low, high, strict=True))]
        path.write_text(head + "".join(vertices) + "".join(f"f {face}\n" for face in BOX_FACES))
        return path

    return write


@pytest.fixture
def run(capfd):
    """Runs the command on two small views, checks its exit status, and returns its messages."""

    def run(flags="", *, status=0, source="models", output="out", views="--views 2"):
        actual = main([source, "-o", output, "--size", "16x16", *views.split(), *shlex.split(flags)])
        printed = capfd.readouterr()
        assert (actual, printed.out) == (status, ""), printed.err
        return printed.err

    yield run
    rastile.set_threads(None)


@pytest.fixture
def tree():
    """Everything in a folder: the bytes of each file, and `None` for each folder."""

    def tree(folder):
        paths = sorted(Path(folder).rglob("*"))
        assert paths
        return {path.relative_to(folder).as_posix(): None if path.is_dir() else path.read_bytes() for path in paths}

    return tree


@pytest.fixture
def environment(tmp_path):
    """For a child process, in which `rastile-dataset` is the package under test, installed or not."""
    script = tmp_path / "bin" / "rastile-dataset"
    script.parent.mkdir()
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m rastile.dataset "$@"\n')
    script.chmod(0o755)
    package = Path(rastile.__file__).resolve().parent.parent
    return os.environ | {"PATH": f"{script.parent}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(package)}


@pytest.fixture
def manual():
    return (Path(__file__).resolve().parents[3] / "docs" / "datasets.md").read_text()


@pytest.fixture
def examples(manual):
    """The language and the text of each of the manual's code blocks."""
    return [tuple(block.split("\n", 1)) for block in manual.split("```")[1::2]]
