"""OpenGL contexts, which are neither needed nor supported."""

from ._unsupported import Unsupported

__all__ = ["Platform"]


class Platform(Unsupported):
    """Making one raises `NotImplementedError`."""
