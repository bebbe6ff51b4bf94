"""Flags and enumerations. They are plain integers, with pyrender's values."""

__all__ = ["GLTF", "RenderFlags", "TextAlign"]

DEFAULT_Z_NEAR = 0.05
DEFAULT_Z_FAR = 100.0
DEFAULT_SCENE_SCALE = 2.0
#: How many lights of each kind shine on one node, unless that kind casts shadows.
MAX_N_LIGHTS = 4

# These describe pyrender's use of OpenGL, and have no effect here.
TARGET_OPEN_GL_MAJOR, TARGET_OPEN_GL_MINOR = 4, 1
MIN_OPEN_GL_MAJOR, MIN_OPEN_GL_MINOR = 3, 3
FLOAT_SZ = UINT_SZ = 4
SHADOW_TEX_SZ = 2048
TEXT_PADDING = 20


class RenderFlags:
    """The options of `OffscreenRenderer.render`. Join them with `|`."""

    NONE = 0
    DEPTH_ONLY = 1 << 0
    OFFSCREEN = 1 << 1
    FLIP_WIREFRAME = 1 << 2
    ALL_WIREFRAME = 1 << 3
    ALL_SOLID = 1 << 4
    SHADOWS_DIRECTIONAL = 1 << 5
    SHADOWS_POINT = 1 << 6
    SHADOWS_SPOT = 1 << 7
    SHADOWS_ALL = SHADOWS_DIRECTIONAL | SHADOWS_POINT | SHADOWS_SPOT
    VERTEX_NORMALS = 1 << 8
    FACE_NORMALS = 1 << 9
    SKIP_CULL_FACES = 1 << 10
    RGBA = 1 << 11
    FLAT = 1 << 12
    SEG = 1 << 13


class GLTF:
    """glTF's numbers for primitive modes, texture filters and wrap modes."""

    POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = range(7)

    NEAREST = 0x2600
    LINEAR = 0x2601
    NEAREST_MIPMAP_NEAREST = 0x2700
    LINEAR_MIPMAP_NEAREST = 0x2701
    NEAREST_MIPMAP_LINEAR = 0x2702
    LINEAR_MIPMAP_LINEAR = 0x2703

    REPEAT = 0x2901
    CLAMP_TO_EDGE = 0x812F
    MIRRORED_REPEAT = 0x8370


class TextAlign:
    """The anchors of text in pyrender's window."""

    CENTER, CENTER_LEFT, CENTER_RIGHT = range(3)
    BOTTOM_LEFT, BOTTOM_RIGHT, BOTTOM_CENTER = range(3, 6)
    TOP_LEFT, TOP_RIGHT, TOP_CENTER = range(6, 9)


class BufFlags:
    """The bits of `Primitive.buf_flags`."""

    POSITION = 0
    NORMAL, TANGENT, TEXCOORD_0, TEXCOORD_1, COLOR_0, JOINTS_0, WEIGHTS_0 = 1, 2, 4, 8, 16, 32, 64


class TexFlags:
    """The bits of `Material.tex_flags`."""

    NONE = 0
    NORMAL, OCCLUSION, EMISSIVE = 1, 2, 4
    BASE_COLOR, METALLIC_ROUGHNESS = 8, 16
    DIFFUSE, SPECULAR_GLOSSINESS = 32, 64


class ProgramFlags:
    """The kinds of pyrender's GLSL programs."""

    NONE, USE_MATERIAL, VERTEX_NORMALS, FACE_NORMALS = 0, 1, 2, 4
