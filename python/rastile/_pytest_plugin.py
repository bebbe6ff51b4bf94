"""The pytest option `--rastile-bless`. pytest loads this in every project, so it imports little."""

from __future__ import annotations

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("rastile").addoption(
        "--rastile-bless",
        action="store_true",
        help="let each picture that fails rastile.assert_matches replace its reference",
    )


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("--rastile-bless"):
        # Through the environment, it also reaches the processes that tests start.
        patch = pytest.MonkeyPatch()
        patch.setenv("RASTILE_BLESS", "1")
        config.add_cleanup(patch.undo)
