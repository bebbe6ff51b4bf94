"""The cameras of a model, in the forms that nerfstudio and the original NeRF read.

Both take a camera-to-world matrix with OpenGL's axes. They disagree on `file_path`, which has its
extension for nerfstudio and lacks it for NeRF, so each gets files of its own.
"""

from typing import Any

from .. import Camera
from ._recipe import OUTPUTS, Recipe
from ._trigonometry import atan
from ._world import World


def transforms_files(recipe: Recipe, world: World, cameras: list[Camera]) -> dict[str, dict[str, Any]]:
    """The contents of each file, by its name."""
    lens = _lens(cameras[0], world)
    frames = [
        {OUTPUTS[output][1]: recipe.path(output, view) for output in recipe.outputs}
        | {"transform_matrix": world.pose(camera.camera_to_world_opengl.tolist())}
        for view, camera in enumerate(cameras)
    ]
    train, test = frames[: recipe.views], frames[recipe.views :]
    # NeRF's loader fails on a split that is empty.
    splits = {"train": train, "val": test or train[:1], "test": test or train[:1]}

    whole = lens | {"file_to_world": world.from_file()}
    if "depth" in recipe.outputs:
        whole["depth_unit_scale_factor"] = 1.0 / recipe.depth_scale
    if test and "color" in recipe.outputs:
        whole |= {f"{name}_filenames": [frame["file_path"] for frame in split] for name, split in splits.items()}
    files = {"transforms.json": whole | {"frames": frames}}

    if "camera_angle_x" in lens and "color" in recipe.outputs:
        for name, split in splits.items():
            files[f"transforms_{name}.json"] = {
                "camera_angle_x": lens["camera_angle_x"],
                "frames": [_blender_frame(frame) for frame in split],
            }
    return files


def _lens(camera: Camera, world: World) -> dict[str, Any]:
    (fx, skew, cx), (_, fy, cy), _ = camera.intrinsics.tolist()
    width, height = camera.width, camera.height
    if camera.orthographic:
        # These are pixels per unit of length.
        fx, fy = fx * world.unit, fy * world.unit
    # The top-left pixel's centre is at (0, 0) for OpenCV, and at (0.5, 0.5) for nerfstudio.
    cx, cy = cx + 0.5, cy + 0.5
    model = "ORTHOPHOTO" if camera.orthographic else "OPENCV"
    lens = {"camera_model": model, "w": width, "h": height, "fl_x": fx, "fl_y": fy, "cx": cx, "cy": cy}
    if skew:
        lens["skew"] = skew
    # An angle describes no other lens, and a loader that knows only the angle would misread one.
    if not camera.orthographic and (fx, skew, cx, cy) == (fy, 0.0, width / 2, height / 2):
        lens["camera_angle_x"] = 2.0 * atan(width / 2 / fx)
    return lens


def _blender_frame(frame: dict[str, Any]) -> dict[str, Any]:
    return {"file_path": "./" + frame["file_path"].removesuffix(".png"), "transform_matrix": frame["transform_matrix"]}
