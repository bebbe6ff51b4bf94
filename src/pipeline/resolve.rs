//! From a tile's samples to finished pixels.
//!
//! Each sample is tone mapped before the average is taken, so that an edge beside a highlight is
//! as smooth as any other. The background joins after tone mapping, and so stays as given.

use glam::Vec3;

use crate::frame::{BLOCKS_PER_SIDE, ColorTile, TileRows, block_at};
use crate::options::{Background, Options, ToneMap};
use crate::scene::srgb_to_linear;
use crate::simd::{Colors, Floats, Ints, LANES, Simd, Vec3s, array_of, simd};

/// The options that turn light into pixels, ready for use.
pub(super) struct Film {
    tone_map: ToneMap,
    gain: f32,
    /// Linear; `None` if it is transparent.
    background: Option<Vec3>,
    pub background_pixel: u32,
}

impl Film {
    pub fn new(options: &Options) -> Self {
        let (background, pixel) = match options.background {
            Background::Color(rgb @ [red, green, blue]) => {
                let linear = rgb.map(|channel| srgb_to_linear(f32::from(channel) / 255.0));
                (Some(linear.into()), [red, green, blue, 255])
            }
            Background::Transparent => (None, [0; 4]),
        };
        Self {
            tone_map: options.tone_map,
            gain: libm::exp2f(options.exposure),
            background,
            background_pixel: u32::from_le_bytes(pixel),
        }
    }

    /// Tone maps the colour under a premultiplied one.
    #[inline(always)]
    fn expose<S: Simd>(&self, Colors { rgb, alpha }: Colors<S>) -> Colors<S> {
        let straight = rgb * (reciprocal_or_zero(alpha) * self.gain);
        Colors { rgb: self.tone_map.apply(straight) * alpha, alpha }
    }

    /// Premultiplied, exposed colours as packed sRGB pixels with straight alpha.
    #[inline(always)]
    fn encode<S: Simd>(&self, Colors { rgb, alpha }: Colors<S>) -> Ints<S> {
        let simd = alpha.simd();
        let (rgb, alpha) = match self.background {
            Some(color) => {
                (rgb + Vec3s::splat(simd, color) * (1.0 - alpha), Ints::splat(simd, 255))
            }
            None => (rgb * reciprocal_or_zero(alpha), (alpha.saturate() * 255.0 + 0.5).truncate()),
        };
        rgb.x.to_srgb8() | (rgb.y.to_srgb8() << 8) | (rgb.z.to_srgb8() << 16) | (alpha << 24)
    }
}

#[inline(always)]
fn reciprocal_or_zero<S: Simd>(alpha: Floats<S>) -> Floats<S> {
    alpha.recip().if_else(alpha.gt(1e-12), 0.0)
}

#[simd]
pub(super) fn resolve_colors<S: Simd, const SAMPLES: usize>(
    simd: S,
    colors: &ColorTile<SAMPLES>,
    film: &Film,
    output: &mut TileRows<u32>,
) {
    for row in 0..BLOCKS_PER_SIDE {
        let mut pixels = [[film.background_pixel; LANES]; BLOCKS_PER_SIDE];
        for column in 0..BLOCKS_PER_SIDE {
            let block = block_at(column, row);
            let samples = colors.distinct_samples(block);
            if samples == 0 {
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
            film.encode(Colors::from_channels(mean)).store_unsigned(&mut pixels[column]);
        }
        output.write_blocks(row, &pixels);
    }
}

/// Writes the first channel as it is, and 0 where nothing was drawn.
#[simd]
pub(super) fn resolve_values<S: Simd>(simd: S, values: &ColorTile<1>, output: &mut TileRows<f32>) {
    for row in 0..BLOCKS_PER_SIDE {
        let blocks = array_of!(BLOCKS_PER_SIDE, |column| match block_at(column, row) {
            block if values.distinct_samples(block) == 0 => [0.0; LANES],
            block => values.load(simd, block, 0).rgb.x.to_array(),
        });
        output.write_blocks(row, &blocks);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::tiles_of;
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
        resolve_colors(
            simd,
            &colors,
            &Film::new(options),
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
