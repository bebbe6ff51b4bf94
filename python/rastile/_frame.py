"""Finished images: those of one view, and stacks of several."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native
from ._camera import Camera
from ._errors import InvalidIndex, InvalidType, InvalidValue, MissingOutput, nearest, type_name, warn

if TYPE_CHECKING:
    from ._keyword_types import Output

# The type of each output's values, and the shape of one pixel.
OUTPUTS: dict[str, tuple[type[np.generic], tuple[int, ...]]] = {
    "color": (np.uint8, (4,)),
    "linear": (np.float32, (4,)),
    "depth": (np.float32, ()),
    "normals": (np.float32, (3,)),
    "ids": (np.int32, (2,)),
}

# The depth scale and the three tolerances, which apply after a frame is drawn.
ForFiles = tuple[float | None, int | None, int | None, float | None]

NativeImage = tuple[str, tuple[int, int], NDArray[np.uint8]]


def output_names(outputs: Any) -> tuple[str, ...]:
    """Checks the keyword `outputs`."""
    try:
        names = (outputs,) if isinstance(outputs, str) else tuple(dict.fromkeys(outputs))
    except TypeError:
        raise InvalidType(f"outputs must be names such as ('color', 'depth'), not {outputs!r}") from None
    for name in names:
        if name not in OUTPUTS:
            best = nearest(str(name), list(OUTPUTS))
            raise InvalidValue(f"there is no output {name!r}; the nearest is {best!r}, of {', '.join(OUTPUTS)}")
    return names


def native_image(output: str, array: NDArray[Any]) -> NativeImage:
    dtype, pixel = OUTPUTS[output]
    if array.dtype != dtype or array.ndim < 2 or array.shape[2:] != pixel:
        raise InvalidValue(f"the {output} array has been given another shape or type")
    with _arrays.allocating():
        plain = np.require(array, requirements=["C", "A"])
    return output, (array.shape[0], array.shape[1]), plain.reshape(-1).view(np.uint8)


class _Images:
    """What `Frame` and `Frames` have in common."""

    __slots__ = ("_arrays", "_camera")

    def __init__(self, arrays: dict[str, NDArray[Any]], camera: NDArray[np.float64], /) -> None:
        self._arrays = arrays
        self._camera = camera

    def _array(self, output: str) -> NDArray[Any]:
        try:
            return self._arrays[output]
        except KeyError:
            wanted = (*self._arrays, output)
            raise MissingOutput(f"{output} was not rendered; ask for it with outputs={wanted!r}") from None

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the images that were rendered. Reading another raises `AttributeError`."""
        return tuple(name for name in OUTPUTS if name in self._arrays)

    @property
    def color(self) -> NDArray[np.uint8]:
        """The picture, H x W x 4, in sRGB with straight alpha."""
        return self._array("color")

    @property
    def linear(self) -> NDArray[np.float32]:
        """The picture in linear light, H x W x 4, premultiplied by alpha and not tone mapped."""
        return self._array("linear")

    @property
    def depth(self) -> NDArray[np.float32]:
        """The distance along the view axis, H x W, in the scene's units; 0 where there is no surface."""
        return self._array("depth")

    @property
    def normals(self) -> NDArray[np.float32]:
        """Unit normals in world space, H x W x 3, on the side that is seen; 0 where there is no surface."""
        return self._array("normals")

    @property
    def ids(self) -> NDArray[np.int32]:
        """The object and its triangle at each pixel, H x W x 2; -1 where there is no surface."""
        return self._array("ids")

    @property
    def camera(self) -> Camera:
        """The intrinsics and the extrinsics that it was drawn with."""
        return Camera(self._camera)


class Frame(_Images):
    """The images of one view, as NumPy arrays with their rows from the top.

    The arrays are yours to keep or change. A frame can be pickled, and shows itself in Jupyter.
    """

    __module__ = "rastile"
    __slots__ = ("_for_files",)

    def __init__(self, arrays: dict[str, NDArray[Any]], camera: NDArray[np.float64], for_files: ForFiles, /) -> None:
        self._arrays = arrays
        self._camera = camera
        self._for_files = for_files

    def save(self, path: _arrays.Path, output: Output | None = None) -> None:
        """Writes one image as the `rastile` command would. A failure leaves any old file as it was.

        | output | Extensions |
        |---|---|
        | "color" | .png, .jpg, .webp |
        | "linear" | .exr |
        | "depth", "normals", "ids" | .npy, .exr, or .png for people |

        By default it is the colour, or else the first of `outputs`. If the frame was rendered with
        `depth_scale`, a depth PNG holds 16-bit measurements. Missing folders are made.
        """
        file = _arrays.path_text("path", path)
        is_exr = os.path.splitext(file)[1].lower() == ".exr"
        name = self._chosen(output)
        if name == "color" and is_exr:
            if output is not None or "linear" not in self._arrays:
                raise InvalidValue("an .exr file holds linear light; render and save the output 'linear'")
            name = "linear"
        scale = self._for_files[0]
        if _native.save(native_image(name, self._array(name)), file, scale):
            depths = self.depth[self.depth != 0]
            warn(
                f"depths from {depths.min():g} to {depths.max():g} do not all fit a 16-bit PNG at "
                f"depth_scale={scale:g}, so some saturate at 65535 or round to 0"
            )

    def _chosen(self, output: object) -> str:
        return (*self.outputs, "color")[0] if output is None else output_names([output])[0]

    def _repr_png_(self) -> bytes | None:
        shown = [name for name in self.outputs if name not in ("linear", "ids")]
        return _native.picture_png(native_image(shown[0], self._arrays[shown[0]])) if shown else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self._arrays, self._camera, self._for_files)

    def __repr__(self) -> str:
        return f"<rastile.Frame {self.camera.width}x{self.camera.height}: {', '.join(self.outputs)}>"


class Frames(_Images):
    """The images of several views. Each array has one more axis in front than in a `Frame`.

    An index gives a `Frame` and a slice gives `Frames`, both of which share these arrays.
    """

    __module__ = "rastile"
    __slots__ = ("_for_files",)

    def __init__(
        self, arrays: dict[str, NDArray[Any]], camera: NDArray[np.float64], for_files: list[ForFiles], /
    ) -> None:
        super().__init__(arrays, camera)
        self._for_files = for_files

    def __len__(self) -> int:
        return len(self._for_files)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Frames: ...
    def __getitem__(self, index: int | slice) -> Frame | Frames:
        if isinstance(index, slice):
            arrays = {name: stack[index] for name, stack in self._arrays.items()}
            return Frames(arrays, self._camera[index], self._for_files[index])
        if not hasattr(index, "__index__"):
            raise InvalidType(f"a view's index must be a whole number or a slice, not {type_name(index)}")
        view = operator.index(index)
        if not -len(self) <= view < len(self):
            raise InvalidIndex(f"there is no view {view}; there are {len(self)}")
        arrays = {name: stack[view] for name, stack in self._arrays.items()}
        return Frame(arrays, self._camera[view], self._for_files[view])

    def __iter__(self) -> Iterator[Frame]:
        return (self[view] for view in range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Frames, (self._arrays, self._camera, self._for_files)

    def __repr__(self) -> str:
        size = f"{self.camera.width}x{self.camera.height}"
        return f"<rastile.Frames: {len(self)} views of {size}: {', '.join(self.outputs)}>"
