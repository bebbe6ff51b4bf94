"""What surfaces look like."""

from functools import partial
from typing import Any, ClassVar

from ._fields import Array, Field, Named, defaulting, fraction, instance_of
from .constants import TexFlags
from .texture import Texture
from .utils import format_color_vector

__all__ = ["Material", "MetallicRoughnessMaterial", "SpecularGlossinessMaterial"]


def _map(channels: str) -> Field[Texture | None]:
    """An attribute that wraps a bare image in a texture."""

    def wrap(image: Any) -> Texture | None:
        if image is None or isinstance(image, Texture):
            return image
        return Texture(source=image, source_channels=channels)

    return Field(wrap)


def _color(length: int, default: float) -> Field[Array]:
    return Field(defaulting(partial(format_color_vector, length=length), default))


def _alpha_mode(mode: Any) -> str:
    if mode not in ("OPAQUE", "MASK", "BLEND"):
        raise ValueError(f"{mode!r} is not OPAQUE, MASK or BLEND")
    return str(mode)


class Material(Named):
    """What all materials have. The names are glTF's.

    As in pyrender, only the `alphaMode` BLEND has an effect, and `smooth` has none.
    """

    #: The attributes that hold textures, each with its bit in `tex_flags`.
    _MAPS: ClassVar[dict[str, int]] = {
        "normalTexture": TexFlags.NORMAL,
        "occlusionTexture": TexFlags.OCCLUSION,
        "emissiveTexture": TexFlags.EMISSIVE,
    }

    normalTexture = _map("RGB")
    occlusionTexture = _map("R")
    emissiveTexture = _map("RGB")
    emissiveFactor = _color(3, 0.0)
    alphaMode = Field(defaulting(_alpha_mode, "OPAQUE"))
    alphaCutoff = Field(defaulting(fraction, 0.5))
    doubleSided = Field(instance_of(bool))
    smooth = Field(instance_of(bool))
    wireframe = Field(instance_of(bool))

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: Any = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
    ) -> None:
        self.name = name
        self.normalTexture, self.occlusionTexture = normalTexture, occlusionTexture
        self.emissiveTexture, self.emissiveFactor = emissiveTexture, emissiveFactor
        self.alphaMode, self.alphaCutoff = alphaMode, alphaCutoff
        self.doubleSided, self.smooth, self.wireframe = doubleSided, smooth, wireframe

    @property
    def textures(self) -> set[Texture]:
        """All textures that it uses."""
        return {getattr(self, name) for name in self._MAPS} - {None}

    @property
    def tex_flags(self) -> int:
        """The `TexFlags` of the textures that it has."""
        return sum(bit for name, bit in self._MAPS.items() if getattr(self, name) is not None)

    @property
    def is_transparent(self) -> bool:
        """Whether its alpha factor has it drawn after the solid meshes."""
        if self.alphaMode == "OPAQUE":
            return False
        return self._alpha() < (self.alphaCutoff if self.alphaMode == "MASK" else 1.0)

    def _alpha(self) -> float:
        return 1.0


class MetallicRoughnessMaterial(Material):
    """glTF's metallic-roughness material. By default it is a rough, white metal."""

    _MAPS: ClassVar[dict[str, int]] = Material._MAPS | {
        "baseColorTexture": TexFlags.BASE_COLOR,
        "metallicRoughnessTexture": TexFlags.METALLIC_ROUGHNESS,
    }

    baseColorFactor = _color(4, 1.0)
    baseColorTexture = _map("RGBA")
    metallicFactor = Field(defaulting(fraction, 1.0))
    roughnessFactor = Field(defaulting(fraction, 1.0))
    metallicRoughnessTexture = _map("GB")

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: Any = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
        baseColorFactor: Any = None,
        baseColorTexture: Any = None,
        metallicFactor: float | None = 1.0,
        roughnessFactor: float | None = 1.0,
        metallicRoughnessTexture: Any = None,
    ) -> None:
        maps = normalTexture, occlusionTexture, emissiveTexture
        super().__init__(name, *maps, emissiveFactor, alphaMode, alphaCutoff, doubleSided, smooth, wireframe)
        self.baseColorFactor, self.baseColorTexture = baseColorFactor, baseColorTexture
        self.metallicFactor, self.roughnessFactor = metallicFactor, roughnessFactor
        self.metallicRoughnessTexture = metallicRoughnessTexture

    def _alpha(self) -> float:
        return float(self.baseColorFactor[3])


class SpecularGlossinessMaterial(Material):
    """As in pyrender, a mesh with this material can be drawn only with DEPTH_ONLY or SEG."""

    _MAPS: ClassVar[dict[str, int]] = Material._MAPS | {
        "diffuseTexture": TexFlags.DIFFUSE,
        "specularGlossinessTexture": TexFlags.SPECULAR_GLOSSINESS,
    }

    diffuseFactor = _color(4, 1.0)
    diffuseTexture = _map("RGBA")
    specularFactor = _color(3, 1.0)
    glossinessFactor = Field(fraction)
    specularGlossinessTexture = _map("GB")

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: Any = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
        diffuseFactor: Any = None,
        diffuseTexture: Any = None,
        specularFactor: Any = None,
        glossinessFactor: float = 1.0,
        specularGlossinessTexture: Any = None,
    ) -> None:
        maps = normalTexture, occlusionTexture, emissiveTexture
        super().__init__(name, *maps, emissiveFactor, alphaMode, alphaCutoff, doubleSided, smooth, wireframe)
        self.diffuseFactor, self.diffuseTexture = diffuseFactor, diffuseTexture
        self.specularFactor, self.glossinessFactor = specularFactor, glossinessFactor
        self.specularGlossinessTexture = specularGlossinessTexture

    def _alpha(self) -> float:
        return float(self.diffuseFactor[3])
