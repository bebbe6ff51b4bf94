"""GLSL programs, which are not supported."""

from ._unsupported import Unsupported

__all__ = ["ShaderProgram", "ShaderProgramCache"]


class ShaderProgram(Unsupported):
    """Making one raises `NotImplementedError`."""


class ShaderProgramCache(Unsupported):
    """Making one raises `NotImplementedError`."""
