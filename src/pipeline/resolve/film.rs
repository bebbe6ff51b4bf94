//! Films, as pbrt calls them: what becomes of samples in each kind of image.
//!
//! Each sample is tone mapped before the average is taken, so that an edge beside a highlight is
//! as smooth as any other. The background joins after tone mapping, and so stays as given.

use glam::Vec3;

use crate::options::{Options, ToneMap};
use crate::scene::linear_color;
use crate::simd::{Colors, Floats, Ints, LANES, Simd, Vec3s, array_of};

/// Turns premultiplied samples into the pixels of one kind of image.
pub(crate) trait Film: Sync {
    type Pixel: Copy + Send;

    /// The pixel where nothing was drawn.
    fn blank(&self) -> Self::Pixel;
    /// The linear colour that [`Self::develop`] puts behind the picture.
    fn background(&self) -> Option<Vec3> {
        None
    }
    /// Applies exposure and tone mapping to one sample, before the average is taken.
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S>;
    /// Adds the background to the mean of a pixel's samples, and encodes it.
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [Self::Pixel; LANES];
}

/// Linear, premultiplied RGBA, with the exposure and the background but no tone mapping.
pub(crate) struct LinearFilm {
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

    fn background(&self) -> Option<Vec3> {
        self.background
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
pub(crate) struct DisplayFilm {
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

    fn background(&self) -> Option<Vec3> {
        self.linear.background
    }

    #[inline(always)]
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S> {
        let is_opaque = sample.alpha.eq(1.0).all();
        let rgb = if is_opaque { sample.rgb } else { unpremultiplied(sample) };
        let rgb = self.tone_map.apply(rgb * self.linear.gain);
        Colors { rgb: if is_opaque { rgb } else { rgb * sample.alpha }, ..sample }
    }

    #[inline(always)]
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [u32; LANES] {
        let (mut rgb, mut alpha) = (mean.rgb, Ints::splat(mean.alpha.simd(), 255));
        if !mean.alpha.eq(1.0).all() {
            let colors = self.linear.over_background(mean);
            rgb =
                if self.linear.background.is_some() { colors.rgb } else { unpremultiplied(colors) };
            alpha = colors.alpha.saturate().mul_add(255.0, 0.5).truncate();
        }
        let (low, high) = if self.is_blue_first { (rgb.z, rgb.x) } else { (rgb.x, rgb.z) };
        bytemuck::cast(
            (low.to_srgb8() | (rgb.y.to_srgb8() << 8) | (high.to_srgb8() << 16) | (alpha << 24))
                .to_array(),
        )
    }
}

#[inline(always)]
fn unpremultiplied<S: Simd>(Colors { rgb, alpha }: Colors<S>) -> Vec3s<S> {
    rgb * alpha.gt(1e-12).select(alpha.recip(), 0.0)
}

/// The first `CHANNELS` channels as they are.
pub(crate) struct RawFilm<const CHANNELS: usize>;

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
