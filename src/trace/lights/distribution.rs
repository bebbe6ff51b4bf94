//! Piecewise-constant distributions, sampled by a binary search of their cumulative sums.

use crate::memory::Grow;
use crate::simd::{Floats, Ints, Simd, Stored, gather_neighbours, gather_rows, simd};

/// Rows of equal length, each a distribution of its own.
pub(super) struct Distributions {
    /// Each row's sums run from 0 to 1, and are one more than its bins.
    sums: Vec<[f32; 1]>,
    bins: usize,
}

/// A bin that has been drawn.
pub(super) struct Draw<S: Simd> {
    pub bin: Ints<S>,
    /// Where in the bin the number fell, which is again uniform.
    pub rest: Floats<S>,
    pub probability: Floats<S>,
}

impl Distributions {
    /// Also gives the total weight of each row. A row of zeros becomes uniform.
    pub fn new(weights: &[f32], bins: usize) -> (Self, Vec<f32>) {
        let (mut sums, mut totals) = (Vec::new(), Vec::new());
        for row in weights.chunks(bins) {
            let total: f64 = row.iter().copied().map(f64::from).sum();
            let mut sum = 0.0;
            sums.push_fallibly([0.0]);
            sums.extend_fallibly(row.iter().map(|&weight| {
                sum += if total > 0.0 { f64::from(weight) / total } else { 1.0 / bins as f64 };
                [sum as f32]
            }));
            totals.push(total as f32);
        }
        // Gathers are quickest where they may read four values.
        sums.extend_fallibly([[1.0]; 4]);
        (Self { sums, bins }, totals)
    }

    #[inline(never)]
    #[simd]
    pub fn draw<S: Simd>(&self, simd: S, row: Ints<S>, u: Floats<S>) -> Draw<S> {
        let start = row * (self.bins as i32 + 1);
        let (mut low, mut count) = (start, self.bins);
        while count > 1 {
            let middle = low + (count / 2) as i32;
            let [sum] = gather_rows(simd, &self.sums, &Stored::new(middle));
            low = sum.as_floats().le(u).select(middle, low);
            count -= count / 2;
        }
        let [[before], [after]] = gather_neighbours(simd, &self.sums, &Stored::new(low));
        let rest = ((u - before) / (after - before)).clamp(0.0, 0.999_999);
        Draw { bin: low - start, rest, probability: after - before }
    }

    #[inline(always)]
    pub fn probability<S: Simd>(&self, row: Ints<S>, bin: Ints<S>) -> Floats<S> {
        let index = Stored::new(row * (self.bins as i32 + 1) + bin);
        let [[before], [after]] = gather_neighbours(row.simd(), &self.sums, &index);
        after - before
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn bins_are_drawn_by_their_weight_and_empty_ones_never() {
        let (rows, totals) = Distributions::new(&[0., 0., 0., 0., 0., 0., 3., 0., 1., 0.], 5);
        assert_eq!(totals, [0.0, 4.0]);
        with_lanes!(|simd| {
            let u = Ints::lane_numbers(simd).to_floats() / 16.0;
            let draw = rows.draw(simd, Ints::splat(simd, 1), u);
            assert_eq!(
                draw.bin.to_array(),
                std::array::from_fn(|lane| if lane < 12 { 1 } else { 3 })
            );
            assert_eq!([draw.rest.lane(14), draw.probability.lane(14)], [0.5, 0.25]);
            assert_eq!(rows.draw(simd, Ints::splat(simd, 0), u).bin.lane(15), 4);
        });
    }
}
