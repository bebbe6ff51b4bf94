"""Placing the cameras around a model."""

import math
import os
from typing import Any

from .. import Camera, Renderer, _keywords
from ._recipe import SINGLE_CAMERA, DatasetError, Recipe
from ._sphere import directions
from ._world import World

_DEFAULT_MARGIN = 0.04


def place_cameras(renderer: Renderer, recipe: Recipe, name: str) -> tuple[World, list[dict[str, Any]]]:
    """The world in which the model fills the unit sphere with Z up, and the keywords of each view."""
    front = renderer.render(outputs=(), view="front", ortho=False).camera
    world = _unit_world(renderer, recipe, front)
    if any(keyword in recipe.settings for keyword in SINGLE_CAMERA):
        return world, [{}]

    distance = recipe.distance or _fitting_distance(front, float(recipe.settings.get("margin", _DEFAULT_MARGIN)))
    views = []
    for split, count in (("train", recipe.views), ("test", recipe.test_views)):
        seed = f"{recipe.seed}/{split}/".encode() + (b"" if recipe.same_cameras else os.fsencode(name))
        for direction in directions(count, seed, recipe.azimuth, recipe.elevation):
            eye = world.point_in_file([distance * part for part in direction])
            views.append({"eye": eye, "target": list(world.origin)})
    return world, views


def _unit_world(renderer: Renderer, recipe: Recipe, front: Camera) -> World:
    bounds = renderer.scene._visible_bounds(_keywords.changes(recipe.settings))
    if bounds is None:
        raise DatasetError("it has nothing to draw")
    sides = bounds.T.tolist()
    center = recipe.target or [low / 2.0 + high / 2.0 for low, high in sides]
    x, y, z = (max(high - middle, middle - low) for (low, high), middle in zip(sides, center, strict=True))
    # A single point has no size, so a length of 1 stands in.
    radius = math.sqrt(x * x + y * y + z * z) or 1.0
    right, up, back = front.camera_to_world_opengl[:3, :3].T
    axes = [(int(abs(axis).argmax()), round(axis.sum())) for axis in (right, -back, up)]
    return World(center, radius, axes)


def _fitting_distance(camera: Camera, margin: float) -> float:
    """From how far the unit sphere is wholly in view, within the margin."""
    (fx, _, cx), (_, fy, cy), _ = camera.intrinsics.tolist()
    half_width = min(cx + 0.5, camera.width - 0.5 - cx)
    half_height = min(cy + 0.5, camera.height - 0.5 - cy)
    tangent: float = min(half_width / fx, half_height / fy) * (1.0 - 2.0 * margin)
    return math.sqrt(1.0 + tangent * tangent) / tangent
