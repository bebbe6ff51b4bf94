"""The race's workloads. Each is one .glb that carries its own cameras and lights."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

import generated
from glb import Builder, Point
from models import Models

Rng = np.random.Generator
CAMERAS = 4
PLASTIC = {"baseColorFactor": [0.7, 0.5, 0.3, 1], "metallicFactor": 0, "roughnessFactor": 0.45}


@dataclass(frozen=True)
class Workload:
    build: Callable[[Models, Rng], Builder]
    size: tuple[int, int] = (1920, 1080)
    samples: int = 1

    def save(self, models: Models, stem: Path, seed: int) -> Path:
        path = stem.with_suffix(".glb")
        self.build(models, np.random.default_rng(seed)).save(path)
        return path


def light(scene: Builder) -> Builder:
    scene.sun((1, 2, 1.5), (1, 0.96, 0.9), 3.0)
    scene.sun((-2, 0.7, -0.6), (0.7, 0.8, 1), 1.5)
    return scene


def orbit(scene: Builder, rng: Rng, radius: float, height: float, target: Point = (0, 0, 0)) -> Builder:
    for angle in rng.uniform(0, 1.5) + np.arange(CAMERAS) * 2 * np.pi / CAMERAS:
        scene.camera((radius * np.sin(angle), height, radius * np.cos(angle)), target)
    return light(scene)


def plastic(scene: Builder, path: Path) -> int:
    """A model centred on the origin, scaled to fit [-1, 1], with smooth normals."""
    model = trimesh.load_mesh(path, process=False)
    points = (model.vertices - model.bounds.mean(0)) * 2 / model.extents.max()
    normals = np.where(model.vertex_normals.any(1, keepdims=True), model.vertex_normals, (0, 1, 0))
    return scene.mesh({"POSITION": points, "NORMAL": normals}, model.faces, {"pbrMetallicRoughness": PLASTIC})


def single(name: str) -> Callable[[Models, Rng], Builder]:
    def build(models: Models, rng: Rng) -> Builder:
        scene = Builder()
        scene.place(np.eye(4), mesh=plastic(scene, models.path(name)))
        return orbit(scene, rng, radius=2.6, height=0.6)

    return build


def crowd(models: Models, rng: Rng) -> Builder:
    scene = Builder()
    bunny = plastic(scene, models.path("stanford-bunny.obj"))
    for x, z in np.ndindex(12, 12):
        matrix = trimesh.transformations.rotation_matrix(rng.uniform(0, 6.3), (0, 1, 0))
        matrix[:3, 3] = (x * 2.2 - 12.1, 0, z * 2.2 - 12.1)
        scene.place(matrix, mesh=bunny)
    return orbit(scene, rng, radius=21, height=5, target=(0, -2, 0))


def helmet(models: Models, rng: Rng) -> Builder:
    return orbit(Builder.extending(models.path("helmet.glb")), rng, radius=2.3, height=0.4)


def sponza(models: Models, rng: Rng) -> Builder:
    scene = Builder.extending(models.path("sponza.glb"))
    walk = (((-9, 1.5, 0), (5, 3, 0)), ((8, 1.2, 0.5), (-5, 2, -1)), ((6, 6, -1), (-6, 2, 1)), ((-2, 1, 0), (3, 2, 3)))
    for eye, target in walk:
        scene.camera(eye + rng.uniform(-0.2, 0.2, 3), target, yfov=1.05, near=0.1, far=60)
    return light(scene)


def veils(_models: Models, rng: Rng) -> Builder:
    """Eight translucent textured sheets that each cover the screen: raw fill rate."""
    scene, png = Builder(), io.BytesIO()
    Image.fromarray(rng.integers(30, 255, (32, 32, 4), "u1")).resize((1024, 1024), Image.Resampling.BICUBIC).save(
        png, "png"
    )
    quad = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) * 40.0
    for depth in range(8):
        pbr = {"baseColorTexture": scene.texture(png.getvalue()), "baseColorFactor": [1, 1, 1, 0.5]}
        material = {"pbrMetallicRoughness": pbr, "alphaMode": "BLEND", "extensions": {"KHR_materials_unlit": {}}}
        attributes = {"POSITION": quad - (0, 0, depth), "TEXCOORD_0": quad[:, :2] / 7 + rng.uniform(0, 1, 2)}
        scene.place(np.eye(4), mesh=scene.mesh(attributes, np.array([0, 1, 2, 0, 2, 3]), material))
    for _ in range(CAMERAS):
        scene.camera((*rng.uniform(-1.5, 1.5, 2), 6), (0, 0, 0))
    return scene


def shape(mesh: Callable[[Rng], generated.Mesh]) -> Callable[[Models, Rng], Builder]:
    def build(_models: Models, rng: Rng) -> Builder:
        scene = Builder()
        scene.place(np.eye(4), mesh=scene.mesh(*mesh(rng), {"pbrMetallicRoughness": PLASTIC}))
        return orbit(scene, rng, radius=2.6, height=0.9)

    return build


def cloud(count: int, half_side: float, picture: Callable[[], bytes], mode: str) -> Callable[[Models, Rng], Builder]:
    """Cards that all show one picture. Blended ones are unlit."""

    def build(_models: Models, rng: Rng) -> Builder:
        scene = Builder()
        pbr = {"baseColorTexture": scene.texture(picture()), "metallicFactor": 0, "roughnessFactor": 0.6}
        material = {"pbrMetallicRoughness": pbr, "alphaMode": mode, "doubleSided": True}
        material |= {"extensions": {"KHR_materials_unlit": {}}} if mode == "BLEND" else {}
        scene.place(np.eye(4), mesh=scene.mesh(*generated.cards(rng, count, half_side), material))
        return orbit(scene, rng, radius=2.6, height=0.6)

    return build


WORKLOADS = {
    "teapot": Workload(single("teapot.obj"), size=(512, 512)),
    "dragon": Workload(single("dragon.ply")),
    "crowd": Workload(crowd),
    "helmet": Workload(helmet),
    "sponza": Workload(sponza),
    "sponza-msaa": Workload(sponza, samples=4),
    "veils": Workload(veils),
    "struts": Workload(shape(generated.struts)),
    "hair": Workload(shape(generated.hair)),
    "flange": Workload(shape(lambda _: generated.flange()), size=(3840, 2160)),
    "leaves": Workload(cloud(20_000, 0.05, generated.leaf, "MASK")),
    "puffs": Workload(cloud(8_000, 0.08, generated.puff, "BLEND")),
}
