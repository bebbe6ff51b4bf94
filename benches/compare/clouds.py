"""Times coloured point clouds from binary PLY to a 1024x1024 PNG, as whole processes on default settings."""

import argparse
import subprocess
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

ROW = np.dtype([("position", "<f4", 3), ("color", "u1", 3)])
ROWS_AT_ONCE = 1_000_000


def terrain(random: np.random.Generator, count: int) -> np.ndarray:
    """Hills, of which nearly every point is in view."""
    x, z = random.uniform(-1, 1, (2, count))
    return np.stack([x, 0.15 * np.sin(5 * x) * np.cos(4 * z) + 0.03 * np.sin(31 * x + 17 * z), z], axis=1)


def ball(random: np.random.Generator, count: int) -> np.ndarray:
    """A bumpy closed surface that fills the picture, and hides half of its points."""
    way = random.standard_normal((count, 3))
    way /= np.linalg.norm(way, axis=1, keepdims=True)
    return np.asarray(way * (0.92 + 0.08 * np.sin(9 * way[:, :1]) * np.sin(7 * way[:, 1:2])))


SHAPES = {"terrain": terrain, "ball": ball}


def write(path: Path, shape: Callable[[np.random.Generator, int], np.ndarray], count: int) -> None:
    """The points are in random order, which is the worst case for caches."""
    properties = [f"float {axis}" for axis in "xyz"] + [f"uchar {name}" for name in ("red", "green", "blue")]
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {count}"]
    header += [*(f"property {it}" for it in properties), "end_header", ""]
    random = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write("\n".join(header).encode())
        for first in range(0, count, ROWS_AT_ONCE):
            rows = np.zeros(min(ROWS_AT_ONCE, count - first), ROW)
            rows["position"] = shape(random, len(rows))
            rows["color"] = 128 + 120 * rows["position"]
            file.write(rows.tobytes())


def measure(binary: Path, model: Path) -> tuple[float, float, float]:
    """Processor seconds, wall seconds and peak bytes of one run."""
    command = ["/usr/bin/time", "-f", "%U %S %e %M", binary.resolve(), "render", model]
    command += ["-o", model.with_suffix(".png")]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    user, system, wall, kib = map(float, done.stderr.split()[-4:])
    return user + system, wall, kib * 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, nargs="+", help="several take turns")
    parser.add_argument("--millions", type=int, nargs="+", default=[1, 10, 100], help="the sizes of the clouds")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("target/clouds"), help="needs 15 bytes for each point")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.shapes:
        for millions in args.millions:
            count, model = millions * 10**6, args.out / f"{name}-{millions}.ply"
            if not model.exists():
                write(model, SHAPES[name], count)
            rounds = [[measure(binary, model) for binary in args.binaries] for _ in range(args.rounds)]
            for binary, runs in zip(args.binaries, zip(*rounds, strict=True), strict=True):
                processor, wall, peak = (median(column) for column in zip(*runs, strict=True))
                print(
                    f"{model.stem:12} {processor:6.2f} s processor {wall:6.2f} s wall {peak / 2**20:5.0f} MiB"
                    f" {processor / count * 1e9:5.0f} ns {peak / count:5.1f} bytes a point  {binary}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
