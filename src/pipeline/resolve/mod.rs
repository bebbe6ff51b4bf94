//! The resolve: from a tile's samples to finished pixels.

mod film;
mod opengl;
mod supersample;

pub(crate) use film::{DisplayFilm, Film, LinearFilm, RawFilm};
pub(crate) use opengl::{Unorm8Film, resolve_z};
pub(crate) use supersample::SamplePattern;

use super::view::View;
use crate::bvh::PreparedScene;
use crate::frame::{
    BLOCKS_PER_SIDE, ColorBuffer, Hits, NO_TRIANGLE, TileRows, VisibilityBuffer, block_at,
};
use crate::shade::DepthSteps;
use crate::simd::{Colors, Floats, LANES, Simd, array_of, simd};

#[repr(align(64))]
struct CacheAligned<T>(T);

/// Exposes each sample, averages those of each pixel, and develops the result. The accumulation
/// buffer of supersampling `is_exposed` already.
#[inline(never)]
#[simd]
pub(crate) fn resolve<S: Simd, const SAMPLES: usize, F: Film>(
    simd: S,
    colors: &ColorBuffer<SAMPLES>,
    is_exposed: bool,
    film: &F,
    output: &mut TileRows<F::Pixel>,
) {
    let mut pixels = CacheAligned([[film.blank(); LANES]; BLOCKS_PER_SIDE]);
    output.prefetch(0);
    for row in 0..BLOCKS_PER_SIDE {
        output.prefetch(row + 1);
        for column in 0..BLOCKS_PER_SIDE {
            let block = block_at(column, row);
            let samples = colors.distinct_samples(block);
            if samples == 0 {
                pixels.0[column] = [film.blank(); LANES];
                continue;
            }
            let first = colors.load(simd, block, 0);
            let mut mean =
                if SAMPLES == 1 && is_exposed { first } else { film.expose(first) }.to_channels();
            if SAMPLES > 1 && samples > 1 {
                for sample in 1..SAMPLES {
                    let channels = film.expose(colors.load(simd, block, sample)).to_channels();
                    mean = array_of!(4, |channel| mean[channel] + channels[channel]);
                }
                mean = array_of!(4, |channel| mean[channel] * (1.0 / SAMPLES as f32));
            }
            pixels.0[column] = film.develop(Colors::from_channels(mean));
        }
        output.write_blocks(row, &pixels.0);
    }
}

/// The distance where there is no surface. Its square still fits in an `f32`.
pub(crate) const NO_SURFACE: f32 = 1e9;

/// What a depth-only pass makes of linear depths, which are in the view's unit.
pub(crate) trait DepthFilm: Sync {
    type Texel: Copy + Send;
    /// The texel where nothing was drawn.
    const BLANK: Self::Texel;

    fn develop<S: Simd>(&self, distances: Floats<S>) -> [Self::Texel; LANES];
}

/// The depths as they are.
pub(crate) struct Distances;

impl DepthFilm for Distances {
    type Texel = f32;
    const BLANK: f32 = NO_SURFACE;

    #[inline(always)]
    fn develop<S: Simd>(&self, distances: Floats<S>) -> [f32; LANES] {
        distances.to_array()
    }
}

impl DepthFilm for DepthSteps {
    type Texel = u16;
    const BLANK: u16 = Self::FARTHEST;

    #[inline(always)]
    fn develop<S: Simd>(&self, distances: Floats<S>) -> [u16; LANES] {
        self.encode(distances)
    }
}

/// Writes the Z-buffer as linear depth.
#[simd]
pub(crate) fn resolve_distances<S: Simd, F: DepthFilm>(
    simd: S,
    visibility: &VisibilityBuffer<1>,
    view: &View,
    film: &F,
    output: &mut TileRows<F::Texel>,
) {
    for row in 0..BLOCKS_PER_SIDE {
        let blocks = array_of!(BLOCKS_PER_SIDE, |column| {
            film.develop(distances_of(visibility.load(simd, block_at(column, row), 0), view))
        });
        output.write_blocks(row, &blocks);
    }
}

/// Writes each pixel's linear depth, from the mean of those samples that have any.
#[simd]
pub(crate) fn resolve_mean_distances<S: Simd>(
    simd: S,
    visibility: &VisibilityBuffer<4>,
    view: &View,
    output: &mut TileRows<f32>,
) {
    let mut blocks = [[0.0; LANES]; BLOCKS_PER_SIDE];
    for row in 0..BLOCKS_PER_SIDE {
        for (column, distances) in blocks.iter_mut().enumerate() {
            let [mut sum, mut count] = [Floats::splat(simd, 0.0); 2];
            for sample in 0..4 {
                let hits = visibility.load(simd, block_at(column, row), sample);
                (sum, count) =
                    (sum + hits.depth.max(0.0), hits.is_triangle().select(count + 1.0, count));
            }
            count.gt(0.0).select(view.distance_at(sum / count), NO_SURFACE).store(distances);
        }
        output.write_blocks(row, &blocks);
    }
}

#[inline(always)]
pub(crate) fn distances_of<S: Simd>(hits: Hits<S>, view: &View) -> Floats<S> {
    hits.is_triangle().select(view.distance_at(hits.depth.max(0.0)), NO_SURFACE)
}

/// Writes each pixel's instance and its triangle's number there, or -1 twice.
#[simd]
pub(crate) fn resolve_ids<S: Simd>(
    simd: S,
    visibility: &VisibilityBuffer<1>,
    prepared: &PreparedScene,
    output: &mut TileRows<[i32; 2]>,
) {
    let split = |id: i32| match id as u32 {
        NO_TRIANGLE => [-1; 2],
        id => prepared.identify(id).map(|number| number as i32),
    };
    for row in 0..BLOCKS_PER_SIDE {
        let blocks = array_of!(BLOCKS_PER_SIDE, |column| visibility
            .load(simd, block_at(column, row), 0)
            .id
            .to_array()
            .map(split));
        output.write_blocks(row, &blocks);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{TileGrid, tile_rows_of};
    use crate::options::{Background, Options, ToneMap};
    use crate::simd::with_lanes;

    /// A pixel whose first `covered` of four samples have a linear colour.
    fn pixel<S: Simd>(
        simd: S,
        options: &Options,
        covered: usize,
        [red, green, blue]: [f32; 3],
    ) -> [u8; 4] {
        let mut colors = ColorBuffer::<4>::new();
        let color =
            Colors::from_channels([red, green, blue, 1.0].map(|value| Floats::splat(simd, value)));
        colors.blend(0, std::array::from_fn(|sample| u16::from(sample < covered)), color);
        let mut image = [0];
        resolve(
            simd,
            &colors,
            false,
            &DisplayFilm::new(options),
            &mut tile_rows_of(&mut image, TileGrid::whole(crate::Size::new(1, 1).unwrap()))
                .flatten()
                .next()
                .unwrap(),
        );
        image[0].to_le_bytes()
    }

    #[test]
    fn the_background_is_never_tone_mapped() {
        with_lanes!(|simd| for value in 0..=255 {
            let background = Background::Color([value, 255 - value, 7]);
            let options = Options {
                background,
                tone_map: ToneMap::Aces,
                exposure: 3.0,
                ..Options::default()
            };
            assert_eq!(pixel(simd, &options, 0, [1.0; 3]), [value, 255 - value, 7, 255]);
        });
    }

    #[test]
    fn samples_are_clamped_and_then_averaged_in_linear_light() {
        let options = Options {
            background: Background::Color([0; 3]),
            tone_map: ToneMap::None,
            ..Options::default()
        };
        with_lanes!(|simd| assert_eq!(
            pixel(simd, &options, 2, [50.0, 1.0, 0.0]),
            [188, 188, 0, 255]
        ));
    }

    #[test]
    fn a_transparent_background_leaves_straight_alpha() {
        let options = Options {
            background: Background::Transparent,
            tone_map: ToneMap::None,
            exposure: -1.0,
            ..Options::default()
        };
        with_lanes!(|simd| assert_eq!(
            pixel(simd, &options, 1, [2.0, 1.0, 0.0]),
            [255, 188, 0, 64]
        ));
    }
}
