"""The text in pyrender's window, which is not supported."""

from ._unsupported import Unsupported

__all__ = ["Font", "FontCache"]


class Font(Unsupported):
    """Making one raises `NotImplementedError`."""


class FontCache(Unsupported):
    """Making one raises `NotImplementedError`."""
