//! The picture that transmissive surfaces show, as a mip chain for rough refraction.

use super::float_texture::FloatTexture;
use super::screen_projection::ScreenProjection;
use crate::scene::{EdgeMode, FloatImage};
use crate::simd::{Colors, Floats, Simd, Vec3s, simd};

/// The scene without its transmissive surfaces, which is what shows through them.
pub(crate) struct TransmissionBuffer {
    projection: ScreenProjection,
    levels: FloatTexture<4>,
}

impl TransmissionBuffer {
    /// `picture` is linear and premultiplied.
    pub fn new(projection: ScreenProjection, picture: FloatImage<4>) -> Self {
        let mut levels = vec![picture];
        while let Some(last) = levels.last().filter(|last| last.pixels.len() > 1) {
            levels.push(last.resized(
                [last.width, last.height()].map(|side| side.div_ceil(2)),
                EdgeMode::Clamp,
            ));
        }
        Self { projection, levels: FloatTexture::new(&levels, EdgeMode::Clamp) }
    }

    /// What the camera sees at `point`. A `blur` of 1 is the mean of a picture 1024 pixels wide.
    #[inline(never)]
    #[simd]
    pub(super) fn color<S: Simd>(&self, _: S, point: Vec3s<S>, blur: Floats<S>) -> Colors<S> {
        const LEVELS_AT_1024: f32 = 10.0;
        // The shift keeps the blur's share of the picture at any size, and leaves clear glass clear.
        let shift = (blur * 8.0).min(1.0) * (libm::log2f(self.levels.width()) - LEVELS_AT_1024);
        Colors::from_channels(
            self.levels.trilinear(self.projection.apply(point).0, blur * LEVELS_AT_1024 + shift),
        )
    }
}
