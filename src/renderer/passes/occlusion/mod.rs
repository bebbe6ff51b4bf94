//! The occlusion pass: screen-space ambient occlusion (SSAO) and a screen-space shadow mask, both at
//! half the frame's resolution.
//!
//! Both use interleaved sampling (Keller and Heidrich, "Interleaved sampling", 2001). Each texel of
//! a square of 4x4 takes different samples, and a blur over just that square then gives every texel
//! all of them, so no noise is left.
//!
//! | Step | Where |
//! |---|---|
//! | Reconstruct points and normals from the depths | [`depths`] |
//! | Estimate the occlusion and the shadows of each texel | [`estimate`], [`ssao`] |
//! | Blur them, and mark the shadows that are too sharp for that | [`blur`] |

mod blur;
mod depths;
mod estimate;
mod ssao;

use std::sync::Arc;

pub(in crate::renderer) use depths::TexelGrid;
use depths::{BAND, Depths, PaddedImage};
use estimate::Estimator;
use ssao::HorizonSearch;

use crate::options::Options;
use crate::parallel;
use crate::pipeline::resolve::NO_SURFACE;
use crate::shade::{Lighting, Occlusion, OcclusionBuffer};
use crate::simd::{Backend, LANES, dispatch, large_reused};

/// From its second run on, its pictures keep their memory. A still would only hold it in vain.
#[derive(Default)]
pub(in crate::renderer) struct OcclusionPass {
    has_run: bool,
    distances: PaddedImage<f32>,
    estimates: PaddedImage<i32>,
    /// The frame's lighting shares them until the next frame begins.
    texels: Arc<Vec<[u32; 2]>>,
}

impl OcclusionPass {
    /// Takes the linear depths, of which `copy_row` gives each row.
    pub fn set_depths(&mut self, grid: &TexelGrid, copy_row: &(dyn Fn(usize, &mut [f32]) + Sync)) {
        let border = HorizonSearch::reach(grid).max(blur::RADIUS);
        self.distances.reshape(grid.size, border, NO_SURFACE);
        self.estimates.reshape(grid.size, border, 0);
        let ([width, height], stride) = (grid.size, self.distances.stride);
        self.distances.fill_bands(&|top, band| {
            (top..height)
                .zip(band.chunks_mut(stride))
                .for_each(|(y, row)| copy_row(y, &mut row[..width]));
        });
    }

    /// Leaves its result in `lighting`, whose shadow maps must have been drawn.
    pub fn run(
        &mut self,
        grid: &TexelGrid,
        options: &Options,
        backend: Backend,
        lighting: &mut Lighting,
    ) {
        let depths = &Depths { grid, image: &self.distances };
        let horizons = lighting.has_ambient_occlusion(options).then(|| HorizonSearch::new(depths));
        let estimator = Estimator { depths, horizons, lighting };
        self.estimates.fill_bands(&|top, band| {
            dispatch!(backend, |simd| estimator.fill_band(simd, top, band))
        });

        let stride = grid.size[0].next_multiple_of(LANES);
        let length = stride * grid.size[1].next_multiple_of(BAND);
        let (texels, estimates) =
            (large_reused(Arc::make_mut(&mut self.texels), length), &self.estimates);
        parallel::for_each_chunk(texels, BAND * stride, |first, band| {
            dispatch!(backend, |simd| blur::blur_band(
                simd,
                depths,
                estimates,
                first / stride,
                band
            ));
        });
        let (projection, size, texels) = (grid.projection, grid.size, self.texels.clone());
        lighting.occlusion =
            Occlusion::Screen(OcclusionBuffer { projection, size, stride, texels });
        if !self.has_run {
            *self = Self { has_run: true, ..Self::default() };
        }
    }
}
