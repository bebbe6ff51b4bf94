"""Times FBX, COLLADA and STEP files to a 1024x1024 PNG, rastile and F3D in turn, and rastile on ten times the size."""

import argparse
import sys
from pathlib import Path
from statistics import median

from exchange_models import WRITERS
from stills import F3D, measure

# F3D refuses ASCII FBX unless it skips its check of the content.
F3D_UNCHECKED = F3D.replace("engine.scene.add", 'engine.options["scene.skip_content_check"] = True\nengine.scene.add')


def medians(commands: list[list[object]], rounds: int) -> list[list[float]]:
    """The seconds and the MiB of each command. They take turns, after one round to warm up."""
    runs = [[measure(*words) for words in commands] for _ in range(rounds + 1)][1:]
    return [[median(column) for column in zip(*own, strict=True)] for own in zip(*runs, strict=True)]


def generated(folder: Path, name: str, scale: int) -> Path:
    path = folder / f"{scale}x-{name}"
    if not path.exists():
        path.write_bytes(WRITERS[name](scale))
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("files", nargs="*", help=f"your own files, or any of the generated {', '.join(WRITERS)}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("target/exchange"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    is_behind = False
    for name in args.files or WRITERS:
        models = [generated(args.out, name, scale) for scale in (1, 10)] if name in WRITERS else [Path(name)]
        picture = args.out / f"{models[0].name}-f3d.png"
        commands: list[list[object]] = [[sys.executable, "-c", F3D_UNCHECKED, models[0], picture]]
        for model in models:
            commands.append([args.binary, "render", model, "--size", "1024x1024", "-o", args.out / f"{model.name}.png"])
        theirs, ours, *larger = medians(commands, args.rounds)
        row = f"{Path(name).name:24} {models[0].stat().st_size / 1e6:6.1f} MB"
        row += f"  F3D {theirs[0]:6.3f} s {theirs[1]:4.0f} MiB  rastile {ours[0]:6.3f} s {ours[1]:4.0f} MiB"
        row += f"  {theirs[0] / ours[0]:5.1f}x"
        for seconds, mib in larger:
            row += f"  ten times the size: {seconds / ours[0]:.1f}x the time, {mib / ours[1]:.1f}x the memory"
        print(row, flush=True)
        is_behind |= theirs[0] <= ours[0] or any(seconds > 11 * ours[0] for seconds, _ in larger)
    return int(is_behind)


if __name__ == "__main__":
    raise SystemExit(main())
