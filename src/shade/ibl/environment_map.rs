//! An equirectangular environment map (HDRI), prefiltered for every roughness.
//!
//! From one mip level to the next, GGX's alpha doubles and the width halves, down to a least width.
//! The last level has an alpha of 1, where GGX is the cosine lobe, so it is also the irradiance map.

use glam::Vec3;

use super::distant_lights::{DistantLight, LightProbe};
use super::{prefilter, studio};
use crate::scene::{EdgeMode, Panorama};
use crate::shade::float_texture::FloatTexture;
use crate::simd::{Backend, Floats, Simd, Vec3s, dispatch};

/// A level's width times its alpha. It puts three texels across the lobe's peak.
const WIDTH_TIMES_ALPHA: usize = 8;
/// The limits on the width of the first level, and the least of any other.
const FIRST_WIDTHS: [usize; 2] = [256, 4096];
const LEAST_WIDTH: usize = 64;
/// The width of the level from which distant lights are taken.
const PROBE_WIDTH: usize = 128;
/// The greatest width of the level that is importance sampled.
const COARSE_WIDTH: usize = 512;

pub(crate) struct EnvironmentMap {
    levels: FloatTexture<3>,
    probe: LightProbe,
    /// It at half its size or less, for importance sampling. Scaling down spreads a bright texel at
    /// least as far as bilinear lookups do.
    pub coarse: Panorama,
    /// Its key light: the one strong source, if it has one.
    pub key: Option<DistantLight>,
}

impl EnvironmentMap {
    /// Levels wider than 512 are only scaled down, which is as much blur as they need.
    pub fn new(panorama: Panorama, backend: Backend) -> Self {
        Self::blurred_up_to(512, panorama, backend)
    }

    /// The built-in studio. Its softboxes are blurred already, so most levels need no filtering.
    pub fn studio(backend: Backend) -> Self {
        Self::blurred_up_to(LEAST_WIDTH, dispatch!(backend, |simd| studio::panorama(simd)), backend)
    }

    fn blurred_up_to(widest: usize, panorama: Panorama, backend: Backend) -> Self {
        let width = panorama.width.next_power_of_two().clamp(FIRST_WIDTHS[0], FIRST_WIDTHS[1]);
        let resized =
            |panorama: &Panorama, width| panorama.resized([width, width / 2], EdgeMode::Wrap);
        let fits = [panorama.width, 2 * panorama.height()] == [width; 2];
        let mut sharp = vec![if fits { panorama } else { resized(&panorama, width) }];
        while let Some(last) = sharp.last().filter(|last| last.width > LEAST_WIDTH) {
            sharp.push(resized(last, last.width / 2));
        }
        let of_width = |wanted: usize| &sharp[(width / wanted.max(LEAST_WIDTH)).ilog2() as usize];
        let widths = (1..=(width / WIDTH_TIMES_ALPHA).ilog2()).map(|level| width >> level);
        let blurred: Vec<_> = widths
            .filter(|&width| width <= widest)
            .map(|width| {
                prefilter::blur(of_width(width), WIDTH_TIMES_ALPHA as f32 / width as f32, backend)
            })
            .collect();
        let unblurred = sharp.iter().filter(|level| level.width > widest || level.width == width);
        let probe = LightProbe::new(of_width(PROBE_WIDTH));
        // At an alpha of 1/8, a softbox is one peak and still apart from its neighbours.
        let softened = &blurred[blurred.len() - 4];
        Self {
            levels: FloatTexture::new(unblurred.chain(&blurred), EdgeMode::Wrap).paired(),
            key: probe.key(&resized(softened, PROBE_WIDTH)),
            probe,
            coarse: sharp.swap_remove((width / COARSE_WIDTH).max(2).ilog2() as usize),
        }
    }

    pub fn mean_radiance(&self) -> Vec3 {
        self.probe.mean
    }

    /// At most `count` distant lights that together stand for all of it.
    pub fn distant_lights(&self, count: usize) -> Vec<DistantLight> {
        self.probe.median_cut(count)
    }

    /// The mean radiance under a GGX lobe.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: Vec3s<S>, alpha: Floats<S>) -> Vec3s<S> {
        let level = (alpha * (self.levels.width() / WIDTH_TIMES_ALPHA as f32)).max(1.0).log2();
        Vec3s::from_slice(&self.levels.trilinear(to_equirectangular(direction), level))
    }

    /// The irradiance over π on a surface with the normal `n`.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, n: Vec3s<S>) -> Vec3s<S> {
        Vec3s::from_slice(&self.levels.smallest(to_equirectangular(n)))
    }
}

#[inline(always)]
pub(crate) fn to_equirectangular<S: Simd>(Vec3s { x, y, z }: Vec3s<S>) -> [Floats<S>; 2] {
    [z.atan2_turns(x) + 0.5, (x * x + z * z).sqrt().atan2_turns(y) * 2.0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, with_lanes};

    #[test]
    fn a_half_lit_sky_gives_the_analytic_irradiance_and_a_sharp_horizon() {
        let pixels = (0..512 * 256).map(|index| [f32::from(index < 512 * 128); 3]).collect();
        let map = EnvironmentMap::new(
            Panorama { width: 512, pixels },
            Backend::new(SimdLevel::Auto).unwrap(),
        );
        with_lanes!(|simd| for height in [-0.9_f32, -0.3, 0.2, 0.6, 1.0] {
            let radius = (1.0 - height * height).sqrt();
            let n = Vec3s::splat(simd, Vec3::new(-0.6 * radius, height, 0.8 * radius));
            assert!((map.irradiance(n).x.lane(0) - (1.0 + height) / 2.0).abs() < 0.005);
            assert_eq!(
                map.radiance(n, Floats::splat(simd, 0.0)).x.lane(0),
                f32::from(height > 0.0)
            );
        });
    }
}
