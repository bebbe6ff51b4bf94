"""The output folder, in which a model is whole or absent.

    dataset.json      the recipe, which every later run must match
    failed.json       the failures of the last run
    models/NAME/      one folder for each model, at the model's own path, so no two can collide
    .drafts-RANDOM/   the folders that this run is filling; each is then renamed into place

A run takes away the drafts folders of all earlier runs. A worker that has outlived its run
therefore has nowhere to write and nothing to rename, and no lock is needed.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import __version__
from ._console import flag
from ._files import json_file
from ._recipe import OUTPUTS, DatasetError, Job, Report
from ._sky import sky_hdr

_RECORD = "model.json"
_ALWAYS_HASHED_BYTES = 1 << 20
_MAX_DEATHS = 3


class Store:
    """One run's hold on the output folder. It is sent to the workers."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.version = __version__
        self.sky = job.output / "sky.hdr"
        self.drafts = job.output / f".drafts-{uuid.uuid4().hex}"

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """Claims the folder for the job's recipe, and leaves no draft behind."""
        manifest = _manifest(self.job)
        self._refuse_other_contents(manifest)
        self.drafts.mkdir(parents=True)
        try:
            for drafts in self.job.output.glob(".drafts-*"):
                if drafts != self.drafts:
                    _discard(drafts)
            # A run that was still going may have finished its first model meanwhile.
            self._refuse_other_contents(manifest)
            self._write("dataset.json", json_file(manifest))
            if "env" not in self.job.recipe.settings:
                self._write(self.sky.name, sky_hdr())
            yield
        finally:
            _discard(self.drafts)

    def write_failures(self, failures: Iterable[Report]) -> None:
        in_order = sorted(failures, key=lambda report: report.name)
        self._write("failed.json", json_file([{"model": report.name, "reason": report.failure} for report in in_order]))

    def is_done(self, name: str) -> bool:
        """Whether the model's folder is whole, and was made from the file as it is now."""
        folder, source = self._folder(name), self.job.source / name
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            status = source.stat()
            if (record["model"], record["size"]) != (name, status.st_size):
                return False
            # Reading every large model again would make resuming as slow as the disk.
            is_newer = max(status.st_mtime, status.st_ctime) >= (folder / _RECORD).stat().st_mtime
            if (is_newer or status.st_size <= _ALWAYS_HASHED_BYTES) and _sha256(source) != record["sha256"]:
                return False
            return all((folder / path).stat().st_size == size for path, size in dict(record["files"]).items())
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def write_model(self, name: str, files: Iterable[tuple[str, bytes]]) -> None:
        """Makes the model's folder from pairs of a path and its contents. If that fails, nothing has changed."""
        source = self.job.source / name
        if not stat.S_ISREG((status := source.stat()).st_mode):
            raise DatasetError("it is not a regular file")
        record = {"model": name, "size": status.st_size, "sha256": _sha256(source)}
        draft = self._new_draft(name)
        try:
            for output in self.job.recipe.outputs:
                (draft / OUTPUTS[output][0]).mkdir()
            sizes = {path: (draft / path).write_bytes(contents) for path, contents in files}
            (draft / _RECORD).write_bytes(json_file(record | {"files": sizes}))
            self._commit(name, draft, set(sizes))
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _new_draft(self, name: str) -> Path:
        if not self.drafts.is_dir():
            raise DatasetError("a worker cannot see the output folder, which all nodes must share at one path")
        # Only a killed worker leaves its draft. Ray would retry a model that kills each worker for ever.
        model = hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
        if len(list(self.drafts.glob(f"{model}-*"))) >= _MAX_DEATHS:
            raise DatasetError(f"{_MAX_DEATHS} workers died while they rendered it, perhaps for lack of memory")
        draft = self.drafts / f"{model}-{os.getpid()}-{uuid.uuid4().hex[:8]}"
        draft.mkdir()
        return draft

    def _commit(self, name: str, draft: Path, paths: set[str]) -> None:
        folder = self._folder(name)
        folder.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.rename(folder)
        except OSError:
            if not folder.exists():
                raise
            # Ray may run a task twice, and both attempts have the same bytes.
            if self.is_done(name):
                return
            _refuse_to_replace(folder, name, paths | {_RECORD})
            outdated = folder.rename(draft.with_suffix(".old"))
            draft.rename(folder)
            shutil.rmtree(outdated, ignore_errors=True)

    def _folder(self, name: str) -> Path:
        return self.job.output / "models" / name

    def _write(self, name: str, contents: bytes) -> None:
        (self.drafts / name).write_bytes(contents)
        (self.drafts / name).replace(self.job.output / name)

    def _refuse_other_contents(self, manifest: dict[str, Any]) -> None:
        output = self.job.output
        try:
            old = dict(json.loads((output / "dataset.json").read_bytes()))
            old["rastile"]
        except FileNotFoundError:
            names = os.listdir(output) if output.exists() else []
            if any(not name.startswith(".") and name != "lost+found" for name in names):
                raise DatasetError(f"{output} is neither empty nor a dataset; name another folder") from None
            return
        except (ValueError, TypeError, KeyError):
            raise DatasetError(f"{output / 'dataset.json'} is damaged, or is not rastile's") from None
        changes = [
            f"{key} was {_describe(old.get(key))}, and is now {_describe(manifest.get(key))}"
            for key in sorted(old.keys() | manifest.keys())
            if old.get(key) != manifest.get(key)
        ]
        if changes and any(files for _, _, files in os.walk(output / "models")):
            raise DatasetError(
                f"{output} was made with other parameters: {'; '.join(changes)}. Name another folder, or delete it"
            )


def _manifest(job: Job) -> dict[str, Any]:
    """The recipe under the names of its flags. It has no path, which would differ between machines."""
    values = dataclasses.asdict(job.recipe)
    values |= values.pop("settings")
    if os.path.isabs(values.get("env", "")):
        values["env"] = "sha256:" + _sha256(Path(values["env"]))
    flags = {flag(key): value for key, value in sorted(values.items()) if value is not None}
    return {"rastile": __version__} | dict(json.loads(json_file(flags)))


def _describe(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "not given" if value is None else str(value)


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def _refuse_to_replace(folder: Path, name: str, own_paths: set[str]) -> None:
    """Only the model's own earlier output may be replaced."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        owner = json.loads((folder / _RECORD).read_bytes())["model"]
        if owner != name:
            raise DatasetError(f"its folder holds {owner}; the file system may not tell these names apart")
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder).as_posix()
        if not path.is_dir() and relative not in own_paths:
            raise DatasetError(f"its folder is out of date, but replacing it would lose {relative}")


def _discard(drafts: Path) -> None:
    # Renaming comes first, so that no worker can commit a draft that is half deleted.
    with contextlib.suppress(FileNotFoundError):
        shutil.rmtree(drafts.rename(drafts.with_name(f".drafts-{uuid.uuid4().hex}")), ignore_errors=True)
