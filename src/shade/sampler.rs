//! Texture filtering, as the OpenGL specification defines it.
//!
//! Finding the texels ([`Footprints::find`]) is apart from reading them ([`Footprints::filter`]),
//! so that a material's maps of equal size share the first half. Texels are blended in 15-bit
//! fixed point, two channels to a lane.

use super::texels::{Alpha16, Decode, Rgb10Sqrt, Rgba8, Rgba16, Weights};
use super::{Coherence, TexCoords};
use crate::scene::{Filter, Sampler, TexelFormat, Texture, Wrap};
use crate::simd::{
    BATCH, FRACTION_BITS, Floats, Fraction, Ints, LANES, Mask, Simd, SoaBatch, Stored, array_of,
    looks_up_quickly, prefetch, simd,
};

/// One texel, or one mip level, in fixed point.
const WHOLE: i32 = 1 << FRACTION_BITS;
/// Texels are asked for this many packets ahead of filtering. A processor can wait for only some
/// twenty cache lines at once, so asking for a whole batch's would stall it.
const PREFETCH_LEAD: usize = 4;
/// Mip levels that are this small together soon lie in the cache, where prefetching only costs time.
const CACHED_BYTES: usize = 96 << 10;

/// For a batch of samples, the texels that each blends and their weights.
#[derive(Default)]
pub(super) struct Footprints {
    /// How many packets there are, and how they lie on the screen.
    count: usize,
    coherence: Coherence,
    /// The second step wraps them into `0..=1`.
    coordinates: SoaBatch<2>,
    /// The square of a pixel's longer side in texels, and 1 where the texture is magnified.
    extent_squared: SoaBatch<1>,
    /// The level of detail (LOD), in fixed point.
    levels: SoaBatch<1>,
    /// In the larger and the smaller level: the upper left of two by two texels, and the weights
    /// of the right and of the lower ones.
    quads: [SoaBatch<3>; 2],
    /// Where no lane gives the smaller level any weight, it need not be read.
    reads_smaller: [bool; BATCH],
}

impl Footprints {
    /// Starts a batch of `count` packets.
    #[inline(always)]
    pub fn start(&mut self, count: usize, coherence: Coherence) {
        (self.count, self.coherence) = (count, coherence);
    }

    /// The first step, for each packet: takes its texture coordinates.
    #[inline(always)]
    pub fn measure<S: Simd>(
        &mut self,
        packet: usize,
        [width, height]: [f32; 2],
        coords: TexCoords<S>,
    ) {
        let [across, down] = array_of!(2, |index| {
            let [u, v] = [coords.ddx, coords.ddy][index];
            (u * width).mul_add(u * width, (v * height) * (v * height))
        });
        self.place(packet, coords.value, across.max(down));
    }

    /// [`Self::measure`], given the square of a pixel's longer side in texels.
    #[inline(always)]
    pub fn place<S: Simd>(
        &mut self,
        packet: usize,
        coordinates: [Floats<S>; 2],
        extent_squared: Floats<S>,
    ) {
        self.extent_squared.set_floats(packet, [extent_squared.max(1.0)]);
        self.coordinates.set_floats(packet, coordinates);
    }

    /// The second step: chooses the mip levels, and finds the texels in each.
    #[inline(never)]
    #[simd]
    pub fn find<S: Simd>(&mut self, simd: S, texture: &Texture, sampler: Sampler) {
        // The usual sampler has loops of its own, in which its choices are constants.
        if sampler == Sampler::default() {
            self.choose_levels(simd, texture, Sampler::default());
            self.find_quads(simd, texture, Sampler::default());
        } else {
            self.choose_levels(simd, texture, sampler);
            self.find_quads(simd, texture, sampler);
        }
    }

    #[inline(always)]
    fn choose_levels<S: Simd>(&mut self, simd: S, texture: &Texture, sampler: Sampler) {
        let coarsest = (texture.level_count as i32 - 1) * WHOLE;
        for packet in 0..self.count.min(BATCH) {
            let coordinates = self.coordinates.floats(simd, packet);
            let wrapped = array_of!(2, |axis| wrap(coordinates[axis], sampler.wrap[axis]));
            self.coordinates.set_floats(packet, wrapped);
            let extent_squared = self.extent_squared.scalar(simd, packet);
            if !extent_squared.gt(1.0).any() {
                self.levels.set_ints(packet, [Ints::splat(simd, 0)]);
                self.reads_smaller[packet] = false;
                continue;
            }
            let level = (extent_squared.log2() * (0.5 * WHOLE as f32)).truncate().min(coarsest);
            let level = match sampler.mipmap_filter {
                Some(Filter::Linear) => level,
                Some(Filter::Nearest) => (level + WHOLE / 2) & -WHOLE,
                None => Ints::splat(simd, 0),
            };
            self.levels.set_ints(packet, [level]);
            self.reads_smaller[packet] = (level & (WHOLE - 1)).gt(0).any();
        }
    }

    #[inline(always)]
    fn find_quads<S: Simd>(&mut self, simd: S, texture: &Texture, sampler: Sampler) {
        let [widths, heights] =
            array_of!(2, |axis| Ints::load(simd, [&texture.widths, &texture.heights][axis]));
        // A strip's first texel comes this much later than if the row had gone on.
        let jumps = (heights + 1) * Texture::ROW as i32 - (1 << Texture::STRIP_BITS);
        let tables = [
            (widths << FRACTION_BITS).to_array(),
            (heights << FRACTION_BITS).to_array(),
            texture.starts,
            jumps.to_array(),
        ];
        for packet in 0..self.count.min(BATCH) {
            let larger = self.levels.ints(simd, packet)[0] >> FRACTION_BITS;
            let first = self.levels.0[packet][0].first() as usize >> FRACTION_BITS;
            let is_shared = !looks_up_quickly(simd) && larger.eq(first as i32).all();
            let nearest = unfiltered_lanes(sampler, self.extent_squared.scalar(simd, packet));
            let wrapped = self.coordinates.floats(simd, packet);
            array_of!(2, |step| if step == 0 || self.reads_smaller[packet] {
                let level = match is_shared {
                    true => {
                        array_of!(4, |part| Ints::splat(simd, tables[part][(first + step) % LANES]))
                    }
                    false => array_of!(4, |part| (larger + step as i32).look_up(&tables[part])),
                };
                self.quads[step].set_ints(packet, quad(level, wrapped, sampler.wrap, nearest));
            });
        }
    }

    /// The finest mip level that the batch reads.
    #[inline(never)]
    pub fn finest_level(&self) -> usize {
        let mut finest = u32::MAX;
        for [Stored(levels)] in self.levels.0.iter().take(self.count) {
            finest = levels.iter().fold(finest, |finest, &level| finest.min(level));
        }
        (finest >> FRACTION_BITS) as usize
    }

    /// Starts loading the first texture that [`Self::filter`] will get. That prefetches each later
    /// one.
    #[inline(always)]
    pub fn prefetch_first_packets(&self, texture: &Texture) {
        if self.coherence != Coherence::LaterBlocks {
            (0..self.count.min(PREFETCH_LEAD)).for_each(|packet| self.prefetch(packet, texture));
        }
    }

    /// The third step: filters a texture of the size that the footprints were found for. `next`
    /// is the one that will follow. See [`unpack`](super::texels::unpack) for what `results` holds.
    #[inline(never)]
    #[simd]
    pub fn filter<S: Simd>(
        &self,
        simd: S,
        texture: &Texture,
        next: Option<&Texture>,
        results: &mut SoaBatch<2>,
    ) {
        let words = &texture.words;
        match texture.format {
            TexelFormat::Rgba8 => self.filter_as(simd, Rgba8, words, next, results),
            TexelFormat::Rgb10Sqrt => self.filter_as(simd, Rgb10Sqrt, words, next, results),
            TexelFormat::Rgba16 => self.filter_as(simd, Rgba16, words, next, results),
            TexelFormat::Alpha16(color) => {
                self.filter_as(simd, Alpha16(color), words, next, results)
            }
        }
    }

    #[inline(always)]
    fn filter_as<S: Simd, F: Decode>(
        &self,
        simd: S,
        format: F,
        words: &[u32],
        next: Option<&Texture>,
        results: &mut SoaBatch<2>,
    ) {
        let (count, coherence) = (self.count.min(BATCH), self.coherence);
        let (texels, lead) = (Texels { words, width: F::WORDS }, count.min(PREFETCH_LEAD));
        for packet in 0..count {
            if coherence != Coherence::LaterBlocks {
                if packet + lead < count {
                    self.prefetch_in(packet + lead, texels);
                } else if let Some(next) = next {
                    self.prefetch(packet + lead - count, next);
                }
            }
            if coherence != Coherence::Scattered {
                self.prefetch_below(packet, texels);
            }
            let mut pairs = bilinear(simd, format, words, &self.quads[0].0[packet]);
            if self.reads_smaller[packet] {
                let smaller = bilinear(simd, format, words, &self.quads[1].0[packet]);
                let weight = Fraction::of(self.levels.ints(simd, packet)[0]);
                pairs = array_of!(2, |pair| weight.lerp(pairs[pair], smaller[pair]));
            }
            results.set_ints(packet, format.finish(pairs));
        }
    }

    #[inline(always)]
    fn prefetch(&self, packet: usize, Texture { words, format, .. }: &Texture) {
        match format {
            TexelFormat::Rgba16 => self.prefetch_in(packet, Texels { words, width: Rgba16::WORDS }),
            _ => self.prefetch_in(packet, Texels { words, width: 1 }),
        }
    }

    /// Starts loading the texels of some lanes, which share cache lines with most of the others.
    #[inline(always)]
    fn prefetch_in(&self, packet: usize, texels: Texels) {
        for firsts in self.first_texels(packet, texels) {
            for lane in [0, 2, 5, 7, 8, 10, 13, 15] {
                texels.prefetch(firsts[lane] as usize + lane / 8 * Texture::ROW);
            }
        }
    }

    /// For a whole block of pixels: starts loading the texels of the block below, which is due soon.
    #[inline(always)]
    fn prefetch_below(&self, packet: usize, texels: Texels) {
        for firsts in self.first_texels(packet, texels) {
            let rows = array_of!(4, |row| firsts[4 * row + 3] as usize);
            let four_down = (rows[3] + rows[1]).wrapping_sub(2 * rows[0]);
            for first in rows {
                texels.prefetch(first.wrapping_add(four_down));
                texels.prefetch(first.wrapping_add(four_down).wrapping_add(Texture::ROW));
            }
        }
    }

    /// In each level that a packet reads, its lanes' upper left texels, if they need a prefetch.
    #[inline(always)]
    fn first_texels(&self, packet: usize, texels: Texels) -> impl Iterator<Item = &[u32; LANES]> {
        // The small levels come first.
        let first = self.quads[0].0[packet][0].first() as usize;
        let is_cached = first <= CACHED_BYTES / size_of::<u32>() / texels.width;
        let count = if is_cached { 0 } else { 1 + usize::from(self.reads_smaller[packet]) };
        self.quads[..count].iter().map(move |quads| &quads.0[packet][0].0)
    }
}

/// A texture's memory.
#[derive(Clone, Copy)]
struct Texels<'a> {
    words: &'a [u32],
    /// How many words a texel has.
    width: usize,
}

impl Texels<'_> {
    #[inline(always)]
    fn prefetch(self, texel: usize) {
        prefetch(self.words, texel.wrapping_mul(self.width));
    }
}

/// The level's width and height are in fixed point.
#[inline(always)]
fn quad<S: Simd>(
    [width, height, start, jump]: [Ints<S>; 4],
    wrapped: [Floats<S>; 2],
    modes: [Wrap; 2],
    nearest: Option<Mask<S>>,
) -> [Ints<S>; 3] {
    let size = [width, height];
    let [x, y] = array_of!(2, |axis| first_texel(wrapped[axis], size[axis], modes[axis], nearest));
    let (column, row) = (x >> FRACTION_BITS, y >> FRACTION_BITS);
    let upper = start + column + row * Texture::ROW as i32 + (column >> Texture::STRIP_BITS) * jump;
    [upper, Fraction::of(x).to_bits(), Fraction::of(y).to_bits()]
}

#[inline(always)]
fn bilinear<S: Simd>(
    simd: S,
    format: impl Decode,
    words: &[u32],
    [first, weights @ ..]: &[Stored; 3],
) -> [Ints<S>; 2] {
    let [right, lower] = array_of!(2, |axis| Fraction::from_bits(weights[axis].ints(simd)));
    format.bilinear(words, first, Weights { right, lower })
}

/// The lanes that take their nearest texel; `None` if the sampler never does.
#[inline(always)]
fn unfiltered_lanes<S: Simd>(sampler: Sampler, extent_squared: Floats<S>) -> Option<Mask<S>> {
    match (sampler.mag_filter, sampler.min_filter) {
        (Filter::Linear, Filter::Linear) => None,
        (Filter::Nearest, Filter::Linear) => Some(extent_squared.le(1.0)),
        (Filter::Linear, Filter::Nearest) => Some(extent_squared.gt(1.0)),
        (Filter::Nearest, Filter::Nearest) => Some(extent_squared.ge(1.0)),
    }
}

/// Folds a coordinate into `0..=1`. One that is not finite ends up inside too.
#[inline(always)]
fn wrap<S: Simd>(coordinate: Floats<S>, mode: Wrap) -> Floats<S> {
    match mode {
        Wrap::Repeat => (coordinate - coordinate.floor()).max(0.0),
        Wrap::Mirror => (coordinate - (coordinate * 0.5 + 0.5).floor() * 2.0).abs().saturate(),
        Wrap::Clamp => coordinate.saturate(),
    }
}

/// In fixed point, the first of two neighbouring texels and the weight of the second.
#[inline(always)]
fn first_texel<S: Simd>(
    wrapped: Floats<S>,
    length: Ints<S>,
    mode: Wrap,
    nearest: Option<Mask<S>>,
) -> Ints<S> {
    let from_edge = (wrapped * length.to_floats()).truncate();
    let from_center = from_edge - WHOLE / 2;
    let linear = match mode {
        Wrap::Repeat => from_center.min_unsigned(from_center + length),
        Wrap::Mirror | Wrap::Clamp => from_center.clamp(0, length - WHOLE),
    };
    match nearest {
        Some(lanes) => lanes.select((from_edge & -WHOLE).min(length - WHOLE), linear),
        None => linear,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::ColorSpace;
    use crate::shade::texels::unpack;
    use crate::simd::{Colors, with_lanes};

    fn sample<S: Simd>(texture: &Texture, sampler: Sampler, coords: TexCoords<S>) -> Colors<S> {
        let (mut footprints, simd) = (Footprints::default(), coords.value[0].simd());
        footprints.start(1, Coherence::Scattered);
        footprints.measure(0, texture.size(), coords);
        footprints.find(simd, texture, sampler);
        let mut results = SoaBatch::default();
        footprints.filter(simd, texture, None, &mut results);
        let is_data = texture.format == TexelFormat::Rgba8;
        unpack(results.ints(simd, 0), if is_data { ColorSpace::Linear } else { ColorSpace::Srgb })
    }

    /// The red of a ramp of 0, 40, 80 and 240 at `u`, for a pixel that is `texels` wide.
    fn ramp_at<S: Simd>(simd: S, sampler: Sampler, u: f32, texels: f32) -> f32 {
        let texture =
            Texture::new(4, &[0, 40, 80, 240].map(|red| [red, 0, 0, 0]), ColorSpace::Linear);
        let pair = |u| [Floats::splat(simd, u), Floats::splat(simd, 0.0)];
        let coords = TexCoords { value: pair(u), ddx: pair(texels / 4.0), ddy: pair(0.0) };
        let red = sample(&texture, sampler, coords).rgb.x;
        (red.lane(0) * 255.0).round()
    }

    #[test]
    fn each_wrap_mode_continues_the_texture_its_own_way() {
        let cases = [
            (Wrap::Repeat, [120.0, 20.0, 160.0]),
            (Wrap::Mirror, [0.0, 160.0, 20.0]),
            (Wrap::Clamp, [0.0, 240.0, 0.0]),
        ];
        with_lanes!(|simd| for (mode, expected) in cases {
            let sampler = Sampler { wrap: [mode; 2], ..Sampler::default() };
            assert_eq!(
                [0.0, 1.25, -0.25].map(|u| ramp_at(simd, sampler, u, 1.0)),
                expected,
                "{mode:?}"
            );
        });
    }

    #[test]
    fn trilinear_filtering_blends_two_levels() {
        // At u = 0.25 the three levels give 20, 20 and 90.
        with_lanes!(|simd| {
            let at = |mipmap_filter, texels| {
                ramp_at(simd, Sampler { mipmap_filter, ..Sampler::default() }, 0.25, texels)
            };
            assert_eq!(at(Some(Filter::Linear), 8.0_f32.sqrt()), 55.0);
            assert_eq!(at(Some(Filter::Linear), 1e9), 90.0);
            assert_eq!([2.7, 3.0].map(|texels| at(Some(Filter::Nearest), texels)), [20.0, 90.0]);
            assert_eq!(at(None, 1e9), 20.0);
        });
    }

    #[test]
    fn magnification_and_minification_have_their_own_filters() {
        let sampler =
            Sampler { mag_filter: Filter::Nearest, mipmap_filter: None, ..Sampler::default() };
        with_lanes!(|simd| {
            assert_eq!([0.5, 1.5].map(|texels| ramp_at(simd, sampler, 0.5, texels)), [80.0, 60.0]);
        });
    }

    #[test]
    fn coordinates_that_are_not_finite_read_the_corner() {
        with_lanes!(|simd| for bad in [f32::NAN, f32::INFINITY, -1e38] {
            assert_eq!(ramp_at(simd, Sampler::default(), bad, f32::NAN), 120.0);
        });
    }

    #[test]
    fn a_texture_of_one_colour_filters_to_the_same_bits_as_any_other() {
        for width in [40, 37] {
            let pixel = |at: usize| [200, 90, 7, (at * at / 5) as u8];
            let mut pixels: Vec<_> = (0..width * 22).map(pixel).collect();
            let plain = Texture::new(width, &pixels, ColorSpace::Srgb);
            pixels[0][0] = 0;
            let other = Texture::new(width, &pixels, ColorSpace::Srgb);
            assert!(matches!(plain.format, TexelFormat::Alpha16(_)));
            assert_eq!(other.format, TexelFormat::Rgba16);
            assert_eq!(plain.mean_color().to_array()[1..], other.mean_color().to_array()[1..]);
            with_lanes!(|simd| for step in 0..200 {
                let along = (Ints::lane_numbers(simd) + 16 * step).to_floats();
                let (value, side) = ([along * 0.013, along * 0.0071], [along * along * 1e-7; 2]);
                let [found, expected] = [&plain, &other].map(|texture| {
                    let coords = TexCoords { value, ddx: side, ddy: side };
                    sample(texture, Sampler::default(), coords).to_channels().map(Floats::to_array)
                });
                assert_eq!(found[1..], expected[1..]);
                assert!(found[0].iter().all(|red| (red - 0.5776).abs() < 1e-3), "{:?}", found[0]);
            });
        }
    }

    #[test]
    fn every_srgb_value_survives_sampling() {
        for is_opaque in [false, true] {
            let pixel =
                |value| [value, 255 - value, value ^ 0x55, if is_opaque { 255 } else { value }];
            let pixels: Vec<_> = (0..=255).map(pixel).collect();
            let texture = Texture::new(256, &pixels, ColorSpace::Srgb);
            with_lanes!(|simd| for (x, pixel) in pixels.iter().enumerate() {
                let still = [Floats::splat(simd, 0.0); 2];
                let value = [Floats::splat(simd, (x as f32 + 0.5) / 256.0); 2];
                let coords = TexCoords { value, ddx: still, ddy: still };
                let [r, g, b, a] = sample(&texture, Sampler::default(), coords).to_channels();
                let found = [r.to_srgb8(), g.to_srgb8(), b.to_srgb8(), (a * 255.0).round()];
                assert_eq!(found.map(|channel| channel.lane(0) as u8), *pixel);
                assert!(x < 255 || [r.lane(0), a.lane(0)] == [1.0; 2], "white stays exact");
            });
        }
    }
}
