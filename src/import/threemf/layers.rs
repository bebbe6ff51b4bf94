//! Layers of properties, blended as chapter 5 of the materials extension says.
//!
//! Each layer is sampled in sRGB and then decoded. From the bottom up, a layer `(c, a)` changes the
//! accumulated colour `(C, A)`:
//!
//! | Blend method | `C` becomes | `A` becomes |
//! |---|---|---|
//! | mix | `c a + C (1 - a)` | `a + A (1 - a)` |
//! | multiply | `c C` | `a A` |
//!
//! The bottom layer is opaque. If it is a material, only the layers above it are accumulated, and
//! the result is mixed over the material by `A`.

use glam::{DVec2, Vec2, Vec3, Vec4};

use super::color::{self, Srgba};
use super::images::Texture2d;
use super::properties::Blend;

/// One layer or more, from the bottom up.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stack {
    pub layers: Vec<(Source, Blend)>,
    pub starts_with_material: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Color(Srgba),
    /// An index into the list of textures.
    Texture(usize),
}

/// The layers at one corner of a triangle. Its corners differ only in colours and coordinates.
pub(super) struct Corner {
    pub stack: Stack,
    /// One for each layer.
    pub uvs: Vec<Vec2>,
}

impl Stack {
    /// The linear colour of the whole, given each layer's sRGB sample by the layer's number.
    pub fn blend(&self, sample: impl Fn(usize) -> Vec4) -> Vec3 {
        let layer = |number| color::decode_floats(sample(number));
        let accumulate = |first: usize, start: Vec4| {
            (first..self.layers.len()).fold(start, |below, number| {
                let above = layer(number);
                match self.layers[number].1 {
                    Blend::Mix => below.lerp(above.with_w(1.0), above.w),
                    Blend::Multiply => below * above,
                }
            })
        };
        let bottom = layer(0).with_w(1.0);
        if self.starts_with_material && self.layers.len() > 1 {
            let coat = accumulate(2, layer(1));
            bottom.lerp(coat, coat.w).truncate()
        } else {
            accumulate(1, bottom).truncate()
        }
    }

    /// The number of each layer that is a texture, and the number of its texture.
    pub fn textures(&self) -> impl Iterator<Item = (usize, usize)> {
        self.layers.iter().enumerate().filter_map(|(layer, (source, _))| match source {
            Source::Texture(texture) => Some((layer, *texture)),
            Source::Color(_) => None,
        })
    }
}

impl Source {
    pub fn sample(self, uv: DVec2, textures: &[Texture2d]) -> Vec4 {
        match self {
            Self::Color(color) => color::to_floats(color),
            Self::Texture(number) => textures[number].sample(uv),
        }
    }
}

impl Corner {
    /// The linear colour at this corner.
    pub fn color(&self, textures: &[Texture2d]) -> Vec3 {
        let Self { stack, uvs } = self;
        stack.blend(|layer| stack.layers[layer].0.sample(uvs[layer].as_dvec2(), textures))
    }

    /// The linear colour at a point of a triangle, given the weights of its last two corners.
    pub fn interpolate([a, b, c]: &[Self; 3], weights: Vec2, textures: &[Texture2d]) -> Vec3 {
        a.stack.blend(|layer| match [a, b, c].map(|corner| corner.stack.layers[layer].0) {
            [Source::Color(a), Source::Color(b), Source::Color(c)] => {
                let [a, b, c] = [a, b, c].map(color::to_floats);
                a + (b - a) * weights.x + (c - a) * weights.y
            }
            [source, ..] => {
                let [a, b, c] = [a, b, c].map(|corner| corner.uvs[layer].as_dvec2());
                let weights = weights.as_dvec2();
                source.sample(a + (b - a) * weights.x + (c - a) * weights.y, textures)
            }
        })
    }

    /// The texture of the top layer and its coordinates here, if it hides all that is below it.
    pub fn covering_texture(&self, textures: &[Texture2d]) -> Option<(usize, Vec2)> {
        let top = self.stack.layers.len() - 1;
        let (Source::Texture(number), blend) = self.stack.layers[top] else { return None };
        let (texture, uv) = (&textures[number], self.uvs[top]);
        let is_opaque = texture.image.is_opaque && texture.covers(uv.as_dvec2());
        (top == 0 || (blend == Blend::Mix && is_opaque)).then_some((number, uv))
    }

    /// The coordinates of the textures, if there are any and all have the same.
    pub fn shared_uv(&self) -> Option<Vec2> {
        let mut uvs = self.stack.textures().map(|(layer, _)| self.uvs[layer]);
        uvs.next().filter(|&first| uvs.all(|uv| uv == first))
    }
}
