//! The random numbers of paths: Sobol's first two dimensions with Owen scrambling, shuffled anew for
//! each decision (Burley, "Practical hash-based Owen scrambling", 2020).
//!
//! All pixels share one sequence, and take their parts of it in Z-order. The samples of a pixel are
//! then stratified, and so are those of each square of 2x2 or 4x4 pixels. That leaves blue noise,
//! which a filter removes well (Ahmed and Wonka, "Screen-space blue-noise diffusion of Monte Carlo
//! sampling error via hierarchical ordering of pixels", 2020).

use crate::simd::{Floats, Ints, Simd, array_of, simd};

/// How many samples a pixel takes from one scrambling of the sequence.
pub(super) const ROUND: usize = 16;

/// The decisions at one vertex of a path. Each has a pair of numbers.
#[derive(Clone, Copy)]
pub(super) enum Dimension {
    Direction,
    Roulette,
    Environment,
    Emitter,
    /// Which punctual light, and which candidate on the emitters.
    LightChoice,
    /// Which faint shadow rays are traced, and which wavelength is.
    Rare,
}

/// The numbers of one vertex of sixteen paths.
#[derive(Clone, Copy)]
pub(super) struct Sampler<S: Simd> {
    /// From [`place_in_sequence`].
    pub place: Ints<S>,
    pub round: u32,
    pub vertex: u32,
}

/// The index of a pixel's sample within its round, with its bits reversed.
#[inline(always)]
pub(super) fn place_in_sequence<S: Simd>(pixel: [Ints<S>; 2], sample: usize) -> Ints<S> {
    let [x, y] = array_of!(2, |axis| {
        let mut bits = pixel[axis] & 0x3FFF;
        for (shift, mask) in
            [(8, 0x00FF_00FF), (4, 0x0F0F_0F0F), (2, 0x3333_3333), (1, 0x5555_5555)]
        {
            bits = (bits | (bits << shift)) & mask;
        }
        bits
    });
    reversed(((x | (y << 1)) << ROUND.ilog2()) | sample as i32)
}

impl<S: Simd> Sampler<S> {
    /// Two numbers from 0 to just below 1.
    #[inline(never)]
    #[simd]
    pub fn pair(&self, _: S, dimension: Dimension) -> [Floats<S>; 2] {
        let seed = hash(hash(self.round) ^ (self.vertex << 8 | dimension as u32));
        let index = reversed(scrambled(self.place, seed));
        // Sobol's second dimension is Pascal's triangle modulo 2, which these steps multiply by.
        let mut second = index;
        for (shift, mask) in SWAPS {
            second = second ^ ((second >> shift) & mask);
        }
        array_of!(2, |axis| {
            let bits = reversed(scrambled([index, second][axis], hash(seed ^ (axis as u32 + 1))));
            ((bits >> 8) & 0xFF_FFFF).to_floats() * (1.0 / (1 << 24) as f32)
        })
    }
}

/// Each shift, with the bits that have a partner that far above them.
const SWAPS: [(u32, i32); 5] =
    [(16, 0x0000_FFFF), (8, 0x00FF_00FF), (4, 0x0F0F_0F0F), (2, 0x3333_3333), (1, 0x5555_5555)];

#[inline(always)]
fn reversed<S: Simd>(mut bits: Ints<S>) -> Ints<S> {
    for (shift, mask) in SWAPS {
        bits = ((bits >> shift) & mask) | ((bits & mask) << shift);
    }
    bits
}

/// A Laine–Karras permutation, in which each bit depends only on those below it. On reversed bits,
/// that is Owen scrambling. The constants are Nathan Vegdahl's.
#[inline(always)]
fn scrambled<S: Simd>(mut bits: Ints<S>, seed: u32) -> Ints<S> {
    bits = bits ^ (bits * 0x3D20_ADEA);
    bits = (bits + seed as i32) * ((seed >> 16) | 1) as i32;
    bits = bits ^ (bits * 0x0552_6C56);
    bits ^ (bits * 0x53A2_2864)
}

/// The finalizer of MurmurHash3, on a Weyl step so that 0 is no fixed point.
fn hash(value: u32) -> u32 {
    let mut bits = value.wrapping_add(0x9E37_79B9);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85EB_CA6B);
    bits = (bits ^ (bits >> 13)).wrapping_mul(0xC2B2_AE35);
    bits ^ (bits >> 16)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use glam::IVec2;

    use super::*;
    use crate::frame::pixels_of_block;
    use crate::simd::{LANES, with_lanes};

    /// Whether each cell holds one point, for every grid with as many cells as there are points.
    fn is_net(points: &[[f32; 2]]) -> bool {
        let count = points.len();
        (0..=count.ilog2()).all(|split| {
            let sides = [1 << split, count >> split];
            let cell = |point: &[f32; 2]| [0, 1].map(|at| (point[at] * sides[at] as f32) as usize);
            points.iter().map(cell).collect::<BTreeSet<_>>().len() == count
        })
    }

    #[test]
    fn the_samples_of_a_pixel_and_those_of_a_block_are_stratified() {
        with_lanes!(|simd| for (round, vertex) in [(0, 0), (0, 3), (7, 1)] {
            let (pixels, mut points) =
                (pixels_of_block(simd, IVec2::new(9004, 36)), vec![vec![]; LANES]);
            for sample in 0..ROUND {
                let sampler = Sampler { place: place_in_sequence(pixels, sample), round, vertex };
                let [x, y] = sampler.pair(simd, Dimension::Emitter);
                for (lane, points) in points.iter_mut().enumerate() {
                    points.push([x.lane(lane), y.lane(lane)]);
                }
            }
            assert!(points.iter().all(|points| is_net(points)));
            assert!(is_net(&points.concat()));
        });
    }
}
