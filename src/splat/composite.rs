//! Joining a tile's splats with its meshes, after those have been shaded.
//!
//! Each sample of the meshes is tone mapped and put over the background first, since splats are
//! display colours already. From the eye, a sample then has these layers:
//!
//! ```text
//! splats | all translucent surfaces | splats | the opaque surface, or the background
//!        ^ at the depth of the nearest       ^ at its own depth
//! ```
//!
//! A splat lies wholly at the depth of its centre.

use super::bin::SplatBins;
use super::blend::{Blender, Sum};
use super::raster::{LEAST_TRANSMITTANCE, SplatRasterizer};
use super::srgb;
use crate::frame::{BLOCKS, ColorBuffer, PixelRect};
use crate::pipeline::resolve::Film;
use crate::simd::{Colors, Floats, Simd, Stored, array_of, simd};

/// Some surfaces of a tile, in linear light and premultiplied, before the exposure.
#[derive(Clone, Copy)]
pub(crate) struct MeshLayer<'a, const SAMPLES: usize> {
    pub colors: &'a ColorBuffer<SAMPLES>,
    /// For one sample after the other, each block's distances along the view axis. They are in the
    /// view's unit, or [`NO_SURFACE`](crate::pipeline::resolve::NO_SURFACE).
    pub distances: &'a [Stored],
}

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct Compositor {
    rasterizer: SplatRasterizer,
    blender: Blender,
}

impl Compositor {
    /// Blends the splats of a tile, whose meshes may have an opaque layer and then a translucent one.
    /// [`Self::add_to`] gives the result.
    pub fn blend<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        bins: &SplatBins,
        tile: PixelRect,
        meshes: &[MeshLayer<SAMPLES>],
    ) {
        let Self { rasterizer, blender } = self;
        blender.start(meshes.len() * SAMPLES);
        let cuts = meshes.iter().flat_map(|layer| layer.distances.chunks(BLOCKS));
        cuts.enumerate().for_each(|(cut, distances)| blender.set_cut(cut, distances));
        rasterizer.draw(simd, bins, tile, &mut |splats| blender.blend(simd, splats));
    }

    /// Adds `share` of the finished tile to `mean`, which is then exposed already.
    #[inline(never)]
    #[simd]
    pub fn add_to<S: Simd, const SAMPLES: usize>(
        &self,
        simd: S,
        meshes: &[MeshLayer<SAMPLES>],
        film: &impl Film,
        share: f32,
        mean: &mut ColorBuffer<1>,
    ) {
        let background = film.background().map_or([0.0; 4], |color| color.extend(1.0).into());
        let background =
            Colors::from_channels(array_of!(4, |at| Floats::splat(simd, background[at])));
        for block in 0..BLOCKS {
            let is_uniform = self.blender.is_uniform(block)
                && meshes.iter().all(|layer| layer.colors.distinct_samples(block) <= 1);
            let samples = if is_uniform { 1 } else { SAMPLES };
            for sample in 0..samples {
                let (mut behind, mut splats) = (background, self.blender.sum(simd, block, sample));
                let opaque = sample_of(simd, meshes.first(), block, sample);
                if let Some(opaque) = opaque {
                    behind = displayed(simd, opaque, film, background);
                }
                if let Some(glass) = sample_of(simd, meshes.get(1), block, sample) {
                    let in_front = self.blender.sum(simd, block, SAMPLES + sample);
                    let between = splats_over(simd, splats.behind(in_front), behind);
                    let both = if let Some(opaque) = opaque { over(glass, opaque) } else { glass };
                    // Tone mapping is not linear. So the meshes are shown as they would be without
                    // splats, and the splats' change to what lies behind the glass is added to that.
                    let [both, new, old] = array_of!(3, |at| {
                        [displayed(simd, both, film, background), between, behind][at].to_channels()
                    });
                    behind = Colors::from_channels(array_of!(4, |at| {
                        (new[at] - old[at]).mul_add(1.0 - glass.alpha, both[at]).max(0.0)
                    }));
                    splats = in_front;
                }
                let channels = splats_over(simd, splats, behind).to_channels();
                mean.add(block, array_of!(4, |at| channels[at] * (share / samples as f32)));
            }
        }
    }
}

impl<S: Simd> Sum<S> {
    /// These splats without the first of them, whose sum is `front`.
    #[inline(always)]
    fn behind(self, front: Self) -> Self {
        let light = front.transmittance.max(LEAST_TRANSMITTANCE);
        Self {
            color: (self.color - front.color) * light.recip(),
            transmittance: self.transmittance / light,
        }
    }
}

/// `None` if the layer has nothing in the block.
#[inline(always)]
fn sample_of<S: Simd, const SAMPLES: usize>(
    simd: S,
    layer: Option<&MeshLayer<SAMPLES>>,
    block: usize,
    sample: usize,
) -> Option<Colors<S>> {
    let colors = layer?.colors;
    let last = colors.distinct_samples(block).checked_sub(1)?;
    Some(colors.load(simd, block, sample.min(last)))
}

/// Porter and Duff's "over".
#[inline(always)]
fn over<S: Simd>(front: Colors<S>, back: Colors<S>) -> Colors<S> {
    let (rest, front, back) = (1.0 - front.alpha, front.to_channels(), back.to_channels());
    Colors::from_channels(array_of!(4, |at| back[at].mul_add(rest, front[at])))
}

#[inline(never)]
#[simd]
fn displayed<S: Simd>(
    simd: S,
    sample: Colors<S>,
    film: &impl Film,
    background: Colors<S>,
) -> Colors<S> {
    over(film.expose(sample), background)
}

/// Blends in sRGB-encoded values, as training did. `back` and the result are linear.
#[inline(never)]
#[simd]
fn splats_over<S: Simd>(simd: S, splats: Sum<S>, back: Colors<S>) -> Colors<S> {
    let is_bare = splats.transmittance.eq(1.0);
    if is_bare.all() {
        return back;
    }
    let (mut color, weight) = (splats.color, splats.transmittance * back.alpha);
    if weight.gt(0.0).any() {
        color = srgb::encode(back.rgb * back.alpha.max(1e-12).recip()).mul_add(weight, color);
    }
    let alpha = splats.transmittance.mul_add(back.alpha - 1.0, 1.0);
    let rgb = srgb::decode(color * alpha.max(1e-12).recip()) * alpha;
    Colors { rgb: is_bare.select(back.rgb, rgb), alpha: is_bare.select(back.alpha, alpha) }
}
