"""Starts two Ray nodes, runs the shell command that it is given, and kills one worker in the middle of a model.

test_cluster.py runs this as the first process of new network and PID namespaces, and reads seen.json.
Workers are paused to force each step, so the outcome does not depend on how busy the machine is.
"""

import contextlib
import fcntl
import glob
import json
import os
import signal
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

# Ray swaps 127.0.0.1 for an outside address, but keeps the other addresses of loopback.
HEAD, SECOND = "127.0.0.2", "127.0.0.3"
PATIENCE = 600


class Worker(NamedTuple):
    pid: int
    node: str
    draft: Path
    images: int


def start_cluster():
    assert os.getpid() == 1, "run test_cluster.py"
    assert len(Path("/proc/net/route").read_text().splitlines()) <= 1, "this network has a way out"
    with socket.socket() as handle:
        set_flags, up = 0x8914, 1
        fcntl.ioctl(handle, set_flags, struct.pack("16sH22x", b"lo", up))
    # Without this file, Ray asks the metadata services of three clouds, even with its statistics off.
    Path.home().joinpath("ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    os.environ.update(
        HEAD=HEAD,
        RAY_USAGE_STATS_ENABLED="0",
        RAY_TMPDIR=str(Path.home()),
        # A busy machine must not look like a dead node.
        RAY_raylet_start_wait_time_s=str(PATIENCE),
        RAY_agent_register_timeout_ms=str(PATIENCE * 1000),
        RAY_worker_register_timeout_seconds=str(PATIENCE),
        RAY_health_check_failure_threshold="100",
        RAY_memory_monitor_refresh_ms="0",
    )
    start = [sys.executable, "-m", "ray.scripts.scripts", "start", "--num-cpus=1", "--num-gpus=0"]
    start += ["--disable-usage-stats", "--object-store-memory=100000000"]
    subprocess.run([*start, f"--node-ip-address={HEAD}", "--head", "--include-dashboard=false"], check=True)
    second = [f"--address={HEAD}:6379", "--min-worker-port=20000", "--max-worker-port=20999"]
    subprocess.run([*start, f"--node-ip-address={SECOND}", *second], check=True)


def wait_for(what, find):
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.002)
    return found


def status(pid):
    """A process's state and its parent. One that has ended counts as a zombie."""
    try:
        state, parent, *_ = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return "Z", 0
    return state, int(parent)


def node_of(pid):
    """The address of the raylet that started a worker."""
    words = Path(f"/proc/{status(pid)[1]}/cmdline").read_text().split("\0")
    return next(word.partition("=")[2] for word in words if word.startswith("--node_ip_address="))


def pause_a_worker(command, node):
    """Stops a worker of this node that has written some of a model's images, but not all."""
    assert command.poll() is None, f"the command ended early:\n{Path('messages').read_text()}"
    for image in glob.glob("dataset/.drafts-*/*/images/0000.png"):
        draft = Path(image).parent.parent
        pid = int(draft.name.split("-")[1])
        if node not in (None, node_of(pid)):
            continue
        os.kill(pid, signal.SIGSTOP)
        wait_for("a worker to stop", lambda pid=pid: status(pid)[0] == "T")
        with contextlib.suppress(FileNotFoundError):
            if not (draft / "images/0047.png").exists():
                return Worker(pid, node_of(pid), draft, len(os.listdir(draft / "images")))
        os.kill(pid, signal.SIGCONT)
    return None


def let_finish(worker):
    """Lets a paused worker go on, and returns its node once its draft has become a model's folder."""
    identity = worker.draft.stat()
    os.kill(worker.pid, signal.SIGCONT)
    wait_for("a model", lambda: not worker.draft.exists())
    assert any(os.path.samestat(identity, path.parent.stat()) for path in Path("dataset/models").rglob("model.json"))
    return worker.node


def main():
    start_cluster()
    with open("messages", "w") as messages:
        command = subprocess.Popen(["sh", "-c", sys.argv[1]], stderr=messages)

    first = wait_for("a worker", lambda: pause_a_worker(command, None))
    other_node = SECOND if first.node == HEAD else HEAD
    second = wait_for("a worker on the other node", lambda: pause_a_worker(command, other_node))
    nodes = [let_finish(first)]
    victim = wait_for("another model on the first node", lambda: pause_a_worker(command, first.node))
    os.kill(victim.pid, signal.SIGKILL)
    wait_for("the worker to die", lambda: status(victim.pid)[0] == "Z")
    assert victim.draft.exists()
    nodes.append(let_finish(second))

    seen = {
        "status": command.wait(PATIENCE),
        "messages": Path("messages").read_text(),
        "nodes that finished a model": nodes,
        "images of the killed worker": victim.images,
    }
    Path("seen.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    main()
