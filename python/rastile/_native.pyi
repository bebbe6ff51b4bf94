from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]
_Vector: TypeAlias = Sequence[float]
_Image: TypeAlias = tuple[str, tuple[int, int], NDArray[np.uint8]]

__all__ = [
    "TEXTURE_SLOTS",
    "GlContext",
    "GlDraw",
    "GlTexture",
    "Light",
    "Material",
    "Mesh",
    "Renderers",
    "Scene",
    "Settings",
    "Texture",
    "__version__",
    "angle_weighted_normals",
    "check_reference",
    "decode_srgb",
    "encode_png",
    "formats",
    "get_threads",
    "picture_png",
    "read_image",
    "run_command",
    "save",
    "set_threads",
    "settings_table",
]

__version__: str
TEXTURE_SLOTS: list[str]

def run_command(arguments: Sequence[str]) -> int: ...
def get_threads() -> int: ...
def set_threads(count: int) -> None: ...
def formats() -> list[tuple[str, list[str]]]: ...
def settings_table() -> list[tuple[str, str, str, str, list[str], str | None, bool]]: ...
def decode_srgb(colors: _Floats) -> None: ...
def save(array: _Image, path: str, depth_scale: float | None) -> int: ...
def picture_png(array: _Image) -> bytes: ...
def encode_png(samples: bytes, width: int, height: int, has_color: bool, has_16_bits: bool) -> bytes: ...
def read_image(path: str) -> tuple[int, int, NDArray[np.uint32]]: ...
def check_reference(array: _Image, path: str, settings: Settings, bless: bool) -> str | None: ...

@final
class Settings:
    def __new__(cls) -> Settings: ...
    def overridden(self, changes: Sequence[tuple[str, str]]) -> Settings: ...
    @property
    def size(self) -> tuple[int, int]: ...
    @property
    def for_files(self) -> tuple[float | None, int | None, int | None, float | None]: ...

@final
class Light:
    @staticmethod
    def directional(direction: _Vector, lux: _Vector) -> Light: ...
    @staticmethod
    def point(position: _Vector, candela: _Vector) -> Light: ...
    @staticmethod
    def spot(position: _Vector, direction: _Vector, angles: _Vector, candela: _Vector) -> Light: ...

@final
class Mesh:
    def __new__(
        cls,
        positions: _Floats,
        origin: _Vector | None,
        faces: NDArray[np.uint32] | None,
        normals: _Floats | None,
        tangents: _Floats | None,
        uv_sets: Sequence[_Floats],
        colors: _Floats | None,
    ) -> Mesh: ...

@final
class Texture:
    def __new__(
        cls,
        pixels: NDArray[np.uint8],
        wrap: Sequence[str],
        filter: str,
        mipmaps: bool,
        uv_set: int,
        placement: tuple[_Vector, float, _Vector],
    ) -> Texture: ...

@final
class Material:
    def __new__(cls, fields: Mapping[str, Any], alpha_mode: str, maps: Sequence[tuple[str, Texture]]) -> Material: ...

@final
class Scene:
    def __new__(cls) -> Scene: ...
    @staticmethod
    def demo() -> Scene: ...
    @staticmethod
    def load(
        path: str,
        data: bytes | None,
        scene: str | None,
        root: str | None,
        limits: Sequence[int | None],
        chord_tolerance: float | None,
    ) -> Scene: ...
    def extended(self, objects: list[tuple[Mesh, Material, bytes]], lights: Sequence[Light]) -> Scene: ...
    def moved(self, moves: list[tuple[int, Mesh | None, bytes]]) -> Scene: ...
    def settings(self) -> Settings: ...
    def bounds(self) -> list[list[float]] | None: ...
    def visible_bounds(self, settings: Settings) -> list[list[float]] | None: ...
    @property
    def object_count(self) -> int: ...
    def counts(self) -> list[int]: ...
    def describe(self, id: int) -> tuple[str | None, str | None, int]: ...
    def transform(self, id: int) -> list[list[float]]: ...
    def camera_names(self) -> list[str | None]: ...
    def scene_names(self) -> list[str | None]: ...
    def variant_names(self) -> list[str]: ...
    def animations(self) -> list[tuple[str | None, float]]: ...
    def unit(self) -> str | None: ...
    def files(self) -> list[str]: ...
    def warnings(self) -> list[str]: ...

@final
class Renderers:
    def __new__(cls) -> Renderers: ...
    def inherit(self, other: Renderers) -> None: ...
    def prepare(self, scene: Scene, settings: Settings) -> None: ...
    def render(
        self, scene: Scene, settings: Settings, outputs: Sequence[str]
    ) -> tuple[dict[str, NDArray[Any]], NDArray[np.float64], list[str]]: ...
    def render_views(
        self,
        scene: Scene,
        views: Sequence[Settings],
        stacks: Sequence[tuple[str, NDArray[np.uint8]]],
        cameras: NDArray[np.float64],
    ) -> list[tuple[int, str]]: ...
    def draw(self, scene: Scene, settings: Settings) -> tuple[str, list[str]]: ...

# What `rastile.pyrender` uses.

def angle_weighted_normals(vertices: NDArray[np.float64], faces: NDArray[np.int64], normals: _Floats) -> None: ...

@final
class GlTexture:
    def __new__(cls, pixels: NDArray[np.uint8], first: int) -> GlTexture: ...
    @property
    def is_opaque(self) -> bool: ...

@final
class GlDraw:
    def __new__(
        cls,
        mesh: Mesh,
        base_color: _Vector,
        finish: _Vector,
        emissive: _Vector,
        maps: Sequence[tuple[str, GlTexture, tuple[Sequence[str], str, str, str | None]]],
        switches: Sequence[bool],
    ) -> GlDraw: ...

@final
class GlContext:
    def __new__(cls) -> GlContext: ...
    def draw(self, description: object, color: NDArray[np.uint8] | None, depth: _Floats) -> None: ...
