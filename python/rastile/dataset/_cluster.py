"""Rendering models on a Ray cluster.

Ray Data places the tasks, and repeats those whose worker or node has died. The workers write to the
shared output folder themselves, so only names and reports pass through Ray.
"""

import contextlib
import dataclasses
import json
import logging
import os
import socket
from collections.abc import Generator, Iterator
from typing import Any
from urllib.parse import urlsplit

from .. import set_threads
from ._model import collecting_warnings, render_model
from ._recipe import DatasetError, Report
from ._store import Store

# Each block of models is one task. A block for each of a million models would swamp the driver.
_MAX_BLOCKS = 10_000


@contextlib.contextmanager
def connected(address: str) -> Iterator[None]:
    """Joins a cluster that is running. It never starts one."""
    if address != "auto":
        _check_reachable(address)
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        import ray
        import ray.data
    except ImportError as error:
        raise DatasetError(f"--ray needs Ray Data; pip install 'rastile[ray]' provides it ({error})") from None
    try:
        ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
    except (ConnectionError, RuntimeError, ValueError) as error:
        raise DatasetError(f"cannot join the Ray cluster at {address}: {error}") from None
    try:
        yield
    except ray.exceptions.RayError as error:
        # The last line has the cause, such as a node without rastile.
        raise DatasetError(f"the Ray cluster failed: {str(error).strip().splitlines()[-1]}") from None
    finally:
        ray.shutdown()


def render_on_ray(
    store: Store, names: list[str], jobs: int | None, threads: int | None
) -> Generator[Report, None, None]:
    """Reports each model once its block has ended."""
    import ray.data

    if not names:
        return
    logging.getLogger("ray.data").setLevel(logging.ERROR)
    context = ray.data.DataContext.get_current()
    context.enable_progress_bars = False
    # A block of large models may take any time.
    context.execution_no_progress_timeout_s = -1

    # Arrow's strings must be valid UTF-8, which file names need not be. JSON escapes them.
    rows = ray.data.from_items([json.dumps(name) for name in names], override_num_blocks=min(len(names), _MAX_BLOCKS))
    cores = threads or 1
    reports = rows.map(
        _render_row, fn_args=(store, cores), num_cpus=cores, compute=ray.data.TaskPoolStrategy(size=jobs)
    )
    for batch in reports.iter_batches(batch_size=None, prefetch_batches=0):
        for report in batch["report"]:
            name, failure, warnings = json.loads(report)
            yield Report(name, failure, tuple(warnings))


def _render_row(row: dict[str, Any], store: Store, cores: int) -> dict[str, Any]:
    set_threads(cores)
    with collecting_warnings():
        report = render_model(store, json.loads(row["item"]))
    return {"report": json.dumps(dataclasses.astuple(report))}


def _check_reachable(address: str) -> None:
    """Ray would go on trying a wrong address for minutes."""
    try:
        parts = urlsplit("//" + address)
        host, port = parts.hostname, parts.port
    except ValueError:
        host, port = None, None
    if not host or not port or "/" in address:
        raise DatasetError(
            f"--ray takes auto or the head's HOST:PORT, not '{address}'; from outside the cluster, use ray job submit"
        )
    try:
        socket.create_connection((host, port), timeout=30).close()
    except (OSError, UnicodeError) as error:
        raise DatasetError(f"no Ray cluster answers at {address}: {error}") from None
