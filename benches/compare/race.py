"""Times rastile and Mesa llvmpipe in turn on the same frames, and checks that the pictures agree."""

import argparse
import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from PIL import Image

import product
from models import Models
from peer import Peer
from workloads import CAMERAS, WORKLOADS

LEAST_PSNR = 35  # dB; below this the two are not doing the same work


def cycle(peer: Peer, prepass: bool) -> list[float]:
    return [peer.draw(camera, prepass) for camera in range(CAMERAS)]


def typical(times: list[float]) -> float:
    """The mean over cameras of each camera's median frame time."""
    return float(np.median(np.reshape(times, (-1, CAMERAS)), axis=0).mean())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, nargs="?", help="leave out to time llvmpipe alone")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--default", action="store_true", help="our default picture against a plain one with MSAA")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--simd", default="auto", help="rastile's instruction set")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mean", type=float, default=0, help="fail below this geometric-mean speed-up")
    parser.add_argument("--each", type=float, default=0, help="fail if any workload is below this speed-up")
    Models.add_arguments(parser, "race")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    ratios, agree = [], True
    for name in args.only:
        work = WORKLOADS[name]
        path = work.save(Models(args), args.out / name, args.seed)
        samples = 4 if args.default else work.samples
        peer = Peer(path, work.size, samples)
        for prepass in (False, True):  # compiles every shader variant
            cycle(peer, prepass)
        prepass = sum(cycle(peer, True)) < sum(cycle(peer, False))
        theirs: list[float] = []
        ours: list[float] = []
        for _ in range(args.rounds):
            theirs += cycle(peer, prepass)
            if args.binary:
                look = None if args.default else samples
                ours += product.frame_times(args.binary, path, work.size, look, 3 * CAMERAS, args.simd)
        pictures = [peer.color(0)]
        row = f"{name:12} llvmpipe {typical(theirs):8.2f} ms{' (depth prepass)' if prepass else '':16}"
        if args.binary:
            pictures.append(product.render(args.binary, path, 0, work.size, samples))
            psnr = product.psnr(*pictures)
            agree &= psnr >= LEAST_PSNR
            ratios.append(typical(theirs) / typical(ours))
            row += f" rastile {typical(ours):8.2f} ms {ratios[-1]:6.2f}x  {psnr:.1f} dB"
        Image.fromarray(np.hstack(pictures)).save(args.out / f"{name}.png")
        print(row, flush=True)
        peer.close()
    print(peer.name, file=sys.stderr)
    if not ratios:
        return 0
    mean = geometric_mean(ratios)
    print(f"geometric mean {mean:.2f}x, least {min(ratios):.2f}x, pictures {'agree' if agree else 'DIFFER'}")
    return int(not agree or mean < args.mean or min(ratios) < args.each)


if __name__ == "__main__":
    raise SystemExit(main())
