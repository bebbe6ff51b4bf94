"""Drawing scenes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _camera, _keywords, _native, _trimesh
from ._errors import InvalidType, InvalidValue, type_name, warn
from ._frame import OUTPUTS, Frame, Frames, output_names
from ._load import Model, is_model, load
from ._mesh import Mesh
from ._scene import Scene

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keyword_types import Keywords, RenderKeywords

_OTHER_KEYWORDS = ("outputs", *_keywords.LOAD_KEYWORDS)


def render(
    source: Scene | Mesh | Model | Any,
    /,
    *,
    outputs: str | Iterable[str] = ("color",),
    **settings: Unpack[RenderKeywords],
) -> Frame:
    """Draws one view. With no settings, the model is framed and lit automatically.

    >>> frame = render(Scene.demo(), size=(64, 48), azimuth=70, outputs=("color", "depth"))

    Args:
        source: A `Scene`, a `Mesh`, anything that `load` reads, or a `trimesh.Trimesh`, `Scene` or
            `PointCloud`. To draw one of the others several times, give it to a `Renderer`.
        outputs: Any of "color", "depth", "normals", "ids" and "linear".
        **settings: Each setting of the `rastile` command, with `_` for `-`, as `SETTINGS` lists them.
            `None` leaves one as it is. A file also takes the keywords of `load`.
    """
    names = output_names(outputs)
    scene, changes = _scene_and_changes(source, settings)
    return _frame(scene, scene._settings.overridden(changes), names)


class Renderer:
    """Draws one scene any number of times, with settings that apply to every frame.

    It prepares the scene's meshes at once, and follows later changes to the scene. A frame depends
    only on the scene and the settings, never on the threads or an earlier frame. Any number of
    threads may use one renderer at once, and it can be pickled.

    Args:
        source: As for `render`.
        **settings: As for `render`. Those of a call override them, as flags override a scene file: a
            new place for the camera, or a new lens, replaces the whole of the old one.
    """

    def __init__(self, source: Scene | Mesh | Model | Any, /, **settings: Unpack[RenderKeywords]) -> None:
        if "outputs" in settings:
            raise InvalidType("'outputs' is a keyword of each call, so give it to render() or render_views()")
        scene, self._changes = _scene_and_changes(source, settings)
        self._show(scene)

    def _show(self, scene: Scene) -> None:
        settings = scene._settings.overridden(self._changes)
        scene._renderers.prepare(scene._snapshot(), settings)
        self._scene, self._settings = scene, settings

    @property
    def scene(self) -> Scene:
        """The scene that it draws. If you assign another, the meshes that they share are not prepared again."""
        return self._scene

    @scene.setter
    def scene(self, scene: Scene) -> None:
        if not isinstance(scene, Scene):
            raise InvalidType(f"scene must be a Scene, not {type_name(scene)}")
        scene._renderers.inherit(self._scene._renderers)
        self._show(scene)

    def render(self, *, outputs: str | Iterable[str] = ("color",), **settings: Unpack[Keywords]) -> Frame:
        """Draws one view, as the function `render` does."""
        return _frame(self._scene, self._with(settings), output_names(outputs))

    def render_views(
        self,
        views: Iterable[Mapping[str, Any]] | ArrayLike,
        *,
        outputs: str | Iterable[str] = ("color",),
        **settings: Unpack[Keywords],
    ) -> Frames:
        """Draws many views in parallel, into stacked arrays. Each equals what `render` gives.

        >>> frames = Renderer(Scene.demo()).render_views([{"azimuth": 0}, {"azimuth": 90}], size=(32, 24))
        >>> frames.color.shape
        (2, 24, 32, 4)

        Args:
            views: A dictionary of keywords for each view, or an N x 4 x 4 array of camera poses. All
                views must have one size.
            outputs: As for `render`.
            **settings: What all views share. A view's own keywords override it.
        """
        scene, names, shared = self._scene, output_names(outputs), self._with(settings)
        if isinstance(views, (Mapping, str)) or not isinstance(views, Iterable):
            raise InvalidType(f"views must be a list of dictionaries or an array of poses, not {type_name(views)}")
        each = [_view_settings(shared, index, view) for index, view in enumerate(views)]
        width, height = size = each[0].size if each else shared.size
        for index, view in enumerate(each):
            if view.size != size:
                raise InvalidValue(f"view {index} has the size {view.size}, but view 0 has {size}; they must agree")
        with _arrays.allocating():
            stacks = {name: np.empty((len(each), height, width, *OUTPUTS[name][1]), OUTPUTS[name][0]) for name in names}
            cameras = np.empty((len(each), _camera.NUMBER_COUNT))
        as_bytes = [(name, stack.reshape(-1).view(np.uint8)) for name, stack in stacks.items()]
        warnings = scene._renderers.render_views(scene._snapshot(), each, as_bytes, cameras.reshape(-1))
        _warn_of_views(warnings, len(each), scene._label)
        return Frames(stacks, cameras, [view.for_files for view in each])

    def render_svg(self, **settings: Unpack[Keywords]) -> str:
        """Draws one view with vectors, and returns the text of an SVG file. `drawing` sets its style."""
        scene = self._scene
        text, warnings = scene._renderers.draw(scene._snapshot(), self._with(settings))
        for warning in warnings:
            warn(warning, scene._label)
        return text

    def _with(self, settings: Mapping[str, object]) -> _native.Settings:
        return self._settings.overridden(_keywords.changes(settings, ("outputs",))) if settings else self._settings

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_settings"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._settings = self._scene._settings.overridden(self._changes)

    def __repr__(self) -> str:
        return f"<rastile.Renderer of {self._scene!r}>"


def _scene_and_changes(source: Any, keywords: Mapping[str, Any]) -> tuple[Scene, _keywords.Changes]:
    if not isinstance(source, Scene) and is_model(source):
        settings = dict(keywords)
        options = {name: settings.pop(name) for name in _keywords.LOAD_KEYWORDS if name in settings}
        changes = _keywords.changes(settings, _OTHER_KEYWORDS)
        # A mistake is reported before the wait for the model.
        _native.Settings().overridden(changes)
        return load(source, **options), changes
    changes = _keywords.changes(keywords, ("outputs",))
    if isinstance(source, Scene):
        return source, changes
    if isinstance(source, Mesh):
        scene = Scene()
        scene.add(source)
        return scene, changes
    if _trimesh.is_trimesh(source):
        return Scene.from_trimesh(source), changes
    raise InvalidType(f"{type_name(source)} cannot be drawn; give a Scene, a Mesh, a path, bytes or a trimesh object")


def _frame(scene: Scene, settings: _native.Settings, outputs: tuple[str, ...]) -> Frame:
    arrays, camera, warnings = scene._renderers.render(scene._snapshot(), settings, outputs)
    for warning in warnings:
        warn(warning, scene._label)
    return Frame(arrays, camera, settings.for_files)


def _view_settings(shared: _native.Settings, index: int, view: object) -> _native.Settings:
    try:
        if not isinstance(view, Mapping):
            pose = _arrays.numbers("a view that is no dictionary", view)
            if pose.shape != (4, 4):
                raise InvalidValue(f"a pose has the shape (4, 4), not {pose.shape}; an array of views is N x 4 x 4")
            view = {"pose": pose}
        return shared.overridden(_keywords.changes(view))
    except (InvalidType, InvalidValue) as error:
        raise type(error)(f"view {index}: {error}") from None


def _warn_of_views(warnings: list[tuple[int, str]], count: int, label: str | None) -> None:
    """Gives each warning once, with the views that it is about."""
    views: dict[str, list[int]] = {}
    for index, warning in warnings:
        views.setdefault(warning, []).append(index)
    for warning, indices in views.items():
        listed = ", ".join(map(str, indices[:8])) + (f" and {len(indices) - 8} more" if len(indices) > 8 else "")
        which = "all views" if len(indices) == count > 1 else f"view{'s' * (len(indices) > 1)} {listed}"
        warn(warning, which if label is None else f"{label}: {which}")
