//! TIFF 6.0 and BigTIFF: the first image of a file, in grey, RGB, CMYK or a palette.
//!
//! The `tiff` crate reads no palettes, and would take longer to build than these files do.

mod compression;
mod directory;
mod samples;

use directory::{Directory, Tag};
use samples::Samples;

use super::guards::damaged;
use super::raster::{Floats, Pixels, Raster, Words};
use crate::import::context::Context;
use crate::import::meshing::generate;
use crate::import::problem::{Problem, bail};
use crate::scene::FloatImage;

/// What a pixel's first samples mean.
enum Photometric {
    WhiteIsZero,
    BlackIsZero,
    Rgb,
    /// All reds, then all greens, then all blues, at 16 bits.
    Palette(Vec<usize>),
    Cmyk,
}

struct Picture {
    samples: Samples,
    photometric: Photometric,
    alpha_channel: Option<usize>,
    is_premultiplied: bool,
    /// From 1 to 8, as in Exif.
    orientation: usize,
}

pub(super) fn has_signature(file: &[u8]) -> bool {
    matches!(file, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

pub(super) fn decode(file: &[u8], context: &Context) -> Result<Raster, Problem> {
    let picture = Picture::read(&Directory::read(file)?, context)?;
    let Samples { size, bits, is_float, .. } = picture.samples;
    let (width, count) = (picture.width(), size[0] * size[1]);
    if is_float {
        context.charge_for::<[f32; 2]>(count)?;
        let pixels = picture.pixels(|[rgb @ .., alpha]| {
            if picture.is_premultiplied { rgb } else { rgb.map(|value| value * alpha) }
        });
        let alpha = picture.alpha_channel.map_or(Vec::new(), |_| picture.pixels(|rgba| rgba[3]));
        return Ok(Raster::Floats(Floats { rgb: FloatImage { width, pixels }, alpha }));
    }
    let scaled = |[rgb @ .., alpha]: [f32; 4], full: f32| {
        let coverage = if picture.is_premultiplied && alpha > 0.0 { alpha } else { 1.0 };
        let [red, green, blue] = rgb.map(|value| value / coverage);
        [red, green, blue, alpha].map(|value| value * full + 0.5)
    };
    Ok(if bits > 8 {
        let pixels = picture.pixels(|rgba| scaled(rgba, 65_535.0).map(|value| value as u16));
        Raster::Words(Words { width, channels: 4, samples: pixels.into_flattened() })
    } else {
        let pixels = picture.pixels(|rgba| scaled(rgba, 255.0).map(|value| value as u8));
        Raster::Bytes(Pixels { width, bytes: pixels.into_flattened() })
    })
}

impl Picture {
    fn read(directory: &Directory, context: &Context) -> Result<Self, Problem> {
        let samples = Samples::read(directory, context)?;
        let unstated = if samples.channels < 3 { 1 } else { 2 };
        let (photometric, color_channels) = match directory
            .value(Tag::PhotometricInterpretation)?
            .unwrap_or(unstated)
        {
            0 => (Photometric::WhiteIsZero, 1),
            1 => (Photometric::BlackIsZero, 1),
            2 => (Photometric::Rgb, 3),
            3 => (Photometric::Palette(directory.values(Tag::ColorMap)?), 1),
            5 => (Photometric::Cmyk, 4),
            other => bail!(
                "TIFF in colour space {other} cannot be read, but in grey, RGB, CMYK or a palette it can"
            ),
        };
        if samples.channels < color_channels {
            return Err(damaged("it has too few channels for its colour space"));
        }
        if let Photometric::Palette(colors) = &photometric
            && (samples.is_float || samples.bits > 16 || colors.len() != 3 << samples.bits)
        {
            return Err(damaged("its palette does not fit its samples"));
        }
        // An extra sample is 0 if it has no stated meaning, 1 for premultiplied alpha and 2 for
        // straight alpha. Writers that leave out the tag mean straight alpha.
        let extras = directory.values(Tag::ExtraSamples)?;
        let alpha = extras.iter().position(|&kind| kind != 0).or(extras.is_empty().then_some(0));
        Ok(Self {
            alpha_channel: alpha.map(|at| color_channels + at).filter(|&at| at < samples.channels),
            is_premultiplied: alpha.and_then(|at| extras.get(at)) == Some(&1),
            orientation: directory.value(Tag::Orientation)?.unwrap_or(1),
            samples,
            photometric,
        })
    }

    fn is_transposed(&self) -> bool {
        (5..=8).contains(&self.orientation)
    }

    fn width(&self) -> usize {
        self.samples.size[usize::from(self.is_transposed())]
    }

    /// Converts each pixel's RGBA, in rows from the top left.
    fn pixels<T: bytemuck::Pod + Send>(&self, convert: impl Fn([f32; 4]) -> T + Sync) -> Vec<T> {
        generate(self.samples.size.iter().product(), &|first, run| {
            run.iter_mut().zip(first..).for_each(|(pixel, at)| *pixel = convert(self.rgba(at)));
        })
    }

    /// A pixel's values, with full intensity as 1.
    fn rgba(&self, index: usize) -> [f32; 4] {
        let Samples { size: [width, height], bits, is_float, .. } = self.samples;
        let (x, y) = (index % self.width(), index / self.width());
        let (x, y) = if self.is_transposed() { (y, x) } else { (x, y) };
        let stored = self.samples.at([
            if matches!(self.orientation, 2 | 3 | 7 | 8) { width - 1 - x } else { x },
            if matches!(self.orientation, 3 | 4 | 6 | 7) { height - 1 - y } else { y },
        ]);
        let full = if is_float { 1.0 } else { ((1_u64 << bits) - 1) as f32 };
        let value = |channel: usize| stored(channel) / full;
        let [red, green, blue] = match &self.photometric {
            Photometric::WhiteIsZero => [1.0 - value(0); 3],
            Photometric::BlackIsZero => [value(0); 3],
            Photometric::Rgb => [0, 1, 2].map(value),
            Photometric::Palette(colors) => [0, 1, 2]
                .map(|channel| colors[(channel << bits) + stored(0) as usize] as f32 / 65_535.0),
            Photometric::Cmyk => [0, 1, 2].map(|ink| (1.0 - value(ink)) * (1.0 - value(3))),
        };
        [red, green, blue, self.alpha_channel.map_or(1.0, value)]
    }
}
