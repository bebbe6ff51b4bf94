"""One run of the command: find the models, skip those that are done, render the rest, and report."""

import contextlib
import sys
from collections.abc import Sequence

from ._arguments import Arguments, parse
from ._cluster import connected, render_on_ray
from ._console import Progress, print_message
from ._local import render_locally
from ._recipe import DatasetError, Report
from ._search import find_models
from ._store import Store

_DONE, _CANNOT_BE_USED, _INTERRUPTED = 0, 2, 130


def main(arguments: Sequence[str] | None = None, /) -> int:
    """Runs `rastile-dataset` with these arguments, or else with those of the process.

    Returns its exit status: 0 if every model is done, 2 for bad usage or if any model failed, and
    130 after Ctrl-C.
    """
    try:
        return _run(parse(sys.argv[1:] if arguments is None else arguments))
    except (DatasetError, OSError) as error:
        print_message("error", str(error))
        return _CANNOT_BE_USED
    except KeyboardInterrupt:
        print_message("interrupted", "the same command goes on from here")
        return _INTERRUPTED


def _run(arguments: Arguments) -> int:
    job = arguments.job
    names, failures = (
        ([arguments.only], []) if arguments.only else find_models(job.source, arguments.patterns, job.output)
    )
    if not names and not failures:
        raise DatasetError(f"{job.source} holds no model{' that matches' if arguments.patterns else ''}")
    for report in failures:
        _print_report(report)

    store = Store(job)
    with contextlib.nullcontext() if arguments.ray is None else connected(arguments.ray), store.opened():
        pending = [name for name in names if not store.is_done(name)]
        rendered = _render(arguments, store, pending, failures)
        store.write_failures(failures)

    summary = f"{rendered} rendered, {len(names) - len(pending)} done before, {len(failures)} failed"
    if failures:
        print_message("error", f"{summary}; see {job.output / 'failed.json'}")
        return _CANNOT_BE_USED
    print_message("done", summary)
    return _DONE


def _render(arguments: Arguments, store: Store, names: list[str], failures: list[Report]) -> int:
    """Returns how many models were rendered, and adds the others to `failures`."""
    render = render_locally if arguments.ray is None else render_on_ray
    rendered = 0
    with (
        Progress(len(names)) as progress,
        contextlib.closing(render(store, names, arguments.jobs, arguments.threads)) as reports,
    ):
        for report in reports:
            if report.failure is None:
                rendered += 1
            elif store.drafts.is_dir():
                failures.append(report)
            else:
                raise DatasetError(f"{store.job.output} was deleted, or another run has taken it over")
            progress.clear()
            _print_report(report)
            progress.advance()
    return rendered


def _print_report(report: Report) -> None:
    for warning in report.warnings:
        print_message("warning", f"{report.name}: {warning}")
    if report.failure is not None:
        print_message("error", f"{report.name}: {report.failure}")
