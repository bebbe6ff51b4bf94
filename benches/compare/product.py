"""Runs the rastile binary with settings that leave a glTF file's own lights as the only light."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

Size = tuple[int, int]
PLAIN = ["--env", "none", "--tonemap", "none", "--shadows", "off", "--ao", "off", "--background", "#000000"]


def command(binary: Path, verb: str, scene: Path, size: Size, samples: int | None, *more: object) -> list[str]:
    """Without a number of samples, it asks for the default picture and not the plain one."""
    look = [] if samples is None else ["--aa", f"msaa{samples}" if samples > 1 else "none", *PLAIN]
    words = [binary, verb, scene, "--size", "{}x{}".format(*size), *look, *more]
    return [str(word) for word in words]


def run(words: list[str]) -> str:
    done = subprocess.run(words, capture_output=True, text=True, timeout=600)
    if done.returncode:
        raise SystemExit(f"{' '.join(words)} exited {done.returncode}: {done.stderr.strip()}")
    return done.stdout


def render(binary: Path, scene: Path, camera: int, size: Size, samples: int) -> np.ndarray:
    """One camera's 8-bit colour."""
    with tempfile.TemporaryDirectory() as folder:
        color = Path(folder, "color.png")
        run(command(binary, "render", scene, size, samples, "--camera", camera, "-o", color))
        return np.array(Image.open(color).convert("RGB"))


def frame_times(binary: Path, scene: Path, size: Size, samples: int | None, frames: int, simd: str) -> list[float]:
    """Milliseconds for each of `frames` frames, cycling through the file's cameras."""
    words = command(binary, "bench", scene, size, samples, "--frames", frames, "--simd", simd, "--json")
    return json.loads(run(words))["frame_ms"]


def psnr(a: np.ndarray, b: np.ndarray) -> float:
    return 10 * np.log10(255**2 / max(np.mean((a.astype(float) - b) ** 2), 1e-9))
