"""Rendering models on this machine. Threads suffice, since the renderer releases the GIL."""

import itertools
import threading
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from .. import get_threads, set_threads
from ._model import collecting_warnings, render_model
from ._recipe import Report
from ._store import Store


def render_locally(
    store: Store, names: list[str], jobs: int | None, threads: int | None
) -> Generator[Report, None, None]:
    """Reports each model as it ends. Closing the generator abandons the models that are under way."""
    if threads is not None:
        set_threads(threads)
    jobs = jobs or get_threads()
    waiting = iter(names)
    running: set[Future[Report]] = set()
    stop = threading.Event()
    with collecting_warnings(), ThreadPoolExecutor(jobs) as pool:
        try:
            while True:
                # `map` would make a future for each of a million models at once.
                for name in itertools.islice(waiting, jobs - len(running)):
                    running.add(pool.submit(render_model, store, name, stop))
                if not running:
                    return
                ended, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in ended)
        finally:
            stop.set()
