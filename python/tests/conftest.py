"""What the tests share. They run against the installed package."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import rastile

# Only a test that has hung gets near this.
TIMEOUT = 300


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def samples(checkout):
    return checkout / "tests" / "samples"


@pytest.fixture(scope="session")
def scenes(checkout):
    return checkout / "tests" / "scenes"


@pytest.fixture(scope="session")
def binary():
    """The start of a command line: the Rust binary if RASTILE_BINARY names it, or else the package's command."""
    path = os.environ.get("RASTILE_BINARY")
    return [path] if path else [sys.executable, "-m", "rastile"]


@pytest.fixture
def run_python(tmp_path):
    """Runs a script in a process of its own, and returns what it prints. It must succeed quietly."""

    def run(script, *arguments, **environment):
        path = tmp_path / "script.py"
        path.write_text(textwrap.dedent(script))
        command = [sys.executable, "-W", "ignore::DeprecationWarning", path, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, timeout=TIMEOUT
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.fixture
def square():
    """The vertices and the faces of a square from -1 to 1 that faces +Z."""
    return np.array([[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]), np.array([[0, 1, 2], [0, 2, 3]])


@pytest.fixture
def exact():
    """Draws that square so that it fills 4 x 4 pixels, in its exact base colours on no background."""

    def draw(source, **settings):
        camera = {"eye": (0, 0, 1), "target": (0, 0, 0), "fov": 90, "size": (4, 4)}
        look = {"unlit": True, "tonemap": "none", "aa": "none", "background": "transparent"}
        return rastile.render(source, **camera | look | settings)

    return draw
