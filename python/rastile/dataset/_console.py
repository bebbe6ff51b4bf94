"""Messages and progress, on standard error."""

import contextlib
import re
import sys
import time

from .. import SETTINGS
from .._keywords import LOAD_KEYWORDS

_KEYWORD = re.compile(rf"(?<=[ (])({'|'.join([*SETTINGS, *LOAD_KEYWORDS])})=(?:(?=[ ,;)]|$)|())")


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def with_flags(message: str) -> str:
    """Rewrites the keywords that one of the package's messages names as flags."""
    message = message.replace("a lower data_alpha ", "a lower data_alpha= ")
    return _KEYWORD.sub(lambda found: flag(found[1]) + ("" if found[2] is None else " "), message)


def printable(text: str) -> str:
    """The text, with escapes for whatever a terminal would act on."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode() for character in text
    )


def print_message(label: str, message: str) -> None:
    """Prints one line, such as an error or a warning."""
    _write(f"{label}: {printable(message)}\n")


class Progress:
    """A count of the models. A terminal has it on its last line, and a log gets a line every ten seconds."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._finished = 0
        self._is_terminal = sys.stderr.isatty()
        self._start = self._last_shown = time.monotonic()
        self._width = 0

    def __enter__(self) -> "Progress":
        self._show()
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def advance(self) -> None:
        self._finished += 1
        if self._is_terminal or time.monotonic() - self._last_shown >= 10.0:
            self._show()

    def clear(self) -> None:
        """Frees the terminal's line for a message."""
        if self._width:
            _write(f"\r{' ' * self._width}\r")
            self._width = 0

    def _show(self) -> None:
        self._last_shown = time.monotonic()
        line = f"{self._finished} of {self._total} models"
        if self._finished:
            left = round((self._last_shown - self._start) * (self._total - self._finished) / self._finished)
            line += f", {left // 3600}:{left // 60 % 60:02}:{left % 60:02} left"
        if self._is_terminal:
            _write("\r" + line.ljust(self._width))
            self._width = max(self._width, len(line))
        else:
            _write(line + "\n")


def _write(text: str) -> None:
    # A reader that has gone away is no reason to stop rendering.
    with contextlib.suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()
