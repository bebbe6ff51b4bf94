//! Packing scattered pixels into full lanes for shading, and spreading the results back.
//!
//! A small triangle fills few lanes of a block. Shading such blocks as they are would leave most
//! of the processor idle, so the pixels of one draw are queued until they fill lanes together.

use glam::{IVec2, Vec2};

use crate::frame::{Coverage, PIXEL, block_origin, pixels_of_block, sample_offsets};
use crate::simd::{Colors, Floats, Ints, LANES, Mask, Simd, Stored, array_of};

/// Enough that the last, partial set of lanes matters little; few enough to stay in cache.
const CAPACITY: usize = 1024;

/// Sixteen points to shade, all on one draw.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct Packet<S: Simd> {
    /// Numbers in the draw's mesh.
    pub triangles: Ints<S>,
    /// In pixels from the image's centre.
    pub position: [Floats<S>; 2],
}

/// The centroid of each pixel's covered samples. That is its centre if all are covered, and it
/// always lies inside the triangle, so no attribute is extrapolated. `tile_origin` counts from
/// the image's centre.
#[inline(always)]
pub(in crate::pipeline) fn centroids<S: Simd, const SAMPLES: usize>(
    simd: S,
    block: usize,
    coverage: Coverage<SAMPLES>,
    tile_origin: Vec2,
) -> [Floats<S>; 2] {
    let (steps, first) =
        (pixels_of_block(simd, IVec2::ZERO), block_origin(block).as_vec2() + tile_origin);
    if coverage == [coverage[0]; SAMPLES] {
        return array_of!(2, |axis| steps[axis].to_floats() + (first[axis] + 0.5));
    }
    let corners = array_of!(2, |axis| steps[axis].to_floats() + first[axis]);
    let mut sums = [Ints::splat(simd, 0); 3];
    for (offset, bits) in sample_offsets::<SAMPLES>().iter().zip(coverage) {
        let (covered, terms) = (Mask::from_bits(simd, bits), [offset.x, offset.y, PIXEL]);
        sums = array_of!(3, |index| (sums[index] + terms[index]).if_else(covered, sums[index]));
    }
    let scale = sums[2].to_floats().recip();
    array_of!(2, |axis| corners[axis] + sums[axis].to_floats() * scale)
}

/// Whole sets of lanes are read and written at any offset, hence the spare ones.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Queue<T>([T; CAPACITY + LANES]);

pub(in crate::pipeline) struct Fragments {
    triangles: [Stored; CAPACITY / LANES + 1],
    position: [Queue<f32>; 2],
    results: [Queue<f32>; 4],
    queued: usize,
    taken: usize,
}

impl Fragments {
    pub fn new() -> Self {
        let floats = Queue([0.0; CAPACITY + LANES]);
        let triangles = [Stored::default(); CAPACITY / LANES + 1];
        Self { triangles, position: [floats; 2], results: [floats; 4], queued: 0, taken: 0 }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.queued, self.taken) = (0, 0);
    }

    /// Whether another block might not fit.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.queued + LANES > CAPACITY
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, packet: Packet<S>, lanes: Mask<S>) {
        packet
            .triangles
            .compress(lanes)
            .store(&mut bytemuck::cast_slice_mut(&mut self.triangles)[self.queued..]);
        for axis in 0..2 {
            packet.position[axis].compress(lanes).store(&mut self.position[axis].0[self.queued..]);
        }
        self.queued += lanes.to_bits().count_ones() as usize;
    }

    /// Fills the last packet with copies of its last point, and returns the number of packets.
    #[inline(always)]
    pub fn seal(&mut self) -> usize {
        if let Some(last) = self.queued.checked_sub(1) {
            let [x, y] = &mut self.position;
            repeat::<u32>(bytemuck::cast_slice_mut(&mut self.triangles), last);
            repeat(&mut x.0, last);
            repeat(&mut y.0, last);
        }
        self.queued.div_ceil(LANES)
    }

    /// A packet's triangles and its position.
    #[inline(always)]
    pub fn packet<S: Simd>(&self, simd: S, number: usize) -> (&Stored, [Floats<S>; 2]) {
        (
            &self.triangles[number],
            array_of!(2, |axis| Floats::load(simd, &self.position[axis].0[number * LANES..])),
        )
    }

    #[inline(always)]
    pub fn set_result<S: Simd>(&mut self, number: usize, channels: [Floats<S>; 4]) {
        for channel in 0..4 {
            channels[channel].store(&mut self.results[channel].0[number * LANES..]);
        }
    }

    /// The results of the next block, given the same `lanes` that it was pushed with.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, lanes: Mask<S>) -> Colors<S> {
        let first = self.taken;
        self.taken += lanes.to_bits().count_ones() as usize;
        Colors::from_channels(array_of!(4, |channel| {
            Floats::load(simd, &self.results[channel].0[first..]).expand(lanes)
        }))
    }
}

#[inline(always)]
fn repeat<T: Copy>(values: &mut [T], index: usize) {
    let value = values[index];
    values[index..][..LANES].fill(value);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::on_every_level;

    #[test]
    fn results_return_to_the_lanes_that_they_came_from() {
        on_every_level!(|simd| {
            let masks = [0b1001, 0xFFFF, 0x8000, 0x0FF0].map(|bits| Mask::from_bits(simd, bits));
            let numbers = |block: i32| Ints::lane_numbers(simd) + block * 100;
            let mut fragments = Fragments::new();
            for (block, lanes) in (0..).zip(masks) {
                fragments.push(
                    Packet { triangles: numbers(block), position: [Floats::splat(simd, 0.0); 2] },
                    lanes,
                );
            }
            assert_eq!(fragments.seal(), 2);
            for number in 0..2 {
                let echo = fragments.packet(simd, number).0.ints(simd).to_floats();
                fragments.set_result(number, [echo; 4]);
            }
            for (block, lanes) in (0..).zip(masks) {
                let found = fragments.take(simd, lanes).alpha.truncate();
                assert_eq!(found.to_array(), numbers(block).if_else(lanes, 0).to_array());
            }
        });
    }
}
