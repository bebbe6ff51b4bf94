//! Fitting linear light into `0..=1`.

use glam::{Mat3, Vec3};

use crate::options::ToneMap;
use crate::simd::{Floats, Simd, Vec3s};

impl ToneMap {
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(self, color: Vec3s<S>) -> Vec3s<S> {
        match self {
            Self::Neutral => khronos_pbr_neutral(color),
            Self::Aces => aces(color),
            Self::None => color,
        }
        .clamp(0.0, 1.0)
    }
}

/// The Khronos PBR Neutral Tone Mapper specification, 2024.
#[inline(always)]
fn khronos_pbr_neutral<S: Simd>(color: Vec3s<S>) -> Vec3s<S> {
    /// The head-on reflectance of a dielectric, which is taken out to leave the base colour.
    const F0: f32 = 0.04;
    const COMPRESSION_START: f32 = 0.8 - F0;
    const HEADROOM: f32 = 1.0 - COMPRESSION_START;
    const DESATURATION: f32 = 0.15;

    let darkest = color.min_element();
    let toe = darkest - darkest * darkest * (0.25 / F0);
    let color = color - darkest.lt(2.0 * F0).select(toe, F0);
    let peak = color.max_element();
    let is_highlight = peak.gt(COMPRESSION_START);
    if !is_highlight.any() {
        return color;
    }
    let new_peak = 1.0 - (peak + (HEADROOM - COMPRESSION_START)).recip() * (HEADROOM * HEADROOM);
    let whiteness = 1.0 - ((peak - new_peak) * DESATURATION + 1.0).recip();
    is_highlight.select((color * (new_peak / peak)).lerp(new_peak, whiteness), color)
}

/// Stephen Hill's fit of the ACES reference rendering and sRGB output transforms.
#[inline(always)]
fn aces<S: Simd>(color: Vec3s<S>) -> Vec3s<S> {
    const FROM_SRGB: Mat3 = Mat3::from_cols(
        Vec3::new(0.597_19, 0.076, 0.028_4),
        Vec3::new(0.354_58, 0.908_34, 0.133_83),
        Vec3::new(0.048_23, 0.015_66, 0.837_77),
    );
    const TO_SRGB: Mat3 = Mat3::from_cols(
        Vec3::new(1.604_75, -0.102_08, -0.003_27),
        Vec3::new(-0.531_08, 1.108_13, -0.072_76),
        Vec3::new(-0.073_67, -0.006_05, 1.076_02),
    );
    // The curve is flat long before the upper limit, which keeps its squares finite.
    let Vec3s { x, y, z } = (color * (1.0 / 0.6)).clamp(0.0, 1e9).transform(&FROM_SRGB);
    Vec3s::new(film_curve(x), film_curve(y), film_curve(z)).transform(&TO_SRGB)
}

#[inline(always)]
fn film_curve<S: Simd>(x: Floats<S>) -> Floats<S> {
    (x * (x + 0.024_578_6) - 0.000_090_537) / (x * (x * 0.983_729 + 0.432_951) + 0.238_081)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn the_curves_give_their_published_formulas_values() {
        let cases = [
            (ToneMap::Neutral, Vec3::new(0.7, 0.3, 0.1), Vec3::new(0.66, 0.26, 0.06)),
            (ToneMap::Neutral, Vec3::splat(0.04), Vec3::splat(0.01)),
            (
                ToneMap::Neutral,
                Vec3::new(2.04, 0.04 + 1.0, 0.54),
                Vec3::new(0.9611, 0.5453, 0.3374),
            ),
            (ToneMap::Aces, Vec3::splat(0.6), Vec3::splat(0.6191)),
            (ToneMap::Aces, Vec3::splat(1e30), Vec3::ONE),
            (ToneMap::None, Vec3::new(2.0, 0.5, 0.0), Vec3::new(1.0, 0.5, 0.0)),
        ];
        with_lanes!(|simd| for (tone_map, color, expected) in cases {
            let Vec3s { x, y, z } = tone_map.apply(Vec3s::splat(simd, color));
            let found = Vec3::from([x, y, z].map(|channel| channel.lane(0)));
            assert!(found.abs_diff_eq(expected, 2e-4), "{tone_map} of {color} is {found}");
        });
    }
}
