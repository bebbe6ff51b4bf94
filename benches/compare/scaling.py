"""How rastile's frame time and memory grow with the threads, the triangles and the pixels."""

import argparse
import json
import subprocess
from pathlib import Path

import numpy as np

import product
from glb import Builder
from models import Models, lump_of
from race import typical
from workloads import CAMERAS, PLASTIC, WORKLOADS, orbit

FULL_HD = (1920, 1080)


def measure(binary: Path, scene: Path, size: tuple[int, int], *more: str) -> tuple[list[float], float]:
    """Three rounds of the cameras in milliseconds, and the peak MiB."""
    words = product.command(binary, "bench", scene, size, 1, "--frames", 3 * CAMERAS, "--json", *more)
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *words], capture_output=True, text=True, check=True)
    return json.loads(done.stdout)["frame_ms"], int(done.stderr.split()[-1]) / 1024


def ticks() -> np.ndarray:
    """How long this machine's cores have had work so far, and how much of that its host withheld."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([user + nice + system + stolen, stolen])


def field(path: Path, triangles: int, count: int) -> Path:
    """`count` instances of one mesh on a square, which the cameras see whole."""
    if not path.exists():
        scene, side, (attributes, faces) = Builder(), int(np.ceil(count**0.5)), lump_of(triangles)
        attributes = {name: attributes[name] for name in ("POSITION", "NORMAL")}
        mesh = scene.mesh(attributes, faces, {"pbrMetallicRoughness": PLASTIC})
        for number in range(count):
            matrix = np.eye(4)
            matrix[[0, 2], 3] = (np.array(divmod(number, side)) - (side - 1) / 2) * 2.2
            scene.place(matrix, mesh=mesh)
        orbit(scene, np.random.default_rng(1), radius=1.75 * side + 0.85, height=0.42 * side).save(path)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--threads", type=int, default=2, help="to compare with one")
    parser.add_argument("--rounds", type=int, default=3)
    Models.add_arguments(parser, "scaling")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)

    def compare(name: str, *cases: tuple, rounds: int = args.rounds) -> float:
        start = ticks()
        runs = [[measure(args.binary, *case) for case in cases] for _ in range(rounds)]
        wanted, stolen = ticks() - start
        (before, least), (after, most) = (
            (typical([time for times, _ in own for time in times]), own[0][1]) for own in zip(*runs, strict=True)
        )
        print(f"{name:28}{before:8.1f} -> {after:7.1f} ms {after / before:5.2f}x", end="")
        print(f"{least:7.0f} -> {most:5.0f} MiB {most / least:5.2f}x  {stolen / wanted:4.0%} stolen", flush=True)
        return before / after

    scenes = {name: WORKLOADS[name].save(Models(args), args.out / name, 1) for name in ("dragon", "crowd", "sponza")}
    for name, scene in scenes.items():
        cases = [(scene, FULL_HD, "--threads", count) for count in (1, args.threads)]
        # This ratio is near its ideal, so noise matters more.
        speed_up = compare(f"{name}, threads", *cases, rounds=3 * args.rounds)
        print(f"{'':28}{speed_up:.2f} times as fast")
    compare("1M to 10M triangles", *((field(args.out / f"one-{n}.glb", n, 1), FULL_HD) for n in (10**6, 10**7)))
    compare("10M to 100M, instanced", *((field(args.out / f"many-{n}.glb", 10**5, n), FULL_HD) for n in (100, 1000)))
    compare("sponza, 10 times the pixels", (scenes["sponza"], FULL_HD), (scenes["sponza"], (6072, 3415)))


if __name__ == "__main__":
    main()
