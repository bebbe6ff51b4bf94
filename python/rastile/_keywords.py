"""Keywords, all made from the library's table of settings.

A value is spelt as the command line would have it, and the library reads that text. A keyword
therefore means exactly what its flag does.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from . import _arrays, _native
from ._errors import InvalidType, InvalidValue, flags_as_keywords, nearest, type_name

Changes = list[tuple[str, str]]

LOAD_KEYWORDS = (
    "name",
    "scene",
    "chord_tolerance",
    "root",
    "max_triangles",
    "max_texture_pixels",
    "max_nesting",
    "max_unpacked_mib",
)

# The shape that a setting's numbers may have, besides a flat one.
_MATRIX_SHAPES = {"pose": (4, 4), "intrinsics": (3, 3)}


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A keyword of `render`. Later releases may add attributes."""

    name: str
    """Its name as a key of a scene file. With two dashes before it, it is the flag."""
    topic: str
    """What it is about, such as "camera" or "light"."""
    value_name: str
    """A placeholder for its value. It is empty for a switch."""
    help: str
    """One line on what it does, written for people."""
    choices: tuple[str, ...]
    """All its values, if they are few."""
    default: str | None
    """Its value when it is not given, as text, if that is a fixed one."""
    repeats: bool
    """Whether it takes a list of values."""


SETTINGS: Mapping[str, Setting] = MappingProxyType(
    {
        name.replace("-", "_"): Setting(
            name=name,
            topic=topic.lower(),
            value_name=value_name,
            help=flags_as_keywords(help),
            choices=tuple(choices),
            default=default,
            repeats=repeats,
        )
        for name, topic, value_name, help, choices, default, repeats in _native.settings_table()
    }
)
"""Each keyword of `render`, with its `help`, `choices`, `default` and `topic`."""


def changes(keywords: Mapping[str, object], others: tuple[str, ...] = ()) -> Changes:
    """The settings that are not `None`, as text. `others` are the caller's other keywords."""
    result = []
    for keyword, value in keywords.items():
        setting = SETTINGS.get(keyword)
        if setting is None:
            raise _unknown(keyword, others)
        if value is not None:
            result.append((setting.name, _text(keyword, setting, value)))
    return result


def check(keywords: Mapping[str, object]) -> None:
    """Raises what drawing any model with these keywords would."""
    _native.Settings().overridden(changes(keywords))


def _unknown(keyword: object, others: tuple[str, ...]) -> InvalidType:
    if keyword in LOAD_KEYWORDS:
        return InvalidType(f"{keyword!r} is a keyword for reading a file, so give it to load()")
    valid = [*SETTINGS, *others]
    best = "size" if keyword in ("width", "height", "resolution") else nearest(str(keyword), valid)
    return InvalidType(f"there is no keyword {keyword!r}; the nearest is {best!r}")


def utf8(keyword: str, text: str) -> str:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            raise InvalidValue(f"{keyword}: {text!r} is not valid Unicode") from None
    return text


def _text(keyword: str, setting: Setting, value: object) -> str:
    if isinstance(value, str):
        return utf8(keyword, value)
    if not setting.value_name:
        return "true" if _arrays.switch(keyword, value) else "false"
    if isinstance(value, (bool, np.bool_)):
        return _on_or_off(keyword, setting, bool(value))
    if isinstance(value, os.PathLike):
        # With a folder before it, a file's name is not taken for a word such as "studio".
        return utf8(keyword, os.path.join(os.curdir, os.fsdecode(value)))
    if setting.choices:
        raise InvalidType(f"{keyword} must be one of {', '.join(map(repr, setting.choices))}, not {value!r}")
    if setting.value_name == "COLOR":
        return _color(keyword, value)
    values = _flat(keyword, setting, value)
    if setting.value_name == "WxH":
        if len(values) != 2 or not all(side % 1 == 0 for side in values):
            raise InvalidValue(f"{keyword} must be (width, height) in whole pixels, not {value!r}")
        return f"{int(values[0])}x{int(values[1])}"
    if keyword == "pose" and len(values) == 16:
        values[12:] = _arrays.without_rounding(values[12:])
    return ",".join(map(repr, values)) or "none"


def _on_or_off(keyword: str, setting: Setting, is_on: bool) -> str:
    for word in ("on",) if is_on else ("off", "none"):
        if word in setting.choices:
            return word
    wanted = ", ".join(map(repr, setting.choices)) or setting.value_name
    raise InvalidType(f"{keyword} takes {wanted}, not {is_on}")


def _flat(keyword: str, setting: Setting, value: Any) -> list[Any]:
    """The numbers of a value, row by row."""
    # Most values are plain, and NumPy would take longer than all the rest of a call.
    if type(value) in (int, float):
        return [value]
    if type(value) in (tuple, list) and value and all(type(item) in (int, float) for item in value):
        return list(value)
    array = _arrays.numbers(keyword, value)
    shape = array.squeeze().shape
    is_list = setting.repeats and shape[1:] == (setting.value_name.count(",") + 1,)
    if len(shape) > 1 and shape != _MATRIX_SHAPES.get(keyword) and not is_list:
        raise InvalidValue(f"{keyword} takes {setting.value_name}, not an array of shape {array.shape}")
    if array.size > 1024 or array.dtype.kind == "b":
        raise InvalidValue(f"{keyword} takes {setting.value_name}, not this {type_name(value)}")
    plain = array.astype(np.float64, copy=False) if array.dtype.kind == "f" else array
    return list(plain.ravel().tolist())


def _color(keyword: str, value: object) -> str:
    color = _arrays.numbers(keyword, value)
    if color.shape not in ((3,), (4,)):
        raise InvalidValue(f"{keyword} must be '#RRGGBB' or (red, green, blue), not {value!r}")
    red, green, blue, alpha, *_ = [*(int(part * 255 + 0.5) for part in _arrays.fractions(keyword, color).tolist()), 255]
    if alpha == 0 and keyword == "background":
        return "transparent"
    if alpha != 255:
        raise InvalidValue(f"{keyword} cannot be translucent, but its alpha is {color[3]}")
    return f"#{red:02X}{green:02X}{blue:02X}"
