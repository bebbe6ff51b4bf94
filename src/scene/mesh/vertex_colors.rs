//! The three ways in which the colours of vertices are stored.

use std::sync::LazyLock;

use crate::scene::srgb_to_linear;
use crate::simd::{Stored, prefetch};

static LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0)));

/// Colours that stand for numbers, and replace a mesh's own.
pub(crate) struct FalseColors {
    /// For each vertex, its entry in the palette.
    pub levels: Vec<u8>,
    /// sRGB with linear alpha.
    pub palette: [[u8; 4]; 256],
}

#[derive(Clone, Copy)]
pub(crate) enum VertexColors<'a> {
    /// It is empty if the vertices have no colours.
    Linear(&'a [[f32; 4]]),
    Srgb(&'a [[u8; 4]]),
    False(&'a FalseColors),
}

impl VertexColors<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Linear(colors) => colors.len(),
            Self::Srgb(colors) => colors.len(),
            Self::False(colors) => colors.levels.len(),
        }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Every colour, as linear RGBA.
    pub fn iter(self) -> impl Iterator<Item = [f32; 4]> {
        let linear = &*LINEAR;
        (0..self.len()).map(move |vertex| self.decode(linear, vertex))
    }

    /// The bits of each channel of sixteen vertices, as linear RGBA.
    #[inline(never)]
    pub fn gather(self, vertices: &Stored) -> [Stored; 4] {
        let (linear, mut channels) = (&*LINEAR, [Stored::default(); 4]);
        for (lane, &vertex) in vertices.0.iter().enumerate() {
            for (channel, value) in channels.iter_mut().zip(self.decode(linear, vertex as usize)) {
                channel.0[lane] = value.to_bits();
            }
        }
        channels
    }

    #[inline(always)]
    pub fn prefetch(self, vertex: usize) {
        match self {
            Self::Linear(colors) => prefetch(colors, vertex),
            Self::Srgb(colors) => prefetch(colors, vertex),
            Self::False(colors) => prefetch(&colors.levels, vertex),
        }
    }

    #[inline(always)]
    fn decode(self, linear: &[f32; 256], vertex: usize) -> [f32; 4] {
        let [red, green, blue, alpha] = match self {
            Self::Linear(colors) => return colors[vertex],
            Self::Srgb(colors) => colors[vertex],
            Self::False(colors) => colors.palette[usize::from(colors.levels[vertex])],
        };
        let [red, green, blue] = [red, green, blue].map(|byte| linear[usize::from(byte)]);
        [red, green, blue, f32::from(alpha) * (1.0 / 255.0)]
    }
}
