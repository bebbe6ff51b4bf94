"""The command line. The flags of the renderer come from its table of settings."""

import argparse
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from .. import SETTINGS, Error, Renderer, Scene, __version__, _keywords
from ._console import flag, with_flags
from ._recipe import OUTPUTS, SINGLE_CAMERA, DatasetError, Job, Recipe

# Vector drawings and image tests have no part in a dataset. The two angles take ranges here.
_SETTINGS = {
    keyword: setting
    for keyword, setting in SETTINGS.items()
    if setting.topic not in ("drawing", "tolerance") and keyword not in ("azimuth", "elevation")
}
_DEFAULTS = {"size": "512x512", "background": "transparent", "depth_scale": "1000", "env": "a sky fixed to the model"}
_LIMITS = {
    "max_triangles": "The most triangles, lines and points, counting every instance",
    "max_texture_pixels": "The most pixels in one texture",
    "max_nesting": "The most levels of nodes inside one another",
    "max_unpacked_mib": "The most memory that a model may unpack to, in MiB",
}
_SPHERE = ("views", "test_views", "seed", "same_cameras", "azimuth", "elevation", "distance")
_MAX_VIEWS = 100_000
_MAX_U64 = (1 << 64) - 1


@dataclass(frozen=True)
class Arguments:
    job: Job
    only: str | None
    """The model's name, if a file was given in place of a folder."""
    patterns: list[str]
    ray: str | None
    jobs: int | None
    threads: int | None


def parse(words: Sequence[str]) -> Arguments:
    """Raises `DatasetError` for bad usage, before anything has been written."""
    given = _parser().parse_args(list(_with_values_attached(words)))
    source, output = Path(os.path.realpath(given.folder)), Path(os.path.realpath(given.output))
    if not source.exists():
        raise DatasetError(f"there is no folder {given.folder}")
    if source.is_relative_to(output):
        raise DatasetError("the output folder must not hold the models")
    if given.root is not None and not os.path.isdir(given.root):
        raise DatasetError(f"--root: there is no folder {given.root}")
    only = None
    if not source.is_dir():
        # A link to a model keeps its own name, and its own neighbours.
        source, only = Path(given.folder).parent.resolve(), Path(given.folder).name
    limits = {keyword: getattr(given, keyword) for keyword in _LIMITS}
    limits["root"] = given.root and os.path.realpath(given.root)
    return Arguments(
        Job(_recipe(given), source, output, limits), only, given.match, given.ray, given.jobs, given.threads
    )


def _recipe(given: argparse.Namespace) -> Recipe:
    settings = _settings(given)
    single = [keyword for keyword in SINGLE_CAMERA if keyword in settings]
    for keyword in _SPHERE:
        if single and getattr(given, keyword) is not None:
            raise DatasetError(f"{flag(single[0])} takes the place of the sphere, so {flag(keyword)} has no meaning")
    if "depth" in given.outputs and given.data_format == "png":
        settings.setdefault("depth_scale", _DEFAULTS["depth_scale"])
    elif "depth_scale" in settings:
        raise DatasetError("--depth-scale needs depth among the --outputs, and --data-format png")
    return Recipe(
        views=given.views or (1 if single else 24),
        test_views=given.test_views or 0,
        seed=given.seed or 0,
        same_cameras=bool(given.same_cameras),
        azimuth=given.azimuth or (0.0, 360.0),
        elevation=given.elevation or (-90.0, 90.0),
        distance=given.distance,
        world=given.world,
        outputs=given.outputs,
        data_format=given.data_format,
        scene=given.scene,
        settings=settings,
    )


def _settings(given: argparse.Namespace) -> dict[str, str]:
    settings: dict[str, Any] = {keyword: _DEFAULTS[keyword] for keyword in ("size", "background")}
    for keyword, setting in _SETTINGS.items():
        if (value := getattr(given, keyword)) is not None:
            settings[keyword] = ",".join(value) if setting.repeats else value
    try:
        _keywords.check(settings)
        if settings.get("env", "none") not in ("none", "studio"):
            settings["env"] = os.path.realpath(settings["env"])
            # A picture that cannot be read would otherwise fail once for each model.
            Renderer(Scene.demo()).render(size=(8, 8), env=settings["env"])
    except Error as error:
        keyword, _, problem = str(error).partition(": ")
        raise DatasetError(f"{flag(keyword)}: {problem}" if keyword in SETTINGS else str(error)) from None
    return settings


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DatasetError(f"{message}; see --help")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rastile-dataset",
        usage="%(prog)s FOLDER -o OUT [options]",
        description="Renders many views of every model in a folder. Run it again to resume.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="The folder of models, which is searched at any depth; or one model")
    add("-o", "--output", metavar="OUT", required=True, help="The folder of the dataset")
    add("--match", metavar="PATTERN", action="append", default=[], help="Take only paths like '*.glb'; may be repeated")
    add("--version", action="version", version=f"%(prog)s {__version__}")

    add = parser.add_argument_group("Sphere").add_argument
    add("--views", metavar="N", type=_integer(1, _MAX_VIEWS), help="The views of each model [default: 24]")
    add("--test-views", metavar="N", type=_integer(0, _MAX_VIEWS), help="More views, held out [default: 0]")
    add("--seed", metavar="N", type=_integer(0, _MAX_U64), help="Chooses the cameras [default: 0]")
    add("--same-cameras", action="store_const", const=True, help="Give all models the same cameras")
    add("--azimuth", metavar="LOW,HIGH", type=_angles(720), help="Degrees to the right of the front [default: 0,360]")
    add("--elevation", metavar="LOW,HIGH", type=_angles(90), help="Degrees above the horizon [default: -90,90]")
    add("--distance", metavar="RADII", type=_distance, help="From the model's middle; by default it just fits")

    add = parser.add_argument_group("Output").add_argument
    usual = "color,depth,normals,masks"
    add("--outputs", metavar="A,B,...", type=_outputs, default=usual, help=f"Any of {usual} (the default) and ids")
    add("--data-format", choices=("png", "npy"), default="png", help="The files of depth and normals [default: png]")
    add(
        "--world",
        choices=("unit", "file"),
        default="unit",
        help="Write coordinates in which the model fills the unit sphere with Z up, or its own [default: unit]",
    )

    add = parser.add_argument_group("Speed").add_argument
    add("--ray", metavar="ADDRESS", help="Run on this Ray cluster: auto, or the head's HOST:PORT")
    add("--jobs", metavar="N", type=_integer(1, 1_000_000), help="The most models at once [default: one for each core]")
    add("--threads", metavar="N", type=_integer(1, 1024), help="The threads in all, or on a cluster for each model")

    add = parser.add_argument_group("Reading").add_argument
    add("--scene", metavar="N|NAME", help="A scene of each glTF file, or a plate of each 3MF")
    add("--root", metavar="DIR", help="Read no file outside this folder on a model's behalf")
    for keyword, text in _LIMITS.items():
        add(flag(keyword), metavar="N", type=_integer(0, _MAX_U64), help=text)

    _add_settings(parser)
    return parser


def _add_settings(parser: argparse.ArgumentParser) -> None:
    topics = dict.fromkeys(setting.topic for setting in _SETTINGS.values())
    groups = {topic: parser.add_argument_group(topic.capitalize()) for topic in topics}
    for keyword, setting in _SETTINGS.items():
        default = _DEFAULTS.get(keyword, setting.default)
        text = with_flags(setting.help) + (f" [values: {', '.join(setting.choices)}]" if setting.choices else "")
        text = (text + (f" [default: {default}]" if default else "")).replace("%", "%%")
        add = groups[setting.topic].add_argument
        if setting.value_name:
            add(flag(keyword), metavar=setting.value_name, action="append" if setting.repeats else "store", help=text)
        else:
            add(flag(keyword), action="store_const", const="true", help=text)


def _with_values_attached(words: Sequence[str]) -> Iterator[str]:
    """Without this, argparse would take the values in `--up -y` and `--elevation -10,80` for flags."""
    with_value = {flag(keyword) for keyword, setting in SETTINGS.items() if setting.value_name}
    rest = list(reversed(words))
    while rest:
        word = rest.pop()
        yield f"{word}={rest.pop()}" if word in with_value and rest and re.match("-[^-]", rest[-1]) else word


def _integer(least: int, most: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"it must be from {least} to {most}, not {text}")
        return int(text)

    return integer


def _angles(most: int) -> Callable[[str], tuple[float, float]]:
    def angles(text: str) -> tuple[float, float]:
        low, comma, high = text.partition(",")
        result = float(low), float(high if comma else low)
        if not -most <= result[0] <= result[1] <= most:
            raise argparse.ArgumentTypeError(f"it takes one angle or two in order, from -{most} to {most}, not {text}")
        return result

    return angles


def _distance(text: str) -> float:
    try:
        if 0.0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"it must be a number above 0, not {text}")


def _outputs(text: str) -> tuple[str, ...]:
    names = text.split(",")
    for name in names:
        if name not in OUTPUTS:
            raise argparse.ArgumentTypeError(f"there is no output '{name}', only {', '.join(OUTPUTS)}")
    return tuple(name for name in OUTPUTS if name in names)
