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

PATIENCE = 300


class Worker(NamedTuple):
    pid: int
    node: int
    draft: Path
    images: int


def start_cluster():
    """Returns the process id of each node's raylet, which is the parent of its workers."""
    assert os.getpid() == 1, "run test_cluster.py"
    assert len(Path("/proc/net/route").read_text().splitlines()) <= 1, "this network has a way out"
    with socket.socket() as handle:
        set_flags, up = 0x8914, 1
        fcntl.ioctl(handle, set_flags, struct.pack("16sH22x", b"lo", up))
    # Without this file, Ray asks the metadata services of three clouds, even with its statistics off.
    Path.home().joinpath("ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    os.environ.update(
        HEAD="127.0.0.1",
        # On any system, this keeps Ray to loopback, so that it does not look for a route to the outside.
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",
        RAY_USAGE_STATS_ENABLED="0",
        RAY_TMPDIR=str(Path.home()),
        # A busy machine must not look like a dead node.
        RAY_raylet_start_wait_time_s=str(PATIENCE),
        RAY_agent_register_timeout_ms=str(PATIENCE * 1000),
        RAY_worker_register_timeout_seconds=str(PATIENCE),
        RAY_health_check_failure_threshold="100",
        RAY_memory_monitor_refresh_ms="0",
        RAY_worker_niceness="0",
    )
    from ray.cluster_utils import Cluster

    cluster = Cluster(shutdown_at_exit=False)
    return [add_node(cluster, number) for number in (1, 2)]


def add_node(cluster, number):
    # A raylet ends itself unless its agents report their ports within 15 seconds, which a busy machine
    # cannot promise. So three ports are fixed, and the dashboard's is reported in advance as unused.
    node_id, port = str(number) * 56, 7000 + 10 * number
    session = Path.home() / "ray" / "session_test"
    session.mkdir(parents=True, exist_ok=True)
    (session / f"dashboard_agent_listen_port_{node_id}").write_text("-1")
    node = cluster.add_node(
        wait=False,
        session_name=session.name,
        env_vars={"RAY_OVERRIDE_NODE_ID_FOR_TESTING": node_id},
        num_cpus=1,
        include_dashboard=False,
        include_log_monitor=False,
        no_monitor=True,
        gcs_server_port=6379,
        metrics_agent_port=port,
        metrics_export_port=port + 1,
        runtime_env_agent_port=port + 2,
    )
    return node.all_processes["raylet"][0].process.pid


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


def pause_a_worker(command, *nodes):
    """Stops a worker of these nodes that has written some of a model's images, but not all."""
    assert command.poll() is None, f"the command ended early:\n{Path('messages').read_text()}"
    for image in glob.glob("dataset/.drafts-*/*/images/0000.png"):
        draft = Path(image).parent.parent
        pid = int(draft.name.split("-")[1])
        if (node := status(pid)[1]) not in nodes:
            continue
        os.kill(pid, signal.SIGSTOP)
        wait_for("a worker to stop", lambda pid=pid: status(pid)[0] == "T")
        with contextlib.suppress(FileNotFoundError):
            if not (draft / "images/0047.png").exists():
                return Worker(pid, node, draft, len(os.listdir(draft / "images")))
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
    raylets = start_cluster()
    with open("messages", "w") as messages:
        command = subprocess.Popen(["sh", "-c", sys.argv[1]], stderr=messages)

    first = wait_for("a worker", lambda: pause_a_worker(command, *raylets))
    [other_node] = set(raylets) - {first.node}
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
