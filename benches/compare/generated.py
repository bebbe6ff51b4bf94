"""Meshes and pictures for the workloads that need no public model."""

import io

import numpy as np
from PIL import Image

from models import grid, unit

Rng = np.random.Generator
Mesh = tuple[dict[str, np.ndarray], np.ndarray]


def sweep(paths: np.ndarray, radius: float, sides: int) -> Mesh:
    """A tube around each of some paths, given as an array of path, point and axis."""
    count, points, _ = paths.shape
    along = unit(np.gradient(paths, axis=1).reshape(-1, 3))
    # One direction for a whole path keeps its rings from twisting.
    aside = np.repeat(np.cross(paths[:, -1] - paths[:, 0], (0.3, 0.5, 0.8)), points, axis=0)
    up = unit(np.cross(along, aside))
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    normals = np.cos(angles) * up[:, None] + np.sin(angles) * np.cross(along, up)[:, None]
    positions = paths.reshape(-1, 1, 3) + radius * normals
    rings = np.arange(count * points * sides).reshape(count, points, sides)
    near, far = rings[:, :-1], rings[:, 1:]
    near_next, far_next = np.roll(near, -1, axis=2), np.roll(far, -1, axis=2)
    faces = np.stack([near, near_next, far, near_next, far_next, far], axis=-1)
    return {"POSITION": positions.reshape(-1, 3), "NORMAL": normals.reshape(-1, 3)}, faces.reshape(-1, 3)


def struts(rng: Rng) -> Mesh:
    """800 straight rods in all directions, of 96 slivers each, as CAD programs tessellate them."""
    return sweep(rng.uniform(-1, 1, (800, 2, 3)), radius=0.008, sides=48)


def hair(rng: Rng) -> Mesh:
    """20,000 strands that grow from a ball and droop. Each is thinner than a pixel at 1080p."""
    roots = unit(rng.normal(size=(20_000, 3)))[:, None]
    length = np.linspace(0, 1, 7)[:, None]
    drift = rng.normal(0, 0.06, roots.shape) - (0, 0.45, 0)
    return sweep(roots * (0.45 + 0.5 * length) + drift * length**2, radius=0.0006, sides=3)


def flange() -> Mesh:
    """A turned part of 768 triangles, with smooth walls and sharp shoulders."""
    profile = np.array([(0.3, 0.5), (0.5, 0.5), (0.55, -0.2), (1, -0.25), (1, -0.45), (0.3, -0.45), (0.3, 0.5)])

    def band(start: np.ndarray, end: np.ndarray) -> Mesh:
        def surface(u: np.ndarray, v: np.ndarray) -> np.ndarray:
            radius, height = (start + v[:, None] * (end - start)).T
            return np.column_stack([radius * np.sin(2 * np.pi * u), height, radius * np.cos(2 * np.pi * u)])

        return grid(64, 1, surface)

    bands = [band(start, end) for start, end in zip(profile[:-1], profile[1:], strict=True)]
    attributes = {name: np.vstack([own[name] for own, _ in bands]) for name in ("POSITION", "NORMAL")}
    return attributes, np.vstack([faces + number * len(own["NORMAL"]) for number, (own, faces) in enumerate(bands)])


def cards(rng: Rng, count: int, half_side: float) -> Mesh:
    """Textured squares that face any way, scattered through a ball."""
    centres = unit(rng.normal(size=(count, 3))) * rng.uniform(0, 1, (count, 1)) ** (1 / 3)
    normals = unit(rng.normal(size=(count, 3)))
    right = unit(np.cross(normals, rng.normal(size=(count, 3))))
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    offsets = (2 * corners - 1) @ np.stack([right, np.cross(normals, right)], axis=1)
    attributes = {"POSITION": (centres[:, None] + half_side * offsets).reshape(-1, 3)}
    attributes |= {"NORMAL": np.repeat(normals, 4, axis=0), "TEXCOORD_0": np.tile(corners, (count, 1))}
    return attributes, (4 * np.arange(count)[:, None] + (0, 1, 2, 0, 2, 3)).reshape(-1, 3)


def png(color: tuple[float, float, float], shade: np.ndarray, alpha: np.ndarray) -> bytes:
    encoded, channels = io.BytesIO(), np.dstack([shade[..., None] * color, alpha])
    Image.fromarray((255 * channels.clip(0, 1)).astype("u1")).save(encoded, "png")
    return encoded.getvalue()


def leaf() -> bytes:
    """A frond with a toothed outline, which covers about a third of its square."""
    y, x = np.mgrid[-1:1:256j, -1:1:256j]
    outline = (1 - y**2) * (0.5 + 0.2 * np.sin(24 * (y + abs(x))))
    return png((0.35, 0.7, 0.25), 0.6 + abs(x), 0.5 + 20 * (outline - abs(x)))


def puff() -> bytes:
    """A soft disc of one colour, so that the order of blending cannot show."""
    y, x = np.mgrid[-1:1:128j, -1:1:128j]
    return png((0.8, 0.8, 0.85), np.ones_like(x), 0.12 * (1 - x**2 - y**2).clip(0) ** 2)
