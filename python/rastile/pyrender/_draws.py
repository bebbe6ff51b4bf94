"""From primitives and their materials to the engine's draw calls."""

from typing import Any

import numpy as np

from .. import _native
from ._unsupported import refuse
from ._uploads import Cache, Vertices, upload_primitive, upload_texture
from .constants import GLTF, RenderFlags
from .material import Material, MetallicRoughnessMaterial
from .primitive import Primitive
from .sampler import Sampler
from .texture import Texture

_SLOTS = {
    "baseColorTexture": "base-color",
    "emissiveTexture": "emissive",
    "metallicRoughnessTexture": "metallic-roughness",
    "occlusionTexture": "occlusion",
    "normalTexture": "normal",
}
_WRAPS = {GLTF.REPEAT: "repeat", GLTF.MIRRORED_REPEAT: "mirror", GLTF.CLAMP_TO_EDGE: "clamp"}
_MAG_FILTERS = {None: "linear", GLTF.LINEAR: "linear", GLTF.NEAREST: "nearest"}
#: Within a mip level, and between levels.
_MIN_FILTERS: dict[int | None, tuple[str, str | None]] = {
    None: ("linear", "linear"),
    GLTF.NEAREST: ("nearest", None),
    GLTF.LINEAR: ("linear", None),
    GLTF.NEAREST_MIPMAP_NEAREST: ("nearest", "nearest"),
    GLTF.LINEAR_MIPMAP_NEAREST: ("linear", "nearest"),
    GLTF.NEAREST_MIPMAP_LINEAR: ("nearest", "linear"),
    GLTF.LINEAR_MIPMAP_LINEAR: ("linear", "linear"),
}


class Draws:
    """Makes draw calls. Vertices and texels are copied once, and all else is read anew each time."""

    def __init__(self) -> None:
        self._vertices: Cache[Vertices] = Cache()
        self._textures: Cache[_native.GlTexture] = Cache()

    def begin_frame(self) -> None:
        self._vertices.begin_frame()
        self._textures.begin_frame()

    def end_frame(self) -> None:
        self._vertices.end_frame()
        self._textures.end_frame()

    def keep_textures(self, material: Material) -> None:
        for name in material._MAPS:
            if (texture := getattr(material, name)) is not None:
                self._textures.keep(_key(texture, name))

    def has_vertices(self, primitive: Primitive) -> bool:
        return self._vertices.keep((primitive, primitive._revision)) is not None

    def is_transparent(self, primitive: Primitive) -> bool:
        """`primitive.is_transparent`, without reading the vertices again."""
        return primitive.material.is_transparent or self._vertices_of(primitive).has_alpha

    def plain(self, primitive: Primitive, label: Any = 0) -> _native.GlDraw:
        """Filled front faces in one colour from 0 to 255, whatever the material."""
        values = np.asarray(label).ravel().tolist()
        if len(values) not in (1, 3, 4):
            raise ValueError(f"a colour in seg_node_map must be one number or three, not {label!r}")
        rgb = [value / 255 for value in (values * 3)[:3]]
        mesh = self._vertices_of(primitive).mesh
        return _native.GlDraw(mesh, (*rgb, 1), (0, 1), (0, 0, 0), [], (False, False, False, False))

    def shaded(self, primitive: Primitive, flags: int) -> _native.GlDraw:
        material, vertices = primitive.material, self._vertices_of(primitive)
        if not isinstance(material, MetallicRoughnessMaterial):
            refuse(f"the colours of a {type(material).__name__}", "nor does pyrender; use MetallicRoughnessMaterial")
        color = material.baseColorFactor.tolist()
        has_alpha, maps = color[3] < 1 or vertices.has_alpha, []
        for name, slot in _SLOTS.items():
            texture = getattr(material, name)
            if texture is not None and (slot == "base-color" or not flags & RenderFlags.FLAT):
                texels = self._texels_of(texture, name)
                has_alpha |= slot == "base-color" and not texels.is_opaque
                maps.append((slot, texels, _sampling(texture.sampler)))
        switches = (
            has_alpha and material.alphaMode == "BLEND",
            material.doubleSided or bool(flags & RenderFlags.SKIP_CULL_FACES),
            bool(flags & RenderFlags.ALL_WIREFRAME) or material.wireframe != bool(flags & RenderFlags.FLIP_WIREFRAME),
            vertices.has_normals,
        )
        # pyrender applies the emissive factor twice.
        emissive = [factor * factor for factor in material.emissiveFactor.tolist()]
        finish = material.metallicFactor, material.roughnessFactor
        return _native.GlDraw(vertices.mesh, color, finish, emissive, maps, switches)

    def _vertices_of(self, primitive: Primitive) -> Vertices:
        return self._vertices.get((primitive, primitive._revision), lambda: upload_primitive(primitive))

    def _texels_of(self, texture: Texture, name: str) -> _native.GlTexture:
        key = _key(texture, name)
        return self._textures.get(key, lambda: upload_texture(texture, is_metallic_roughness=key[2]))


def _key(texture: Texture, name: str) -> tuple[Texture, int, bool]:
    return texture, texture._revision, name == "metallicRoughnessTexture"


def _sampling(sampler: Sampler) -> tuple[tuple[str, str], str, str, str | None]:
    try:
        wrap = _WRAPS[sampler.wrapS], _WRAPS[sampler.wrapT]
        return wrap, _MAG_FILTERS[sampler.magFilter], *_MIN_FILTERS[sampler.minFilter]
    except KeyError as error:
        raise ValueError(f"a sampler has {error} where it needs a filter or a wrap mode from GLTF") from None
