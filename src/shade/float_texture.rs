//! Mipmapped pictures of floats, for environment maps, the transmission buffer and the DFG table.

use crate::memory;
use crate::scene::{EdgeMode, FloatImage};
use crate::simd::{
    Floats, Ints, LANES, Simd, Stored, array_of, gather_neighbours, gather_runs, simd,
};

/// A larger texture is not worth twice its memory.
const MAX_PAIRED_TEXELS: usize = 1 << 20;

/// Each row has one more texel at either end, so no lookup needs to wrap or clamp sideways.
///
/// In a *paired* texture, each texel is followed by a copy of the one below it. The four texels of a
/// bilinear tap then lie together, and take fewer loads.
#[derive(Default)]
pub(super) struct FloatTexture<const N: usize> {
    texels: Vec<[f32; N]>,
    is_paired: bool,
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

    /// For a texture that is made once and read often. Its lookups give the same results.
    pub fn paired(self) -> Self {
        if self.texels.len() > MAX_PAIRED_TEXELS {
            return self;
        }
        let mut texels = memory::with_capacity(2 * self.texels.len());
        for level in 0..self.count {
            let (stride, height) = (self.widths[level] as usize + 2, self.heights[level] as usize);
            let row = |y: usize| {
                &self.texels[self.starts[level] as usize + y.min(height - 1) * stride..][..stride]
            };
            for y in 0..height {
                row(y)
                    .iter()
                    .zip(row(y + 1))
                    .for_each(|(&own, &below)| texels.extend([own, below]));
            }
        }
        Self { texels, is_paired: true, ..self }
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
        if !self.is_paired {
            let lower = (row + 1).lt(height).select(upper + width + 2, upper);
            return self.blend_rows(level.simd(), [upper, lower], [right, down]);
        }
        let words = bytemuck::cast_slice(self.texels.as_flattened());
        let runs = gather_runs::<S, N>(level.simd(), words, &Stored::new(upper * N as i32));
        array_of!(N, |part| {
            let [upper_left, lower_left, upper_right, lower_right] =
                array_of!(4, |corner| runs.as_flattened()[corner * N + part].as_floats());
            upper_left.lerp(upper_right, right).lerp(lower_left.lerp(lower_right, right), down)
        })
    }

    #[inline(never)]
    #[simd]
    fn blend_rows<S: Simd>(
        &self,
        simd: S,
        lefts: [Ints<S>; 2],
        [right, down]: [Floats<S>; 2],
    ) -> [Floats<S>; N] {
        let [upper, lower] = array_of!(2, |line| {
            let [first, second] = gather_neighbours(simd, &self.texels, &Stored::new(lefts[line]));
            array_of!(N, |part| first[part].lerp(second[part], right))
        });
        array_of!(N, |part| upper[part].lerp(lower[part], down))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn pairing_changes_no_lookup() {
        let image = |width: usize| FloatImage {
            width,
            pixels: (0..width * width / 2).map(|index| [(index * index % 11) as f32]).collect(),
        };
        let levels = [image(8), image(4), image(2)];
        let [plain, paired] = [(); 2].map(|()| FloatTexture::new(&levels, EdgeMode::Wrap));
        let paired = paired.paired();
        with_lanes!(|simd| for step in 0..=10 {
            let (u, v) = (
                Ints::lane_numbers(simd).to_floats() / 15.0,
                Floats::splat(simd, step as f32 / 10.0),
            );
            let [found, expected] =
                array_of!(2, |which| [&paired, &plain][which].trilinear([u, v], u * 2.0));
            assert_eq!(found[0].to_array(), expected[0].to_array());
        });
    }
}
