"""What a run is asked to do, and what becomes of each model."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

# Each output, with its folder and its key in a frame of transforms.json.
OUTPUTS = {
    "color": ("images", "file_path"),
    "depth": ("depth", "depth_file_path"),
    "normals": ("normals", "normal_file_path"),
    "masks": ("masks", "mask_path"),
    "ids": ("ids", "ids_path"),
}

# The settings that put one camera in place of the sphere.
SINGLE_CAMERA = ("camera", "view", "eye", "pose")


class DatasetError(Exception):
    """Why a model, or the whole run, cannot be rendered."""


@dataclass(frozen=True)
class Recipe:
    """Everything that decides the bytes of a model's folder, apart from the model."""

    views: int
    test_views: int
    seed: int
    same_cameras: bool
    azimuth: tuple[float, float]
    elevation: tuple[float, float]
    distance: float | None
    world: Literal["unit", "file"]
    outputs: tuple[str, ...]
    data_format: Literal["png", "npy"]
    scene: str | None
    settings: dict[str, str]
    """Keywords of `Renderer.render`, with their values as the command line spells them."""

    @property
    def depth_scale(self) -> float:
        """What a depth is multiplied by in its file."""
        return float(self.settings["depth_scale"]) if self.data_format == "png" else 1.0

    @property
    def target(self) -> list[float] | None:
        """The sphere's centre in the file's coordinates, if that is given."""
        text = self.settings.get("target")
        return None if text is None else [float(word) for word in re.findall(r"[^\s,;\[\]]+", text)]

    def path(self, output: str, view: int) -> str:
        """Where an output of a view lies in a model's folder."""
        is_array = output == "ids" or (self.data_format == "npy" and output in ("depth", "normals"))
        return f"{OUTPUTS[output][0]}/{view:04}.{'npy' if is_array else 'png'}"


@dataclass(frozen=True)
class Job:
    """A recipe, and where it is applied. Paths are absolute, since a worker has its own current folder."""

    recipe: Recipe
    source: Path
    """The folder that the models' names start from."""
    output: Path
    limits: dict[str, Any]
    """The keywords of `load` that guard it. They may change when a run is resumed."""


@dataclass(frozen=True)
class Report:
    """What became of one model."""

    name: str
    failure: str | None = None
    warnings: tuple[str, ...] = ()
