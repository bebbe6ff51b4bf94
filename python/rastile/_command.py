"""The `rastile` command, which runs the code of the Rust binary."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Gives the process the state in which the binary starts, and runs the command line."""
    # Python's handler only sets a flag, which native code would never look at. If the shell has
    # set Ctrl-C to be ignored, Python installs none.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Both languages ignore SIGPIPE, but only Python ignores this one.
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # Otherwise a file would take the number of a closed stream, and get its messages.
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if stream is None:
            os.open(os.devnull, os.O_RDWR)
    return _native.run_command(["rastile", *sys.argv[1:]])
