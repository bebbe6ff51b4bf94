"""Lights, materials, textures and blending."""

import numpy as np
import pytest

import rastile.pyrender as pyrender
from rastile.pyrender import GLTF, RenderFlags

#: Where the centre of the pixel in row 2 and column 5 meets a wall.
POINT = np.array([0.375, 0.375, -1])


def unit(vector):
    return vector / np.linalg.norm(vector)


def reflected(to_light, base, metallic, roughness, normal=(0, 0, 1)):
    """The BRDF times the cosine at POINT."""
    n, v, light, base = np.array(normal), unit(-POINT), unit(np.array(to_light)), np.array(base)
    h = unit(v + light)
    f0 = 0.04 + (base - 0.04) * metallic
    fresnel = f0 + (1 - f0) * (1 - v @ h) ** 5
    ggx = roughness**4 / (np.pi * ((n @ h) ** 2 * (roughness**4 - 1) + 1) ** 2)
    k = (roughness + 1) ** 2 / 8
    masking = np.prod([cosine / (cosine * (1 - k) + k) for cosine in (n @ v, n @ light)])
    specular = ggx * masking / (4 * (n @ v) * (n @ light) + 0.001)
    return (n @ light) * (fresnel * specular + (1 - fresnel) * base * 0.96 * (1 - metallic) / np.pi)


def assert_radiance(stage, radiance, flags=0):
    expected = 255 * np.broadcast_to(radiance, 3) ** (1 / 2.2)
    np.testing.assert_allclose(stage.draw(flags)[0][2, 5], expected, atol=0.7)


@pytest.mark.parametrize(("metallic", "roughness"), [(0.0, 0.9), (0.3, 0.4), (1.0, 0.7)])
def test_the_three_kinds_of_light_add_up(stage, metallic, roughness):
    base, place = [0.8, 0.4, 0.2], np.array([1.0, 0.5, 0.5])
    stage.wall(base, metallicFactor=metallic, roughnessFactor=roughness)
    stage.scene.ambient_light = [0.1, 0.0, 0.0]
    stage.scene.add(pyrender.DirectionalLight(intensity=0.5))
    stage.scene.add(pyrender.PointLight([255, 0, 255], 2.0, range=0.1), pose=stage.at(*place))
    stage.scene.add(pyrender.SpotLight(innerConeAngle=0.2, outerConeAngle=0.7))
    cone = (-unit(POINT)[2] - np.cos(0.7)) / (np.cos(0.2) - np.cos(0.7))
    arriving = [
        ([0, 0, 1], 0.5),
        (place - POINT, np.array([2, 0, 2]) / np.square(place - POINT).sum()),
        (-POINT, cone**2 / (POINT @ POINT)),
    ]
    direct = sum(light * reflected(direction, base, metallic, roughness) for direction, light in arriving)
    assert_radiance(stage, direct + [0.08, 0, 0])


def test_emission_is_squared_and_vertex_colours_multiply_it(stage):
    stage.wall(color_0=[1.0, 0.5, 0.0], emissiveFactor=[0.5, 0.5, 0.5])
    assert_radiance(stage, [0.25, 0.125, 0])


def test_a_surface_without_normals_faces_the_camera(stage):
    stage.wall([0.5] * 3, metallicFactor=0.0).mesh.primitives[0].normals = None
    stage.scene.add(pyrender.DirectionalLight())
    assert_radiance(stage, reflected([0, 0, 1], [0.5] * 3, 0, 1, unit(-POINT)))


def test_maps_are_read_from_pyrenders_channels(stage):
    def texel(*channels):
        return np.array([[channels]], np.uint8)

    stage.wall(
        baseColorTexture=texel(188, 255, 255),
        metallicRoughnessTexture=texel(0, 153, 51),
        normalTexture=texel(204, 153, 230),
        occlusionTexture=texel(102, 0, 0),
    )
    stage.scene.add(pyrender.DirectionalLight(intensity=2.0))
    normal = unit(np.array([204, 153, 230]) / 127.5 - 1)
    assert_radiance(stage, 0.4 * 2 * reflected([0, 0, 1], [0.5029, 1, 1], 0.2, 0.6, normal))


def test_only_the_four_nearest_lights_of_a_kind_shine(stage):
    stage.wall(metallicFactor=0.0)
    stage.scene.add(pyrender.PointLight([1.0, 0, 0], 100.0), pose=stage.at(z=1))
    for _ in range(4):
        stage.scene.add(pyrender.PointLight([0, 1.0, 0], 0.2))
    assert_radiance(stage, [0, 0.8 / (POINT @ POINT), 0] * reflected(-POINT, [1] * 3, 0, 1))


@pytest.mark.parametrize(
    ("light", "flag"),
    [
        (pyrender.DirectionalLight(), RenderFlags.SHADOWS_DIRECTIONAL),
        (pyrender.SpotLight(intensity=9), RenderFlags.SHADOWS_SPOT),
        (pyrender.PointLight(intensity=9), RenderFlags.SHADOWS_POINT),
    ],
)
def test_each_kind_of_light_has_its_own_flag_for_shadows(stage, light, flag):
    stage.wall(metallicFactor=0.0)
    stage.scene.add(stage.square(), pose=stage.at(0.375, 0.375, 0.5, 0.1))
    stage.scene.add(light, pose=stage.at(0.375, 0.375, 2))
    lit, shadowed = stage.draw(RenderFlags.SHADOWS_ALL & ~flag)[0], stage.draw(flag)[0]
    assert lit[2, 5].min() > 100 and shadowed[2, 5].max() == 0
    assert np.array_equal(lit[5:], shadowed[5:])


def test_flat_textures_stand_upright_and_are_filtered_as_stored(stage):
    material = stage.wall(baseColorTexture=np.array([[255], [0]])).mesh.primitives[0].material
    sampler = material.baseColorTexture.sampler
    sampler.wrapT = GLTF.CLAMP_TO_EDGE
    np.testing.assert_allclose(stage.flat()[:, 3, 0], [255, 255, 223, 159, 96, 32, 0, 0], atol=1)
    sampler.magFilter = GLTF.NEAREST
    assert stage.flat()[:, 3, 0].tolist() == [255] * 4 + [0] * 4
    material.baseColorTexture.source = np.tile([[0, 200]], (64, 32))
    assert stage.flat()[3, 3].tolist() == [100, 100, 100, 255]


def test_only_blend_mixes_and_it_multiplies_alpha_by_itself(stage):
    stage.scene.bg_color = [0, 0, 255, 0]
    material = stage.wall([1.0, 0.0, 0.0, 0.4]).mesh.primitives[0].material
    for material.alphaMode in ("OPAQUE", "MASK"):
        assert stage.flat()[3, 3].tolist() == [255, 0, 0, 102]
    material.alphaMode = "BLEND"
    assert stage.flat()[3, 3].tolist() == [102, 0, 153, 41]
    np.testing.assert_allclose(stage.draw()[1], 1, rtol=1e-6)


def test_transparent_meshes_are_drawn_last_and_farthest_first(stage):
    stage.wall([1.0, 0.0, 0.0, 0.2], alphaMode="BLEND")
    stage.wall([0.0, 1.0, 0.0, 0.2], alphaMode="BLEND", distance=2)
    stage.wall([0.0, 0.0, 1.0], distance=3)
    assert stage.flat()[3, 3, :3].tolist() == [51, 41, 163]
