//! Supersampling (SSAA) by accumulation: a tile is drawn several times, each with another jitter.
//!
//! That takes no more memory than one pass does, whatever the size of the image.

use glam::Vec2;

use super::film::Film;
use crate::frame::{BLOCKS, ColorBuffer};
use crate::options::Antialiasing;
use crate::pipeline::view::View;
use crate::simd::{Simd, array_of, simd};

/// An N-rooks pattern: no two samples share a row or a column.
#[derive(Clone, Copy)]
pub(crate) struct SamplePattern {
    count: u32,
    /// The generator of a rank-1 lattice: how many rows lie between the samples of neighbouring
    /// columns. No lattice spreads four samples evenly, so they take the rotated grid of MSAA.
    step: Option<u32>,
}

impl SamplePattern {
    pub fn of(antialiasing: Antialiasing) -> Option<Self> {
        match antialiasing {
            Antialiasing::Auto | Antialiasing::None | Antialiasing::Msaa4 => None,
            Antialiasing::Ssaa4 => Some(Self { count: 4, step: None }),
            Antialiasing::Ssaa16 => Some(Self { count: 16, step: Some(5) }),
            Antialiasing::Ssaa64 => Some(Self { count: 64, step: Some(19) }),
        }
    }

    /// The view of each pass.
    pub fn views(self, view: &View) -> impl Iterator<Item = View> {
        self.offsets().map(move |sample_offset| View {
            sample_offset,
            sample_spacing: self.spacing(),
            ..*view
        })
    }

    /// The jitter of each pass from the pixel's centre, in pixels and always in whole subpixels.
    pub fn offsets(self) -> impl Iterator<Item = Vec2> {
        (0..self.count).map(move |column| {
            let row = self
                .step
                .map_or_else(|| [2, 0, 3, 1][column as usize], |step| column * step % self.count);
            (Vec2::new(column as f32, row as f32) + 0.5) / self.count as f32 - 0.5
        })
    }

    /// The mean distance between samples, in pixels.
    pub fn spacing(self) -> f32 {
        (self.count as f32).sqrt().recip()
    }

    /// Exposes one pass, and adds its share to `mean`.
    #[inline(never)]
    #[simd]
    pub fn accumulate<S: Simd>(
        self,
        simd: S,
        pass: &ColorBuffer<1>,
        film: &impl Film,
        mean: &mut ColorBuffer<1>,
    ) {
        for block in 0..BLOCKS {
            if pass.distinct_samples(block) > 0 {
                let channels = film.expose(pass.load(simd, block, 0)).to_channels();
                mean.add(
                    block,
                    array_of!(4, |channel| channels[channel] * (self.count as f32).recip()),
                );
            }
        }
    }
}
