//! Positions along a 3-D Hilbert curve (Skilling, "Programming the Hilbert curve", 2004).
//!
//! Unlike the Morton order, it never jumps, so any run of it is a compact piece of space.

use crate::simd::{Ints, Simd, Stored, array_of, simd};

const BITS: u32 = 10;
/// The number of cells along each axis.
pub(super) const CELLS: i32 = 1 << BITS;

/// How many steps of the curve lead to each of some cells, whose coordinates are in `0..CELLS`.
/// It replaces their first coordinate.
#[inline(never)]
#[simd]
pub(super) fn find_indices<S: Simd>(simd: S, cells: &mut [[Stored; 3]]) {
    // From coarse to fine, reflect and swap the finer bits into their octant's own frame. Each step
    // waits for the one before, so the packets take turns.
    for bit in (1..BITS).rev() {
        let finer = (1 << bit) - 1;
        for stored in &mut *cells {
            let mut cell = array_of!(3, |axis| stored[axis].ints(simd));
            let in_upper_half = array_of!(3, |axis| (cell[axis] << (31 - bit)) >> 31);
            for axis in 0..3 {
                let swapped = (cell[0] ^ cell[axis]) & finer & (in_upper_half[axis] ^ -1);
                cell[axis] = cell[axis] ^ swapped;
                cell[0] = cell[0] ^ (swapped | (in_upper_half[axis] & finer));
            }
            *stored = array_of!(3, |axis| Stored::new(cell[axis]));
        }
    }
    // What is left, interleaved, is the index's Gray code.
    for stored in cells {
        let mut index = morton_index(array_of!(3, |axis| stored[axis].ints(simd)));
        for shift in [1, 2, 4, 8, 16] {
            index = index ^ (index >> shift);
        }
        stored[0] = Stored::new(index);
    }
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
            let index = |cell: IVec3| {
                let mut cells = [cell.to_array().map(|at| Stored::new(Ints::splat(simd, at)))];
                find_indices(simd, &mut cells);
                cells[0][0].first()
            };
            let mut curve: Vec<_> = cells.map(|cell| (index(cell), cell)).collect();
            curve.sort_by_key(|&(index, _)| index);
            for pair in curve.windows(2) {
                assert_eq!(pair[1].0 - pair[0].0, 1);
                assert_eq!(pair[1].1.manhattan_distance(pair[0].1), 1);
            }
        });
    }
}
