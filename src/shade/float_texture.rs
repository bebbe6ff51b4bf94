//! Mipmapped pictures of floats, for environment maps, the transmission buffer and the DFG table.

use crate::memory;
use crate::scene::{EdgeMode, FloatImage};
use crate::simd::{Floats, Ints, LANES, Simd, Stored, array_of, gather_neighbours};

/// Each row has one more texel at either end, so no lookup needs to wrap or clamp sideways.
#[derive(Default)]
pub(super) struct FloatTexture<const N: usize> {
    texels: Vec<[f32; N]>,
    count: usize,
    starts: [i32; LANES],
    widths: [i32; LANES],
    heights: [i32; LANES],
}

impl<const N: usize> FloatTexture<N> {
    /// It takes up to sixteen levels.
    pub fn new<'a>(
        levels: impl IntoIterator<Item = &'a FloatImage<N>> + Clone,
        edge_mode: EdgeMode,
    ) -> Self {
        let total: usize =
            levels.clone().into_iter().map(|level| (level.width + 2) * level.height()).sum();
        let mut texture = Self { texels: memory::with_capacity(total + 4), ..Self::default() };
        for level in levels {
            texture.starts[texture.count] = texture.texels.len() as i32;
            texture.widths[texture.count] = level.width as i32;
            texture.heights[texture.count] = level.height() as i32;
            texture.count += 1;
            for row in level.pixels.chunks(level.width) {
                texture.texels.push(row[edge_mode.index(-1, row.len())]);
                texture.texels.extend_from_slice(row);
                texture.texels.push(row[edge_mode.index(row.len() as isize, row.len())]);
            }
        }
        // These let the last texel be read with a full 16-byte load.
        texture.texels.extend([[0.0; N]; 4]);
        texture
    }

    pub fn width(&self) -> f32 {
        self.widths[0] as f32
    }

    /// `uv` runs from 0 to 1, and `level` is clamped.
    #[inline(always)]
    pub fn trilinear<S: Simd>(&self, uv: [Floats<S>; 2], level: Floats<S>) -> [Floats<S>; N] {
        let level = level.clamp(0.0, (self.count - 1) as f32);
        let (larger, share) = (level.truncate(), level - level.floor());
        let mut values = self.bilinear(uv, larger);
        if share.gt(0.0).any() {
            let smaller = self.bilinear(uv, (larger + 1).min(self.count as i32 - 1));
            values = array_of!(N, |part| values[part].lerp(smaller[part], share));
        }
        values
    }

    #[inline(always)]
    pub fn smallest<S: Simd>(&self, uv: [Floats<S>; 2]) -> [Floats<S>; N] {
        self.bilinear(uv, Ints::splat(uv[0].simd(), self.count as i32 - 1))
    }

    #[inline(always)]
    fn bilinear<S: Simd>(&self, [u, v]: [Floats<S>; 2], level: Ints<S>) -> [Floats<S>; N] {
        let (width, height) = (level.look_up(&self.widths), level.look_up(&self.heights));
        let (x, y) = (
            u.saturate() * width.to_floats() + 0.5,
            (v.saturate() * height.to_floats() - 0.5).max(0.0),
        );
        let (column, row) = (x.truncate(), y.truncate());
        let (right, down) = (x - column.to_floats(), y - row.to_floats());
        let upper = level.look_up(&self.starts) + row * (width + 2) + column;
        let lower = (row + 1).lt(height).select(upper + width + 2, upper);
        let [upper, lower] = array_of!(2, |line| {
            let lefts = Stored::new([upper, lower][line]);
            let [first, second] = gather_neighbours(level.simd(), &self.texels, &lefts);
            array_of!(N, |part| first[part].lerp(second[part], right))
        });
        array_of!(N, |part| upper[part].lerp(lower[part], down))
    }
}
