"""The number of threads."""

from . import _arrays, _native


def set_threads(count: int | None) -> None:
    """Sets how many threads all later calls of this process share. It never changes the output.

    `None` restores the default: `RAYON_NUM_THREADS` if that is set, or else one for each core. A
    forked child inherits the number, and starts threads of its own.
    """
    _native.set_threads(0 if count is None else _arrays.whole_number("count", count, 1, 1024))


def get_threads() -> int:
    """How many threads the next call will use."""
    return _native.get_threads()
