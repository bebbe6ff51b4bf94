"""The `rastile-dataset` command, which renders many views of every model in a folder."""

from ._command import main

__all__ = ["main"]
