"""The keywords, for editors and type checkers. Nothing reads this at run time, and a test holds it
to the table of settings."""

from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from ._arrays import Color, Path

Output = Literal["color", "linear", "depth", "normals", "ids"]


class Keywords(TypedDict, total=False):
    animation: int | str | None
    time: float | None
    variant: int | str | None
    camera: int | str | None
    view: str | None
    azimuth: float | None
    elevation: float | None
    margin: float | None
    eye: ArrayLike | None
    target: ArrayLike | None
    up: str | None
    fov: float | None
    ortho: bool | None
    intrinsics: ArrayLike | None
    pose: ArrayLike | None
    pose_convention: str | None
    size: ArrayLike | None
    quality: str | None
    samples: int | None
    denoise: bool | str | None
    aa: str | Literal[False] | None
    background: Color | None
    tonemap: str | Literal[False] | None
    exposure: float | str | None
    visibility: str | None
    env: Path | None
    env_rotation: float | None
    env_intensity: float | None
    shadows: bool | str | None
    ao: bool | str | None
    ground: bool | None
    color: Color | None
    color_by: str | None
    colormap: str | None
    color_range: ArrayLike | str | None
    unlit: bool | None
    flat: bool | None
    edges: bool | None
    wireframe: bool | None
    edge_color: Color | None
    line_width: float | None
    point_size: float | str | None
    clip_plane: ArrayLike | None
    cap: bool | None
    cap_color: Color | None
    mark_clipped: bool | None
    drawing: str | None
    crease_angle: float | None
    data_alpha: float | None
    depth_scale: float | None
    channel_tolerance: int | None
    pixel_tolerance: int | None
    min_ssim: float | None


class LoadKeywords(TypedDict, total=False):
    name: Path | None
    scene: int | str | None
    chord_tolerance: float | None
    root: Path | None
    max_triangles: int | None
    max_texture_pixels: int | None
    max_nesting: int | None
    max_unpacked_mib: int | None


class RenderKeywords(Keywords, LoadKeywords, total=False):
    pass
