"""The public models by their file names, and generated stand-ins of about their size."""

import argparse
import io
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

from glb import Builder

Surface = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Models:
    """Finds a model in the user's folder, or else generates its stand-in."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.folder: Path | None = args.models
        self.generated: Path = args.out / "generated"

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser, out: str) -> None:
        parser.add_argument("--models", type=Path, help=f"a folder with any of {', '.join(STAND_INS)}")
        parser.add_argument("--out", type=Path, default=Path("target", out))

    def path(self, name: str) -> Path:
        if self.folder and (self.folder / name).exists():
            return self.folder / name
        print(f"{name}: using a generated stand-in", file=sys.stderr)
        path = self.generated / name
        if not path.exists():
            self.generated.mkdir(parents=True, exist_ok=True)
            STAND_INS[name](path)
        return path


def grid(columns: int, rows: int, surface: Surface) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The glTF attributes and the faces of a surface over the unit square."""
    u, v = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1)))
    points = surface(u, v)
    along, down = surface(u + 1e-5, v) - points, surface(u, v + 1e-5) - points
    tangents = np.column_stack([unit(along), np.ones_like(u)])
    attributes = {"POSITION": points, "NORMAL": unit(np.cross(down, along)), "TANGENT": tangents}
    upper = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    lower = upper + columns + 1
    faces = np.column_stack([upper, lower, lower + 1, upper, lower + 1, upper + 1]).reshape(-1, 3)
    return attributes | {"TEXCOORD_0": np.column_stack([u, v])}, faces


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)


def lump(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """A ball of about unit radius, with lobes that hide one another."""
    around, down = 2 * np.pi * u, np.pi * (0.001 + 0.998 * v)
    radius = 0.8 + np.sin(down) * (0.2 * np.sin(5 * around) * np.sin(4 * down) + 0.01 * np.sin(60 * down))
    directions = [np.sin(down) * np.sin(around), np.cos(down), np.sin(down) * np.cos(around)]
    return radius[:, None] * np.column_stack(directions)


def lump_of(triangles: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    rows = round((triangles / 4) ** 0.5)
    return grid(2 * rows, rows, lump)


def plain(triangles: int) -> Callable[[Path], None]:
    def save(path: Path) -> None:
        attributes, faces = lump_of(triangles)
        trimesh.Trimesh(attributes["POSITION"], faces, process=False).export(path)

    return save


def material(scene: Builder, seed: int, side: int, glows: bool = False) -> dict:
    """Blotchy JPEG maps of colour, normals, and roughness with metalness."""
    rng = np.random.default_rng(seed)

    def texture(low: tuple[int, int, int], high: tuple[int, int, int]) -> dict:
        image, encoded = Image.fromarray(rng.integers(low, high, (side // 8, side // 8, 3), "u1")), io.BytesIO()
        image.resize((side, side), Image.Resampling.BICUBIC).save(encoded, "jpeg")
        return scene.texture(encoded.getvalue())

    pbr = {"baseColorTexture": texture((90, 80, 60), (230, 200, 170))}
    pbr["metallicRoughnessTexture"] = texture((0, 110, 0), (1, 230, 90))
    maps = {"pbrMetallicRoughness": pbr, "normalTexture": texture((110, 110, 250), (146, 146, 255))}
    return maps | ({"emissiveTexture": texture((0, 0, 0), (9, 40, 60)), "emissiveFactor": [1, 1, 1]} if glows else {})


def textured(path: Path) -> None:
    scene = Builder()
    scene.place(np.eye(4), mesh=scene.mesh(*lump_of(15_000), material(scene, 0, 2048, glows=True)))
    scene.save(path)


def hall(path: Path) -> None:
    """Twenty pillars of 13,000 triangles in a barrel vault, each with maps of its own."""
    scene = Builder()

    def vault(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        radius = 9 * np.sin(np.pi * (0.001 + 0.998 * v)) ** 0.1
        return np.column_stack([30 * v - 15, 4 + radius * np.cos(2 * np.pi * u), radius * np.sin(2 * np.pi * u)])

    attributes, faces = grid(64, 32, vault)
    attributes["TEXCOORD_0"] *= 8
    scene.place(np.eye(4), mesh=scene.mesh(attributes, faces, material(scene, 0, 1024) | {"doubleSided": True}))
    for number in range(20):
        attributes, faces = lump_of(13_000)
        attributes["POSITION"] = attributes["POSITION"] * (1, 7, 1) + (number // 2 * 2.6 - 12, 3, number % 2 * 8 - 4)
        scene.place(np.eye(4), mesh=scene.mesh(attributes, faces, material(scene, 1 + number, 1024)))
    scene.save(path)


STAND_INS: dict[str, Callable[[Path], None]] = {
    "teapot.obj": plain(6_300),
    "fandisk.obj": plain(13_000),
    "stanford-bunny.obj": plain(69_000),
    "dragon.ply": plain(871_000),
    "helmet.glb": textured,
    "sponza.glb": hall,
}
