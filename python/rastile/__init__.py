"""A CPU rasterizer that gives the same bytes on every machine.

>>> import rastile
>>> frame = rastile.render(rastile.Scene.demo(), size=(64, 48), outputs=("color", "depth"))
>>> frame.color.shape, frame.depth.shape
((48, 64, 4), (48, 64))

Start at `load`, `Scene` and `render`. `SETTINGS` describes every keyword of a frame.
"""

from importlib import import_module as _import_module

# Type checkers take this name for true. Importing it from `typing` would slow the command's start.
TYPE_CHECKING = False

if TYPE_CHECKING:
    from ._camera import Camera
    from ._errors import ContentError, Error, LimitError, Warning
    from ._frame import Frame, Frames
    from ._keywords import SETTINGS
    from ._light import Light
    from ._load import FORMATS, load
    from ._material import Material
    from ._mesh import Mesh
    from ._render import Renderer, render
    from ._scene import Object, Scene
    from ._testing import assert_matches
    from ._texture import Texture
    from ._threads import get_threads, set_threads

    __version__: str
else:
    # Each name is imported on first use, so neither the command nor the pytest plugin loads NumPy.
    _MODULES = {
        "_camera": ["Camera"],
        "_errors": ["ContentError", "Error", "LimitError", "Warning"],
        "_frame": ["Frame", "Frames"],
        "_keywords": ["SETTINGS"],
        "_light": ["Light"],
        "_load": ["FORMATS", "load"],
        "_material": ["Material"],
        "_mesh": ["Mesh"],
        "_native": ["__version__"],
        "_render": ["Renderer", "render"],
        "_scene": ["Object", "Scene"],
        "_testing": ["assert_matches"],
        "_texture": ["Texture"],
        "_threads": ["get_threads", "set_threads"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                value = globals()[name] = getattr(_import_module(f".{module}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, "__version__", *(name for name in globals() if name.startswith("__"))})


del TYPE_CHECKING

__all__ = [
    "FORMATS",
    "SETTINGS",
    "Camera",
    "ContentError",
    "Error",
    "Frame",
    "Frames",
    "Light",
    "LimitError",
    "Material",
    "Mesh",
    "Object",
    "Renderer",
    "Scene",
    "Texture",
    "Warning",
    "assert_matches",
    "get_threads",
    "load",
    "render",
    "set_threads",
]
