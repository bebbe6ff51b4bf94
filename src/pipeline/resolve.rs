//! From a tile's samples to finished pixels.
//!
//! Each sample is tone mapped before the average is taken, so that an edge beside a highlight is
//! as smooth as any other. The background joins after tone mapping, and so stays as given.

use glam::Vec3;

use super::prepare::PreparedScene;
use super::view::View;
use crate::frame::{BLOCKS_PER_SIDE, ColorTile, NO_TRIANGLE, TileRows, VisibilityTile, block_at};
use crate::options::{Options, ToneMap};
use crate::scene::linear_color;
use crate::simd::{Colors, Floats, Ints, LANES, Simd, Vec3s, array_of, simd};

/// Turns premultiplied samples into the pixels of one kind of image.
pub(super) trait Film: Sync {
    type Pixel: Copy + Send;

    /// The pixel where nothing was drawn.
    fn blank(&self) -> Self::Pixel;
    /// What happens to each sample, before the average is taken.
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S>;
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [Self::Pixel; LANES];
}

/// Linear, premultiplied RGBA, with the exposure and the background but no tone mapping.
pub(super) struct LinearFilm {
    gain: f32,
    /// `None` if it is transparent.
    background: Option<Vec3>,
}

impl LinearFilm {
    pub fn new(options: &Options) -> Self {
        Self {
            gain: libm::exp2f(options.exposure),
            background: options.background.color().map(linear_color),
        }
    }

    /// For a picture that is shaded into another, where the exposure then applies to all of it.
    pub fn unexposed(options: &Options) -> Self {
        let Self { gain, background } = Self::new(options);
        Self { gain: 1.0, background: background.map(|color| color / gain) }
    }

    #[inline(always)]
    fn over_background<S: Simd>(&self, colors: Colors<S>) -> Colors<S> {
        let (Some(background), simd) = (self.background, colors.alpha.simd()) else {
            return colors;
        };
        Colors {
            rgb: Vec3s::splat(simd, background).mul_add(1.0 - colors.alpha, colors.rgb),
            alpha: Floats::splat(simd, 1.0),
        }
    }
}

impl Film for LinearFilm {
    type Pixel = [f32; 4];

    fn blank(&self) -> [f32; 4] {
        self.background.map_or([0.0; 4], |color| color.extend(1.0).into())
    }

    #[inline(always)]
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S> {
        Colors { rgb: sample.rgb * self.gain, ..sample }
    }

    #[inline(always)]
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [[f32; 4]; LANES] {
        RawFilm.develop(self.over_background(mean))
    }
}

/// 8-bit sRGB with straight alpha, packed with alpha in the highest byte.
pub(super) struct DisplayFilm {
    linear: LinearFilm,
    tone_map: ToneMap,
    blank: u32,
    /// The lowest byte is blue, and not red.
    is_blue_first: bool,
}

impl DisplayFilm {
    pub fn new(options: &Options) -> Self {
        let blank = options
            .background
            .color()
            .map_or(0, |[red, green, blue]| u32::from_le_bytes([red, green, blue, 255]));
        Self {
            linear: LinearFilm::new(options),
            tone_map: options.tone_map,
            blank,
            is_blue_first: false,
        }
    }

    pub fn blue_first(self) -> Self {
        Self { blank: self.blank.swap_bytes().rotate_right(8), is_blue_first: true, ..self }
    }
}

impl Film for DisplayFilm {
    type Pixel = u32;

    #[inline(always)]
    fn blank(&self) -> u32 {
        self.blank
    }

    #[inline(always)]
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S> {
        let is_opaque = sample.alpha.eq(1.0).all();
        let rgb = if is_opaque { sample.rgb } else { straight(sample) };
        let rgb = self.tone_map.apply(rgb * self.linear.gain);
        Colors { rgb: if is_opaque { rgb } else { rgb * sample.alpha }, ..sample }
    }

    #[inline(always)]
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [u32; LANES] {
        let (mut rgb, mut alpha) = (mean.rgb, Ints::splat(mean.alpha.simd(), 255));
        if !mean.alpha.eq(1.0).all() {
            let colors = self.linear.over_background(mean);
            rgb = if self.linear.background.is_some() { colors.rgb } else { straight(colors) };
            alpha = colors.alpha.saturate().mul_add(255.0, 0.5).truncate();
        }
        let (low, high) = if self.is_blue_first { (rgb.z, rgb.x) } else { (rgb.x, rgb.z) };
        bytemuck::cast(
            (low.to_srgb8() | (rgb.y.to_srgb8() << 8) | (high.to_srgb8() << 16) | (alpha << 24))
                .to_array(),
        )
    }
}

/// Undoes premultiplication.
#[inline(always)]
fn straight<S: Simd>(Colors { rgb, alpha }: Colors<S>) -> Vec3s<S> {
    rgb * alpha.recip().if_else(alpha.gt(1e-12), 0.0)
}

/// The first `CHANNELS` channels as they are.
pub(super) struct RawFilm<const CHANNELS: usize>;

impl<const CHANNELS: usize> Film for RawFilm<CHANNELS> {
    type Pixel = [f32; CHANNELS];

    fn blank(&self) -> Self::Pixel {
        [0.0; CHANNELS]
    }

    #[inline(always)]
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S> {
        sample
    }

    #[inline(always)]
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [Self::Pixel; LANES] {
        let channels = mean.to_channels();
        array_of!(LANES, |lane| array_of!(CHANNELS, |channel| channels[channel].lane(lane)))
    }
}

#[repr(align(64))]
struct CacheAligned<T>(T);

#[simd]
pub(super) fn resolve<S: Simd, const SAMPLES: usize, F: Film>(
    simd: S,
    colors: &ColorTile<SAMPLES>,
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
            let mut mean = film.expose(colors.load(simd, block, 0)).to_channels();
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
pub(super) const NOTHING: f32 = 1e9;

/// Writes the Z-buffer as distances along the view axis, in the view's unit.
#[simd]
pub(super) fn resolve_distances<S: Simd>(
    simd: S,
    visibility: &VisibilityTile<1>,
    view: &View,
    output: &mut TileRows<f32>,
) {
    for row in 0..BLOCKS_PER_SIDE {
        let blocks = array_of!(BLOCKS_PER_SIDE, |column| {
            let hits = visibility.load(simd, block_at(column, row), 0);
            view.distance_at(hits.depth.max(0.0)).if_else(hits.is_triangle(), NOTHING).to_array()
        });
        output.write_blocks(row, &blocks);
    }
}

/// Writes each pixel's instance and its triangle's number there, or -1 twice.
#[simd]
pub(super) fn resolve_ids<S: Simd>(
    simd: S,
    visibility: &VisibilityTile<1>,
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
    use crate::frame::tiles_of;
    use crate::options::Background;
    use crate::simd::on_every_level;

    /// A pixel whose first `covered` of four samples have a linear colour.
    fn pixel<S: Simd>(
        simd: S,
        options: &Options,
        covered: usize,
        [red, green, blue]: [f32; 3],
    ) -> [u8; 4] {
        let mut colors = ColorTile::<4>::new();
        let color =
            Colors::from_channels([red, green, blue, 1.0].map(|value| Floats::splat(simd, value)));
        colors.blend(0, std::array::from_fn(|sample| u16::from(sample < covered)), color);
        let mut image = [0];
        resolve(
            simd,
            &colors,
            &DisplayFilm::new(options),
            &mut tiles_of(&mut image, 1).next().unwrap(),
        );
        image[0].to_le_bytes()
    }

    #[test]
    fn the_background_is_never_tone_mapped() {
        on_every_level!(|simd| for value in 0..=255 {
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
        on_every_level!(|simd| assert_eq!(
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
        on_every_level!(|simd| assert_eq!(
            pixel(simd, &options, 1, [2.0, 1.0, 0.0]),
            [255, 188, 0, 64]
        ));
    }
}
