"""Finding the models in a folder."""

import os
import zipfile
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from .. import FORMATS
from ._recipe import Report

# A scene file is left out, since its own size and camera have no place in a dataset.
_PLAIN = [extension for extensions in FORMATS.values() for extension in extensions if extension != ".toml"]
_EXTENSIONS = (*_PLAIN, *(extension + ".gz" for extension in _PLAIN))


def find_models(source: Path, patterns: Sequence[str], output: Path) -> tuple[list[str], list[Report]]:
    """The models' paths below `source` in order, and a report for each folder that cannot be read.

    Like `rastile render`, it skips what is hidden, links to folders, and build folders.
    """
    names: list[str] = []
    unreadable: list[Report] = []
    folders = [""]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(source / folder) as listing:
                entries = [entry for entry in listing if not _is_hidden(entry.name)]
            for entry in entries:
                name, path = folder + entry.name, Path(entry.path)
                if entry.is_dir(follow_symlinks=False):
                    if path != output and not os.path.exists(path / "CACHEDIR.TAG"):
                        folders.append(name + "/")
                elif (not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)) and _is_model(path):
                    names.append(name)
        except OSError as error:
            unreadable.append(Report(folder or "./", f"the folder cannot be read: {error.strerror}"))
    return sorted(names), unreadable


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _is_model(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(".zip"):
        return os.path.isfile(path) and _may_hold_model(path)
    return name.endswith(_EXTENSIONS) and not os.path.isdir(path)


def _may_hold_model(archive: Path) -> bool:
    try:
        with zipfile.ZipFile(archive) as contents:
            return any(name.lower().endswith((*_EXTENSIONS, ".zip")) for name in contents.namelist())
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        # A damaged download belongs in the list of failures, with the loader's reason.
        return True
