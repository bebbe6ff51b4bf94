"""Holds docs/datasets.md to the command. test_cluster.py runs the example that needs a cluster."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rastile
from rastile.dataset import _arguments


@pytest.mark.skipif(os.name != "posix", reason="the examples are for sh")
def test_the_examples_run(box, examples, environment):
    box("chairs/stool.obj")
    interpreters = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}
    scripts = [[*interpreters[kind], text] for kind, text in examples if kind != "text" and "--ray" not in text]
    assert len(scripts) == 3
    for script in scripts:
        subprocess.run(script, env=environment, check=True)

    [layout] = [text for kind, text in examples if kind == "text"]
    folders = {0: Path()}
    for indent, name in re.findall(r"^( *)(\S+)", layout, re.MULTILINE):
        folders[len(indent) + 2] = path = folders[len(indent)] / name
        assert path.exists()


def test_each_flag_of_its_own_is_described(manual):
    flags = set(re.findall(r"^  (--[a-z-]+)", _arguments._parser().format_help(), re.MULTILINE))
    shared = {f"--{setting.name}" for setting in rastile.SETTINGS.values()} | {"--version"}
    own = {flag for flag in flags - shared if not flag.startswith("--max-")}
    assert len(own) > 10 and own <= set(re.findall(r"`(--[a-z-]+)", manual))
