//! The material of particles, billboards and overlays: one unlit, blended texture with a tint.

use glam::Vec4;

use super::Coherence;
use super::MAX_RADIANCE;
use super::material::MaterialShader;
use super::sampler::Footprints;
use super::texels::unpack;
use crate::scene::{AlphaMode, ColorSpace, Map, Texture, TextureSlot};
use crate::simd::{Colors, Floats, Simd, SoaBatch};

/// A material that needs nothing of a surface but its texture coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Sprite<'a> {
    pub map: &'a Map,
    pub texture: &'a Texture,
    tint: Vec4,
}

impl<'a> Sprite<'a> {
    /// `None` if the material is more than that.
    pub fn of(shader: &MaterialShader<'a>) -> Option<Self> {
        let material = shader.material;
        let [map @ Map { slot: TextureSlot::BaseColor, .. }] = &material.maps[..] else {
            return None;
        };
        let tint = material.base_color.extend(material.alpha);
        let is_sprite = material.unlit
            && material.alpha_mode == AlphaMode::Blend
            && material.opengl.is_none()
            && tint == tint.clamp(Vec4::ZERO, Vec4::splat(MAX_RADIANCE).with_w(1.0))
            && shader.custom.is_none()
            && shader.color.is_none()
            && !shader.filters_anisotropically;
        is_sprite.then(|| Self { map, texture: &shader.textures[map.texture], tint })
    }
}

/// A sprite's texels at a batch of points.
#[derive(Default)]
pub(crate) struct SpriteSamples {
    footprints: Footprints,
    texels: SoaBatch<2>,
}

impl SpriteSamples {
    /// The first step, for each packet. See [`Footprints::place`].
    #[inline(always)]
    pub fn place<S: Simd>(
        &mut self,
        packet: usize,
        coordinates: [Floats<S>; 2],
        extent_squared: Floats<S>,
    ) {
        self.footprints.place(packet, coordinates, extent_squared);
    }

    /// The second step, for the first `count` packets.
    #[inline(always)]
    pub fn filter<S: Simd>(
        &mut self,
        simd: S,
        sprite: &Sprite,
        count: usize,
        coherence: Coherence,
    ) {
        let Self { footprints, texels } = self;
        footprints.start(count, coherence);
        footprints.find(simd, sprite.texture, sprite.map.sampler);
        let texture = sprite.texture.resident(|| footprints.finest_level());
        footprints.prefetch_first_packets(texture);
        footprints.filter(simd, texture, None, texels);
    }

    /// The premultiplied colour of a packet.
    #[inline(always)]
    pub fn color<S: Simd>(&self, simd: S, sprite: &Sprite, packet: usize) -> Colors<S> {
        let texels = unpack(self.texels.ints(simd, packet), ColorSpace::Srgb);
        let alpha = texels.alpha * sprite.tint.w;
        Colors { rgb: texels.rgb * sprite.tint.truncate() * alpha, alpha }
    }
}
