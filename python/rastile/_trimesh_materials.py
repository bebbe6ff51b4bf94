"""Converting the materials of trimesh."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ._material import Material
from ._texture import Texture

_PBR_MAPS = {
    "base_color": "baseColorTexture",
    "emissive": "emissiveTexture",
    "metallic_roughness": "metallicRoughnessTexture",
    "normal": "normalTexture",
    "occlusion": "occlusionTexture",
}

# What trimesh puts where no colour or image was given.
_PLACEHOLDER_COLOR = [102, 102, 102, 255]
_PLACEHOLDER_TEXEL = (100, 100, 100, 255)


class Materials:
    """Converts each material and each image once. The geometry keeps them alive, and so keeps their ids."""

    def __init__(self) -> None:
        self._materials: dict[tuple[int, bool], Material] = {}
        self._textures: dict[int, Texture] = {}

    def convert(self, material: Any, *, has_uvs: bool) -> Material | None:
        if material is None:
            return None
        key = (id(material), has_uvs)
        if key not in self._materials:
            images, fields = _of_gltf(material) if hasattr(material, "baseColorFactor") else _of_mtl(material)
            maps = {slot: self._texture(image) for slot, image in images.items() if image is not None and has_uvs}
            name = None if material.name is None else str(material.name)
            self._materials[key] = Material(name=name, maps=maps, **fields)
        return self._materials[key]

    def _texture(self, image: Any) -> Texture:
        if id(image) not in self._textures:
            self._textures[id(image)] = Texture(image)
        return self._textures[id(image)]


def _of_gltf(material: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """A `PBRMaterial`, with glTF's defaults. trimesh stores its linear colour in bytes."""

    def fraction(value: float | None, default: float) -> float:
        return default if value is None else min(max(value, 0.0), 1.0)

    color, emissive = material.baseColorFactor, material.emissiveFactor
    fields = {
        "base_color": np.ones(4) if color is None else np.asarray(color) / 255,
        "emissive": np.zeros(3) if emissive is None else np.maximum(emissive, 0.0),
        "metallic": fraction(material.metallicFactor, 1.0),
        "roughness": fraction(material.roughnessFactor, 1.0),
        "alpha_mode": (material.alphaMode or "opaque").lower(),
        "alpha_cutoff": fraction(material.alphaCutoff, 0.5),
        "two_sided": bool(material.doubleSided),
    }
    return {slot: getattr(material, name) for slot, name in _PBR_MAPS.items()}, fields


def _of_mtl(material: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """A `SimpleMaterial`, translated as the OBJ reader translates an MTL file."""
    image, fields = material.image, dict[str, Any]()
    if getattr(image, "size", None) == (2, 2) and (np.asarray(image.convert("RGBA")) == _PLACEHOLDER_TEXEL).all():
        image = None
    color = np.asarray(material.diffuse) / 255
    # Exporters write black beside a map that is meant to show as it is.
    if list(material.diffuse) != _PLACEHOLDER_COLOR and (image is None or color[:3].any()):
        fields["base_color"] = [*color[:3], color[3] * _dissolve(material)]
    if hasattr(material, "_glossiness"):
        fields["roughness"] = math.sqrt(math.sqrt(2 / (max(material.glossiness, 0) + 2)))
    return {"base_color": image}, fields


def _dissolve(material: Any) -> float:
    """MTL's opacity, which trimesh leaves as it read it."""
    try:
        return min(max(float(np.ravel(material.kwargs["d"])[-1]), 0.0), 1.0)
    except (AttributeError, LookupError, TypeError, ValueError):
        return 1.0
