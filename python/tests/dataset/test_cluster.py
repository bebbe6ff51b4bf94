"""A real Ray cluster of two nodes gives the single machine's bytes, although a worker is killed."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

# Ray listens on many ports and probes outside addresses, so it gets a network of its own, with only
# loopback. The PID namespace ends all its processes with the script, and lets the script see no others.
UNSHARE = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]


@pytest.fixture
def unshare():
    """The command that isolates the cluster. Where RASTILE_REQUIRE_RAY is set, the test is never skipped."""
    give_up = pytest.fail if os.environ.get("RASTILE_REQUIRE_RAY") else pytest.skip
    for module in ("ray", "pandas", "pyarrow"):
        if importlib.util.find_spec(module) is None:
            give_up(f"{module} is not installed; rastile[ray] provides it")
    if shutil.which("unshare") is None:
        give_up("network namespaces need Linux and unshare")
    command = UNSHARE + ([] if os.geteuid() == 0 else ["--map-root-user"])
    probe = subprocess.run([*command, "true"], capture_output=True, text=True)
    if probe.returncode != 0:
        give_up(f"namespaces are not available: {probe.stderr.strip()}")
    return command


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(unshare, box, tree, examples, environment):
    for number in range(12):
        box(f"{number % 3}/{number}.obj", high=(11 + number, 22, -29))
    box(os.fsdecode(b"caf\xe9\x1b.obj"), head="mtllib lost.mtl\n")
    Path("models/cut.glb").write_bytes(b"glTF\x02\0\0\0\xff\0\0\0")
    [example] = [text for _, text in examples if "--ray" in text]

    alone = subprocess.run(["sh", "-c", example.split("--ray")[0]], env=environment, capture_output=True, text=True)
    Path("dataset").rename("alone")

    # Ray's sockets need a shorter path than pytest's.
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        script = [sys.executable, Path(__file__).with_name("two_nodes.py"), example]
        settings = {name: value for name, value in environment.items() if not name.startswith("RAY_")}
        subprocess.run([*unshare, *script], env=settings | {"HOME": home}, check=True, timeout=1800)
    seen = json.loads(Path("seen.json").read_text())

    assert len(set(seen["nodes that finished a model"])) == 2
    assert 0 < seen["images of the killed worker"] < 48
    assert seen["status"] == alone.returncode == 2
    assert "13 rendered, 0 done before, 1 failed" in alone.stderr
    assert findings(seen["messages"]) == findings(alone.stderr)
    assert tree("dataset") == tree("alone")


def findings(messages):
    return sorted(line for line in messages.splitlines() if line.startswith(("warning: ", "error: ")))
