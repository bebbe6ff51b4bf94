"""Materials."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any, Literal

from . import _arrays, _native
from ._errors import InvalidType, InvalidValue, nearest, type_name
from ._texture import Picture, Texture

_SLOTS = {slot.replace("-", "_"): slot for slot in _native.TEXTURE_SLOTS}
_COLORS = ("emissive", "specular_color", "sheen_color", "attenuation_color")
_GREY = (0.55, 0.55, 0.55, 1.0)
_WHITE = (1.0, 1.0, 1.0, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Material:
    """glTF's metallic-roughness material with its extensions. The default is a light grey plastic.

    The fields have glTF's names, meanings and units. Colours of floats are therefore linear, while
    "#RRGGBB" and integers up to 255 are sRGB. A layer whose factor is zero costs nothing.

    A material never changes. `dataclasses.replace` makes another that shares its textures.
    """

    name: str | None = None
    base_color: _arrays.Color | None = None
    """RGB or RGBA. By default it is white under a texture or a mesh's colours, and otherwise grey."""
    texture: Texture | Picture | None = None
    """The base colour's texture. It is short for `maps={"base_color": ...}`."""
    maps: Mapping[str, Texture | Picture] | None = None
    """A texture for each of some slots, such as "normal", "metallic_roughness" or "emissive". A map
    multiplies the field of its name, so it shows nothing while that field is zero."""
    metallic: float = 0.0
    roughness: float = 0.5
    emissive: _arrays.Color = (0.0, 0.0, 0.0)
    """The light that it gives off, which may be above 1."""
    alpha_mode: Literal["auto", "opaque", "mask", "blend"] = "auto"
    """"auto" blends if the base colour, its texture or the mesh's colours have an alpha below 1, or
    there is an opacity map."""
    alpha_cutoff: float = 0.5
    two_sided: bool = True
    unlit: bool = False
    normal_scale: float = 1.0
    occlusion_strength: float = 1.0
    ior: float = 1.5
    specular: float = 1.0
    specular_color: _arrays.Color = (1.0, 1.0, 1.0)
    clearcoat: float = 0.0
    clearcoat_roughness: float = 0.0
    clearcoat_normal_scale: float = 1.0
    sheen_color: _arrays.Color = (0.0, 0.0, 0.0)
    sheen_roughness: float = 0.0
    transmission: float = 0.0
    thickness: float = 0.0
    attenuation_color: _arrays.Color = (1.0, 1.0, 1.0)
    attenuation_distance: float = math.inf
    dispersion: float = 0.0
    iridescence: float = 0.0
    iridescence_ior: float = 1.3
    iridescence_thickness: tuple[float, float] = (100.0, 400.0)
    anisotropy: float = 0.0
    anisotropy_rotation: float = 0.0

    def __new__(cls, /, **given: Any) -> Material:
        names = [field.name for field in fields(cls)]
        for name in given.keys() - names:
            raise InvalidType(f"there is no keyword {name!r}; the nearest is {nearest(name, names)!r}")
        return super().__new__(cls)

    def __post_init__(self) -> None:
        values = self.__dict__
        for field in fields(self):
            if values[field.name] is not field.default:
                values[field.name] = _checked(field.name, values[field.name])
        if self.texture is not None and "base_color" in (self.maps or ()):
            raise InvalidValue("texture and maps['base_color'] are the same map; give only one of them")
        values["_variants"] = {}
        self._for_mesh(has_colors=False, is_translucent=False)

    def _for_mesh(self, *, has_colors: bool, is_translucent: bool) -> _native.Material:
        """The native material, whose defaults depend on the mesh's colours."""
        values = self.__dict__
        key = (has_colors and self.base_color is None, is_translucent and self.alpha_mode == "auto")
        variants: dict[tuple[bool, bool], _native.Material] = values["_variants"]
        if key not in variants:
            maps: dict[str, Texture] = dict(values["maps"] or {})
            if self.texture is not None:
                maps["base_color"] = values["texture"]
            texture = maps.get("base_color")
            color = values["base_color"] or (_WHITE if has_colors or texture else _GREY)
            has_alpha = is_translucent or color[3] < 1 or "opacity" in maps or (texture and texture._is_translucent)
            mode = ("blend" if has_alpha else "opaque") if self.alpha_mode == "auto" else self.alpha_mode
            native_maps = [(_SLOTS[slot], texture._native) for slot, texture in maps.items()]
            try:
                variants[key] = _native.Material({**values, "base_color": color}, mode, native_maps)
            except InvalidValue as error:
                raise InvalidValue(_with_field_names(str(error))) from None
        return variants[key]

    def _given(self) -> dict[str, Any]:
        given = {it.name: getattr(self, it.name) for it in fields(self) if getattr(self, it.name) != it.default}
        return given if self.maps is None else {**given, "maps": dict(self.maps)}

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._given(),)

    def __deepcopy__(self, memo: object) -> Material:
        return self

    def __repr__(self) -> str:
        return f"rastile.Material({', '.join(f'{name}={value!r}' for name, value in self._given().items())})"


def _with_field_names(message: str) -> str:
    """The library calls some fields by their names in prose."""
    message = message.replace("base colour", "base_color").replace("alpha cutoff", "alpha_cutoff")
    return re.sub(r"^the (\w+)(?: factor| colour| strength)? is ", r"\1 is ", message)


def _rebuilt(given: dict[str, Any]) -> Material:
    return Material(**given)


def _checked(name: str, value: Any) -> object:
    """A field's value in its plain form. The library checks the ranges."""
    if name == "name":
        if not isinstance(value, str):
            raise InvalidType(f"name must be text, not {type_name(value)}")
        return value
    if name == "alpha_mode":
        if value not in ("auto", "opaque", "mask", "blend"):
            raise InvalidValue(f"alpha_mode must be 'auto', 'opaque', 'mask' or 'blend', not {value!r}")
        return value
    if name == "texture":
        return _texture(value)
    if name == "maps":
        return _maps(value)
    if name in ("emissive", "specular_color") and not isinstance(value, str):
        color = _arrays.numbers(name, value)
        if color.dtype.kind == "i" and (color > 1).any():
            raise InvalidValue(f"{name} may be above 1, so give floats for linear light or '#RRGGBB', not {value!r}")
    if name == "base_color" or name in _COLORS:
        return _arrays.linear_color(name, value, has_alpha=name == "base_color")
    if name in ("two_sided", "unlit"):
        return _arrays.switch(name, value)
    return _arrays.vector(name, value, 2) if name == "iridescence_thickness" else _arrays.number(name, value)


def _texture(value: Texture | Picture) -> Texture:
    return value if isinstance(value, Texture) else Texture(value)


def _maps(maps: object) -> Mapping[str, Texture]:
    if not isinstance(maps, Mapping):
        raise InvalidType(f"maps must be a dictionary such as {{'normal': image}}, not {type_name(maps)}")
    for slot in maps:
        if slot not in _SLOTS:
            raise InvalidValue(f"there is no map {slot!r}; the nearest is {nearest(str(slot), list(_SLOTS))!r}")
    return MappingProxyType({slot: _texture(image) for slot, image in maps.items() if image is not None})
