"""pyrender's window, which is not supported. The command `rastile view` shows a file."""

from ._unsupported import Unsupported

__all__ = ["Viewer"]


class Viewer(Unsupported):
    """Making one raises `NotImplementedError`."""
