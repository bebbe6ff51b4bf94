"""The parts of pyrender that can be imported but not used."""

from typing import NoReturn


def refuse(what: str, advice: str = "it draws only offscreen, with OffscreenRenderer") -> NoReturn:
    raise NotImplementedError(f"rastile.pyrender does not support {what}; {advice}")


class Unsupported:
    """A class of pyrender's that needs a window or OpenGL. Making one is an error."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        refuse(type(self).__name__)
