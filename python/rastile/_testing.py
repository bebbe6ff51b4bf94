"""Image tests."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import _arrays, _keywords, _native
from ._errors import InvalidType, InvalidValue
from ._frame import Frame, native_image
from ._texture import rgba_pixels

if TYPE_CHECKING:
    from ._keyword_types import Output

_TOLERANCES = ("channel_tolerance", "pixel_tolerance", "min_ssim")


def assert_matches(
    actual: Frame | ArrayLike,
    reference: _arrays.Path,
    *,
    output: Output | None = None,
    channel_tolerance: int | None = None,
    pixel_tolerance: int | None = None,
    min_ssim: float | None = None,
) -> None:
    """Raises `AssertionError` unless a picture matches the PNG file at `reference`.

    A failure leaves NAME.actual.png and a heat map, NAME.diff.png, beside the reference, and a pass
    removes them. A missing reference fails. With `pytest --rastile-bless`, or `RASTILE_BLESS=1` in
    the environment, a picture that fails replaces the reference instead.

    By default no pixel may differ, unless the frame was rendered with a tolerance, as that of a
    scene file.

    Args:
        actual: A `Frame`, or an array or a Pillow image from any source.
        reference: The path of the PNG file.
        output: Which of a frame's images to test. Depths and normals are tested as the 8-bit
            pictures that show them.
        channel_tolerance: A pixel is wrong only if a channel differs by more than this, out of 255.
        pixel_tolerance: How many pixels may be wrong.
        min_ssim: The least structural similarity. If it is the only tolerance, it alone decides.
    """
    __tracebackhide__ = True
    path = _arrays.path_text("reference", reference)
    if not path.lower().endswith(".png"):
        raise InvalidValue(f"reference must be a .png file, not {path!r}")
    settings = _native.Settings()
    if isinstance(actual, Frame):
        name = actual._chosen(output)
        image = native_image(name, actual._array(name))
        settings = settings.overridden(_keywords.changes(dict(zip(_TOLERANCES, actual._for_files[1:], strict=True))))
    elif output is None:
        image = native_image("color", rgba_pixels("actual", actual))
    else:
        raise InvalidType("output is only for a Frame")
    given = zip(_TOLERANCES, (channel_tolerance, pixel_tolerance, min_ssim), strict=True)
    settings = settings.overridden(_keywords.changes(dict(given)))
    failure = _native.check_reference(image, path, settings, os.environ.get("RASTILE_BLESS") == "1")
    if failure is not None:
        raise AssertionError(f"{failure}, and run pytest --rastile-bless or set RASTILE_BLESS=1 to accept it")
