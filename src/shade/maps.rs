//! Reading a material's textures for a batch of points.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};

use super::sampler::Footprints;
use super::texels::unpack;
use super::{Surface, Surfaces};
use crate::scene::{ColorSpace, Filter, Map, Texture, TextureSlot};
use crate::simd::{
    Colors, FRACTION_BITS, Floats, Fraction, Ints, Simd, SoaBatch, Vec3s, array_of, simd,
};

/// How many trilinear samples anisotropic filtering takes along a pixel's footprint.
const PROBES: i32 = 8;

/// One of the trilinear samples that together filter a footprint.
#[derive(Clone, Copy)]
struct Probe {
    number: i32,
    count: i32,
}

/// The filtered texels of a material's maps, at a batch of points.
#[derive(Default)]
pub(super) struct MapSamples {
    footprints: Footprints,
    texels: [SoaBatch<2>; TextureSlot::COUNT],
    /// A bit for each slot of `texels` that is filled.
    filled: u32,
    later_probe: SoaBatch<2>,
}

impl MapSamples {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.filled = 0;
    }

    /// Neighbours in `maps` that have the same footprint share the work of finding it.
    pub fn read<S: Simd>(
        &mut self,
        simd: S,
        maps: &[Map],
        textures: &[Arc<Texture>],
        surfaces: &impl Surfaces<S>,
        is_anisotropic: bool,
    ) {
        let footprint = |map: &Map| {
            let texture = &textures[map.texture];
            (texture.widths[0], texture.heights[0], map.sampler, map.uv_set, map.uv_transform)
        };
        for alike in maps.chunk_by(|a, b| footprint(a) == footprint(b)) {
            let sampler = alike[0].sampler;
            // A sampler that asks for hard texels or no mipmaps gets just that.
            let is_smooth = sampler.mipmap_filter.is_some() && sampler.mag_filter == Filter::Linear;
            let probes = if is_anisotropic && is_smooth { PROBES } else { 1 };
            for number in 0..probes {
                self.sample(simd, alike, textures, surfaces, Probe { number, count: probes });
            }
        }
    }

    /// Adds one probe to the mean of `maps`, which must all have the same footprint.
    #[inline(never)]
    #[simd]
    fn sample<S: Simd>(
        &mut self,
        simd: S,
        maps: &[Map],
        textures: &[Arc<Texture>],
        surfaces: &impl Surfaces<S>,
        probe: Probe,
    ) {
        let (first, sized) = (maps[0], &textures[maps[0].texture]);
        let size = sized.size();
        // The usual case has a loop of its own, which keeps its values in registers.
        if probe.count == 1 && first.uv_transform == Affine2::IDENTITY {
            for packet in 0..surfaces.count() {
                let coords = surfaces.get(packet).tex_coords(first.uv_set);
                self.footprints.measure(packet, size, coords);
            }
        } else {
            for packet in 0..surfaces.count() {
                let mut coords =
                    surfaces.get(packet).tex_coords(first.uv_set).transformed(&first.uv_transform);
                if probe.count > 1 {
                    coords = coords.probe(size, probe.number, probe.count);
                }
                self.footprints.measure(packet, size, coords);
            }
        }
        let Self { footprints, later_probe, .. } = self;
        footprints.start(surfaces.count(), surfaces.coherence());
        footprints.find(simd, sized, first.sampler);
        let resident = |map: &Map| textures[map.texture].resident(|| footprints.finest_level());
        footprints.prefetch_first_packets(resident(&first));
        for (number, map) in maps.iter().enumerate() {
            let next = maps.get(number + 1).map(resident);
            let (texture, mean) = (resident(map), &mut self.texels[map.slot as usize]);
            self.filled |= 1 << map.slot as u32;
            if probe.number == 0 {
                footprints.filter(simd, texture, next, mean);
                continue;
            }
            footprints.filter(simd, texture, next, later_probe);
            let share = Fraction::of(Ints::splat(simd, (1 << FRACTION_BITS) / (probe.number + 1)));
            for packet in 0..surfaces.count() {
                let (old, new) = (mean.ints(simd, packet), later_probe.ints(simd, packet));
                mean.set_ints(packet, array_of!(2, |pair| share.lerp(old[pair], new[pair])));
            }
        }
    }

    #[inline(always)]
    pub fn texel<S: Simd>(&self, simd: S, slot: TextureSlot, packet: usize) -> Option<Colors<S>> {
        if self.filled & 1 << slot as u32 == 0 {
            return None;
        }
        Some(unpack(self.texels[slot as usize].ints(simd, packet), slot.color_space()))
    }

    /// [`Self::texel`] for a texture that was built as linear data, whatever its slot.
    #[inline(always)]
    pub fn stored_texel<S: Simd>(
        &self,
        simd: S,
        slot: TextureSlot,
        packet: usize,
    ) -> Option<Colors<S>> {
        if self.filled & 1 << slot as u32 == 0 {
            return None;
        }
        Some(unpack(self.texels[slot as usize].ints(simd, packet), ColorSpace::Linear))
    }

    /// A colour times its map, if the material has one.
    #[inline(always)]
    pub fn color<S: Simd>(
        &self,
        simd: S,
        factor: Vec3,
        slot: TextureSlot,
        packet: usize,
    ) -> Vec3s<S> {
        match self.texel(simd, slot, packet) {
            Some(texel) => texel.rgb * factor,
            None => Vec3s::splat(simd, factor),
        }
    }

    /// A number times its channel of its map, if the material has one.
    #[inline(always)]
    pub fn number<S: Simd>(
        &self,
        simd: S,
        factor: f32,
        slot: TextureSlot,
        packet: usize,
    ) -> Floats<S> {
        match self.texel(simd, slot, packet) {
            Some(texel) => texel.to_channels()[slot.channel()] * factor,
            None => Floats::splat(simd, factor),
        }
    }

    /// `normal`, turned by a normal map. `turn` is its [`Map::turned_axes`], if they apply.
    #[inline(always)]
    pub fn apply_normal_map<S: Simd>(
        &self,
        surface: &impl Surface<S>,
        normal: Vec3s<S>,
        map: &Map,
        scale: f32,
        turn: Option<[Vec2; 2]>,
        packet: usize,
    ) -> Vec3s<S> {
        let mut bump = (self.color(normal.x.simd(), Vec3::splat(2.0), map.slot, packet) - 1.0)
            * Vec3::new(scale, scale, 1.0);
        if let Some([right, up]) = turn {
            (bump.x, bump.y) = (bump.x * right.x + bump.y * up.x, bump.x * right.y + bump.y * up.y);
        }
        let [tangent, bitangent] = surface.tangents(normal, map.uv_set);
        tangent.mul_add(bump.x, bitangent.mul_add(bump.y, normal * bump.z)).normalize()
    }
}
