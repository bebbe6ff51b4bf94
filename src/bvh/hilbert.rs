//! Positions along a 3-D Hilbert curve (Skilling, "Programming the Hilbert curve", 2004).
//!
//! Unlike the Morton order, it never jumps, so any run of it is a compact piece of space.

use crate::simd::{Ints, Simd};

const BITS: u32 = 10;
/// The number of cells along each axis.
pub(super) const CELLS: i32 = 1 << BITS;

/// How many steps of the curve lead to a cell, whose coordinates are in `0..CELLS`.
#[inline(always)]
pub(super) fn index_of<S: Simd>(mut cell: [Ints<S>; 3]) -> Ints<S> {
    // From coarse to fine, reflect and swap the finer bits into their octant's own frame.
    for bit in (1..BITS).rev() {
        let finer = (1 << bit) - 1;
        for axis in 0..3 {
            let in_upper_half = (cell[axis] & (1 << bit)).gt(0);
            let swapped = (!in_upper_half).select((cell[0] ^ cell[axis]) & finer, 0);
            cell[0] = in_upper_half.select(cell[0] ^ finer, cell[0] ^ swapped);
            cell[axis] = cell[axis] ^ swapped;
        }
    }
    // What is left, interleaved, is the index's Gray code.
    let mut index = morton_index(cell);
    for shift in [1, 2, 4, 8, 16] {
        index = index ^ (index >> shift);
    }
    index
}

/// The bits of the coordinates, interleaved.
#[inline(always)]
pub(super) fn morton_index<S: Simd>([x, y, z]: [Ints<S>; 3]) -> Ints<S> {
    (spread(x) << 2) | (spread(y) << 1) | spread(z)
}

/// Puts two zeros between each pair of ten bits.
#[inline(always)]
fn spread<S: Simd>(mut bits: Ints<S>) -> Ints<S> {
    for (shift, kept) in [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)] {
        bits = (bits | (bits << shift)) & kept;
    }
    bits
}

#[cfg(test)]
mod tests {
    use glam::IVec3;

    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn consecutive_cells_are_neighbours() {
        with_lanes!(|simd| {
            let cells =
                (0..512).map(|n| IVec3::new(n % 8, n / 8 % 8, n / 64) + IVec3::new(8, 512, 96));
            let index =
                |cell: IVec3| index_of(cell.to_array().map(|c| Ints::splat(simd, c))).lane(0);
            let mut curve: Vec<_> = cells.map(|cell| (index(cell), cell)).collect();
            curve.sort_by_key(|&(index, _)| index);
            for pair in curve.windows(2) {
                assert_eq!(pair[1].0 - pair[0].0, 1);
                assert_eq!(pair[1].1.manhattan_distance(pair[0].1), 1);
            }
        });
    }
}
