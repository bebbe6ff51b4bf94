//! Baking a stack of layers into one texture, in the space of the textures' own coordinates.
//!
//! That is possible where the colours are uniform and all textures lie alike, as with a decal on a
//! base material. The result repeats and is mipmapped like any other texture.

use glam::{Affine2, DVec2, Vec2};

use super::color;
use super::images::Texture2d;
use super::layers::Stack;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory;
use crate::parallel;
use crate::scene::{ColorSpace, Filter, Sampler, Texture};

/// The baked image takes 4 bytes a texel, and its texture 4 and a third more for mipmaps.
pub(super) const BYTES_PER_BAKED_TEXEL: usize = 10;
/// Smaller images are enlarged to this if they have edges that would otherwise be blurred.
const LEAST_SHARP_SIDE: usize = 256;
/// The margin around a bounded texture is its side over this. It is wide so that the edge of the
/// smaller mip levels, which clamping spreads over all the rest of the plane, is still clear.
const SIDES_PER_MARGIN: usize = 8;

pub(super) struct Overlay {
    stack: Stack,
    pub sampler: Sampler,
    /// The texels between the coordinates 0 and 1.
    size: [usize; 2],
    /// The texels beyond them, on each side.
    margin: [usize; 2],
}

impl Overlay {
    /// It is `None` if the stack has no textures, or they do not repeat together.
    pub fn plan(stack: Stack, textures: &[Texture2d]) -> Option<Self> {
        let (_, first) = stack.textures().next()?;
        let mut sampler = textures[first].sampler();
        let (mut size, mut is_bounded) = (textures[first].image.size, [false; 2]);
        let mut are_alike = true;
        for (layer, number) in stack.textures() {
            let Texture2d { image, tiling, .. } = textures[number];
            if tiling.wrap != sampler.wrap {
                return None;
            }
            are_alike &= image.size == size && tiling.filter == sampler.mag_filter;
            if tiling.filter == Filter::Linear {
                sampler.mag_filter = Filter::Linear;
            }
            for axis in 0..2 {
                size[axis] = size[axis].max(image.size[axis]);
                is_bounded[axis] |= layer > 0 && tiling.is_bounded[axis];
            }
        }
        if !are_alike || is_bounded.contains(&true) {
            size = size.map(|side| LEAST_SHARP_SIDE.next_multiple_of(side));
        }
        let margin =
            [0, 1].map(|axis| usize::from(is_bounded[axis]) * size[axis] / SIDES_PER_MARGIN);
        let overlay = Self { stack, sampler, size, margin };
        overlay.whole_size().iter().all(|&side| side <= Texture::MAX_SIDE).then_some(overlay)
    }

    fn whole_size(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis] + 2 * self.margin[axis])
    }

    pub fn texel_count(&self) -> usize {
        self.whole_size().iter().product()
    }

    /// From the file's coordinates to those of the baked texture.
    pub fn uv_transform(&self) -> Affine2 {
        let [size, margin, whole] = [self.size, self.margin, self.whole_size()]
            .map(|sides| Vec2::from(sides.map(|side| side as f32)));
        Affine2::from_translation(margin / whole) * Affine2::from_scale(size / whole)
    }

    pub fn bake(&self, textures: &[Texture2d], context: &Context) -> Result<Texture, Problem> {
        context.charge_for::<[u8; BYTES_PER_BAKED_TEXEL]>(self.texel_count())?;
        let [size, margin] =
            [self.size, self.margin].map(|sides| DVec2::from(sides.map(|side| side as f64)));
        let [width, _] = self.whole_size();
        let mut texels = memory::zeroed::<[u8; 4]>(self.texel_count());
        parallel::for_each_chunk(&mut texels, width, |first, row| {
            for (x, texel) in row.iter_mut().enumerate() {
                let uv = (DVec2::new(x as f64, (first / width) as f64) + 0.5 - margin) / size;
                let sample = |layer: usize| self.stack.layers[layer].0.sample(uv, textures);
                *texel = color::encode(self.stack.blend(sample).extend(1.0));
            }
        });
        Ok(Texture::new(width, &texels, ColorSpace::Srgb))
    }
}
