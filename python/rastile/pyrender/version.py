"""The release of pyrender that this package stands in for."""

__all__ = ["__version__"]

__version__ = "0.1.45"
