"""The exceptions and the warnings. The native module calls the makers here by name."""

from __future__ import annotations

import errno
import os
import re
import sys
import warnings
from types import FrameType
from typing import Any

from . import _native


class Error(Exception):
    """The base of all of rastile's exceptions.

    Most are also the built-in exception that you would expect: a `ValueError` for a bad value, a
    `TypeError` for a wrong keyword or type, a `FileNotFoundError` or another `OSError` for a file
    that cannot be read or written, and a `MemoryError`.
    """

    __module__ = "rastile"


class ContentError(Error, ValueError):
    """A file was read, but its content cannot be used."""

    __module__ = "rastile"


class LimitError(Error):
    """A model is over one of the limits of `load`, or too large for the method chosen to draw it."""

    __module__ = "rastile"


class Warning(UserWarning):
    """Something was wrong with a file or was guessed, or a picture shows nothing."""

    __module__ = "rastile"


class InvalidValue(Error, ValueError):
    pass


class InvalidType(Error, TypeError):
    pass


class InvalidIndex(Error, IndexError):
    pass


class MissingOutput(Error, AttributeError):
    pass


class OutOfMemory(Error, MemoryError):
    pass


class FileError(Error, OSError):
    """It has the `errno` and the `filename` of any `OSError`, and the library's message."""

    message = ""

    def __str__(self) -> str:
        return self.message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.errno, self.strerror, self.filename), self.__dict__


class FileNotFound(FileError, FileNotFoundError):
    pass


class PermissionDenied(FileError, PermissionError):
    pass


class IsADirectory(FileError, IsADirectoryError):
    pass


class NotADirectory(FileError, NotADirectoryError):
    pass


_BY_RUST_KIND: dict[str, tuple[type[FileError], int | None]] = {
    "NotFound": (FileNotFound, errno.ENOENT),
    "PermissionDenied": (PermissionDenied, errno.EACCES),
    "IsADirectory": (IsADirectory, errno.EISDIR),
    "NotADirectory": (NotADirectory, errno.ENOTDIR),
}


def file_error(message: str, number: int | None, kind: str, path: str) -> Error:
    if kind == "OutOfMemory":
        return OutOfMemory(message)
    maker, usual_number = _BY_RUST_KIND.get(kind, (FileError, None))
    # The numbers that Windows reports are not those of `errno`.
    if number is None or os.name == "nt":
        number = usual_number
    error = maker(number, message if number is None else os.strerror(number), path)
    error.message = message
    return error


def content_error(message: str) -> Error:
    return ContentError(with_keywords(message))


def limit_error(message: str) -> Error:
    return LimitError(with_keywords(message))


_LOAD_FLAGS = ["scene", "root", "max-triangles", "max-texture-pixels", "max-nesting", "max-unpacked-mib"]
_FLAG_NAMES = "|".join(_LOAD_FLAGS + [row[0] for row in _native.settings_table()])
# The library names flags in brackets, or in advice after a semicolon. Elsewhere the same letters
# are the user's own text, such as the name of a file.
_HINT = re.compile(r"\(--[a-z, -]+\)|; (?:[a-z ]+ )?--[^;:']*")
_FLAG = re.compile(rf"--({_FLAG_NAMES})(?![\w-])")


def with_keywords(message: str) -> str:
    """One of the library's messages, with keywords where it names flags."""
    return _HINT.sub(lambda hint: flags_as_keywords(hint[0]), message)


def flags_as_keywords(text: str) -> str:
    text = re.sub(r"--size (\d+)x(\d+)", r"size=(\1, \2)", text)
    text = re.sub(r"--visibility (\w+) or (\w+)", r"visibility='\1' or '\2'", text)
    text = _FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=", text)
    return re.sub(r"= (?=[A-Z]+\b|none\b)", "=", text)


def warn(message: str, about: str | None = None) -> None:
    """Warns at the first line of the call stack that is outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and str(frame.f_globals.get("__name__")).startswith("rastile."):
        level, frame = level + 1, frame.f_back
    message = with_keywords(message)
    warnings.warn(message if about is None else f"{about}: {message}", Warning, stacklevel=level)


def type_name(value: object) -> str:
    return "None" if value is None else type(value).__name__


def nearest(name: str, valid: list[str]) -> str:
    """The valid name that is most like a misspelt one."""
    from difflib import SequenceMatcher

    name = name.lower()[:64]
    return max(valid, key=lambda other: SequenceMatcher(None, name, other).ratio() + name.startswith(other) / 4)
