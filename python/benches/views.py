"""Views a second beside pyrender, and the overhead of a call.

Each way of rendering runs in a process of its own, and draws colour and depth of one textured knot
from the same cameras, with four samples a pixel, one light and no shadows. Set-up is not timed.
"""

import argparse
import importlib
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# It draws all the views, and returns the last depth map.
Draw = Callable[[], Array]

SIZES = [(224, 224), (640, 480)]
FOV = 40.0
LIGHT = 3.0
ABSENT = 3


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def knot(rings: int = 625, sides: int = 40) -> dict[str, Array]:
    """A tube along a trefoil, of 50,000 triangles, with a chequered texture."""
    u, v = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1, rings + 1), np.linspace(0, 1, sides + 1)))

    def curve(t: Array) -> Array:
        radius = 2 + np.cos(3 * t)
        return np.asarray(np.stack([radius * np.cos(2 * t), radius * np.sin(2 * t), np.sin(3 * t)], axis=1) / 3)

    along = unit(curve(2 * np.pi * u + 1e-4) - curve(2 * np.pi * u))
    across = unit(np.cross(along, [0, 0, 1]))
    angle = 2 * np.pi * v[:, None]
    normals = np.cos(angle) * across + np.sin(angle) * np.cross(along, across)
    first = (np.arange(sides)[:, None] * (rings + 1) + np.arange(rings)).ravel()
    below = first + rings + 1
    checks = np.indices((512, 512)) // 64
    return {
        "positions": curve(2 * np.pi * u) + 0.17 * normals,
        "normals": normals,
        "uvs": np.stack([12 * u, v], axis=1),
        "faces": np.stack([first, below, below + 1, first, below + 1, first + 1], axis=1).reshape(-1, 3),
        "texture": np.array([[230, 170, 60], [60, 90, 160]], np.uint8)[checks.sum(axis=0) % 2],
    }


def cameras(count: int) -> Array:
    """Poses with OpenGL's axes, spread evenly over a sphere around the knot."""
    height, turn = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    back = np.stack([np.sqrt(1 - height**2) * np.sin(turn), height, np.sqrt(1 - height**2) * np.cos(turn)], axis=1)
    right = unit(np.cross([0, 1, 0], back))
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3] = np.stack([right, np.cross(back, right), back, 3.5 * back], axis=2)
    return poses


def with_pyrenders_api(module: str, size: tuple[int, int], poses: Array) -> Draw:
    pyrender, model = importlib.import_module(module), knot()
    material = pyrender.MetallicRoughnessMaterial(
        baseColorTexture=model["texture"], metallicFactor=0.0, roughnessFactor=0.5
    )
    primitive = pyrender.Primitive(
        model["positions"], model["normals"], texcoord_0=model["uvs"], indices=model["faces"], material=material
    )
    scene = pyrender.Scene()
    scene.add(pyrender.Mesh([primitive]))
    scene.add(pyrender.DirectionalLight(intensity=LIGHT))
    camera = scene.add(pyrender.PerspectiveCamera(np.radians(FOV), znear=0.5, zfar=10))
    renderer = pyrender.OffscreenRenderer(*size)

    def draw() -> Array:
        for pose in poses:
            scene.set_pose(camera, pose)
            _, depth = renderer.render(scene)
        return np.asarray(depth)

    return draw


def with_rastiles_api(is_batched: bool, size: tuple[int, int], poses: Array) -> Draw:
    import rastile

    model, scene = knot(), rastile.Scene()
    mesh = rastile.Mesh(model["positions"], model["faces"], normals=model["normals"], uvs=model["uvs"])
    scene.add(mesh, rastile.Material(texture=model["texture"], two_sided=False))
    scene.add_light(rastile.Light.directional((0, 0, -1), intensity=LIGHT))
    renderer = rastile.Renderer(
        scene, size=size, fov=FOV, pose_convention="opengl", aa="msaa4", env="none", shadows=False, ao=False
    )

    def draw() -> Array:
        if is_batched:
            return renderer.render_views(poses, outputs=("color", "depth"))[-1].depth
        for pose in poses:
            frame = renderer.render(pose=pose, outputs=("color", "depth"))
        return frame.depth

    return draw


WAYS: dict[str, Callable[[tuple[int, int], Array], Draw]] = {
    "pyrender": lambda *job: with_pyrenders_api("pyrender", *job),
    "rastile.pyrender": lambda *job: with_pyrenders_api("rastile.pyrender", *job),
    "Renderer.render": lambda *job: with_rastiles_api(False, *job),
    "Renderer.render_views": lambda *job: with_rastiles_api(True, *job),
}


def median_seconds(call: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def measure(way: str, views: int, rounds: int) -> None:
    """The child process. For each size, it prints the views a second and the share that is covered."""
    if way == "pyrender":
        os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
        os.environ.setdefault("LIBGL_ALWAYS_SOFTWARE", "1")
        # pyrender predates NumPy 2.
        vars(np)["infty"] = np.inf
        try:
            importlib.import_module("pyrender")
        except ImportError as error:
            print(f"pyrender is skipped: {error}. Name a Python that has it with --pyrender.", file=sys.stderr)
            sys.exit(ABSENT)
    results = []
    for size in SIZES:
        draw = WAYS[way](size, cameras(views))
        covered = float((draw() > 0).mean())
        results.append((views / median_seconds(draw, rounds), covered))
        # An old renderer of pyrender would close the display of the next one.
        del draw
    print(json.dumps(results))


def print_overheads(rounds: int) -> None:
    """A whole call for one triangle in 8 x 8 pixels, which bounds the overhead from above."""
    import rastile

    scene = rastile.Scene()
    scene.add(rastile.Mesh(np.eye(3), [[0, 1, 2]]))
    pose = rastile.render(scene, outputs=()).camera.camera_to_world_opencv
    renderer = rastile.Renderer(scene, size=(8, 8), quality="draft")
    calls: dict[str, Callable[[], object]] = {
        "renderer.render()": renderer.render,
        "renderer.render(pose=pose)": lambda: renderer.render(pose=pose),
        "rastile.render(scene, size=, quality=)": lambda: rastile.render(scene, size=(8, 8), quality="draft"),
    }
    print("\n| A call that draws one triangle in 8x8 pixels | ms |\n|---|---:|")
    for name, call in calls.items():
        print(f"| `{name}` | {1000 * median_seconds(call, 500 * rounds):.3f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyrender", metavar="PYTHON", default=sys.executable, help="a Python that has pyrender")
    parser.add_argument("--views", type=int, default=64, help="the number of cameras")
    parser.add_argument("--rounds", type=int, default=5, help="how often they are drawn; the median counts")
    parser.add_argument("--measure", choices=WAYS, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        return measure(args.measure, args.views, args.rounds)

    results = {}
    for way in WAYS:
        python = args.pyrender if way == "pyrender" else sys.executable
        command = [python, __file__, "--measure", way, f"--views={args.views}", f"--rounds={args.rounds}"]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        if done.returncode != ABSENT:
            done.check_returncode()
            results[way] = json.loads(done.stdout.splitlines()[-1])

    print(f"| Views a second | {' | '.join(f'{width}x{height}' for width, height in SIZES)} |\n|---|---:|---:|")
    for way, figures in results.items():
        cells = []
        for index, (rate, covered) in enumerate(figures):
            if abs(covered / results["Renderer.render"][index][1] - 1) > 0.01:
                sys.exit(f"{way} does not draw the same picture as the others")
            is_compared = way != "pyrender" and "pyrender" in results
            cells.append(f"{rate:.1f}" + (f" ({rate / results['pyrender'][index][0]:.1f}x)" if is_compared else ""))
        print(f"| `{way}` | {' | '.join(cells)} |")
    print_overheads(args.rounds)


if __name__ == "__main__":
    main()
