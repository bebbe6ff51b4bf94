"""Rendering one model. This is all that a worker does, be it a thread or a process of a cluster."""

import contextlib
import os
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import Error, Frame, Renderer, Warning, __version__, load
from ._cameras import place_cameras
from ._console import with_flags
from ._files import depth_png, json_file, normals_png, npy_file, png_file
from ._recipe import DatasetError, Recipe, Report
from ._store import Store
from ._transforms import transforms_files
from ._world import World

_this_thread = threading.local()


@contextlib.contextmanager
def collecting_warnings() -> Iterator[None]:
    """Notes each warning for the model and the view that its thread is at.

    `catch_warnings` changes the whole process, so this goes around all the threads and not inside them.
    """

    def collect(message: object, *_: object, **__: object) -> None:
        if hasattr(_this_thread, "warnings"):
            views = _this_thread.warnings.setdefault(str(message), [])
            if _this_thread.view is not None:
                views.append(_this_thread.view)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Warning)
        warnings.showwarning = collect
        yield


def render_model(store: Store, name: str, stop: threading.Event | None = None) -> Report:
    """Writes the model's folder, unless that is done already. It can therefore be tried any number of times."""
    _this_thread.warnings = found = dict[str, list[int]]()
    _this_thread.view = None
    failure = None
    try:
        if store.version != __version__:
            raise DatasetError(f"a worker has rastile {__version__}, but the command has {store.version}")
        if not store.is_done(name):
            store.write_model(name, _files(store, name, stop))
    except (Error, DatasetError) as error:
        failure = str(error)
    except OSError as error:
        is_input = error.filename == str(store.job.source / name)
        failure = f"cannot {'read it' if is_input else 'write its files'}: {error.strerror}"
    except MemoryError:
        failure = "there is not enough memory"

    def reworded(message: str) -> str:
        """A report has the model's name already, and no path that would differ between machines."""
        path = str(store.job.source / name)
        message = message.removeprefix(f"{path}: ").removeprefix(f"{path!r}: ")
        if store.job.source.name:
            message = message.replace(f"{store.job.source}{os.sep}", "")
        return with_flags(message)

    messages = tuple(_which(views, store.job.recipe) + reworded(message) for message, views in found.items())
    return Report(name, failure and reworded(failure), messages)


def _which(views: list[int], recipe: Recipe) -> str:
    """The start of a warning that is about only some of the views."""
    if len(views) in (0, recipe.views + recipe.test_views):
        return ""
    return f"view{'s' * (len(views) > 1)} {', '.join(map(str, views))}: "


def _files(store: Store, name: str, stop: threading.Event | None) -> Iterator[tuple[str, bytes]]:
    """The path and the contents of each file. Only one view is in memory at a time."""
    job, recipe = store.job, store.job.recipe
    settings: dict[str, Any] = {"env": str(store.sky)} | recipe.settings
    renderer = Renderer(load(job.source / name, scene=recipe.scene, **job.limits), **settings)
    unit_world, views = place_cameras(renderer, recipe, name)
    world = unit_world if recipe.world == "unit" else World()
    # Depth says where there is a surface, and shares its visibility pass with the other data.
    images = {output for output in recipe.outputs if output != "masks"}
    images |= {"depth"} if recipe.outputs != ("color",) else set()

    cameras = []
    is_blank = True
    for number, view in enumerate(views):
        if stop is not None and stop.is_set():
            raise CancelledError
        _this_thread.view = number
        frame = renderer.render(outputs=sorted(images), **view)
        cameras.append(frame.camera)
        is_blank = is_blank and _is_blank(frame)
        for output in recipe.outputs:
            yield recipe.path(output, number), _encode(frame, output, recipe, world)
    if is_blank:
        raise DatasetError("every view is blank: all is out of view, too thin, fully transparent or facing away")
    for path, contents in transforms_files(recipe, world, cameras).items():
        yield path, json_file(contents)


def _is_blank(frame: Frame) -> bool:
    has_data = "depth" in frame.outputs and frame.depth.any()
    has_picture = "color" in frame.outputs and (frame.color != frame.color[0, 0]).any()
    return not (has_data or has_picture)


def _encode(frame: Frame, output: str, recipe: Recipe, world: World) -> bytes:
    as_array = recipe.data_format == "npy"
    match output:
        case "color":
            return png_file(frame.color)
        case "masks":
            return png_file(_coverage(frame).view(np.uint8) * np.uint8(255))
        case "depth":
            depth = world.depth(frame.depth)
            return npy_file(depth) if as_array else depth_png(depth, recipe.depth_scale)
        case "normals":
            normals = world.normals(frame.normals)
            return npy_file(normals) if as_array else normals_png(normals, _coverage(frame))
        case _:
            return npy_file(frame.ids)


def _coverage(frame: Frame) -> NDArray[np.bool_]:
    return frame.depth > 0
