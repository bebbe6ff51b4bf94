"""The mouse control of pyrender's window, which is not supported."""

from ._unsupported import Unsupported

__all__ = ["Trackball"]


class Trackball(Unsupported):
    """Making one raises `NotImplementedError`."""
