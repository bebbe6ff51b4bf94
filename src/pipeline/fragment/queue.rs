//! Stream compaction: packing scattered pixels into full lanes, and spreading the results back.
//!
//! A small triangle fills few lanes of a block. Shading such blocks as they are would leave most
//! of the processor idle, so the pixels of one draw are queued until they fill lanes together.
//!
//! ```text
//!  blocks   | a . . b | . c d . | e . . . |    compress   | a b c d | e       push
//!  results  | A . . B | . C D . | E . . . |    expand     | A B C D | E       take
//! ```

use glam::Vec2;

use crate::frame::{Coverage, PIXEL, block_origin, pixels_of_block, sample_offsets};
use crate::simd::{Colors, Floats, Ints, LANES, Mask, Simd, Stored, array_of};

/// Enough that the last, partial packet matters little, and few enough to stay in cache.
const CAPACITY: usize = 1024;

/// Sixteen points to shade, all on one draw.
#[derive(Clone, Copy)]
pub(crate) struct FragmentPacket<S: Simd> {
    /// Indices in the draw's mesh.
    pub triangles: Ints<S>,
    /// In pixels from the image's centre.
    pub position: [Floats<S>; 2],
}

/// Centroid sampling: the mean of each pixel's covered samples. That is its centre if all are
/// covered, and it always lies inside the triangle, so no attribute is extrapolated. `tile_origin`
/// counts from the image's centre.
#[inline(always)]
pub(crate) fn centroids<S: Simd, const SAMPLES: usize>(
    simd: S,
    block: usize,
    coverage: Coverage<SAMPLES>,
    tile_origin: Vec2,
) -> [Floats<S>; 2] {
    let pixels = pixels_of_block(simd, block_origin(block));
    if coverage == [coverage[0]; SAMPLES] {
        return array_of!(2, |axis| pixels[axis].to_floats() + (tile_origin[axis] + 0.5));
    }
    centroids_of::<S, SAMPLES>(pixels, sample_subsets(simd, coverage), tile_origin)
}

/// For each pixel of a block, a bit for each of its covered samples.
#[inline(always)]
pub(super) fn sample_subsets<S: Simd, const SAMPLES: usize>(
    simd: S,
    coverage: Coverage<SAMPLES>,
) -> Ints<S> {
    let mut subsets = Ints::splat(simd, 0);
    for sample in 0..SAMPLES {
        let bit = Ints::splat(simd, 1 << sample);
        subsets = subsets | Mask::from_bits(simd, coverage[sample]).select(bit, 0);
    }
    subsets
}

/// [`centroids`] for any pixels of a tile, with their [`sample_subsets`].
#[inline(always)]
pub(super) fn centroids_of<S: Simd, const SAMPLES: usize>(
    pixels: [Ints<S>; 2],
    subsets: Ints<S>,
    tile_origin: Vec2,
) -> [Floats<S>; 2] {
    let offsets = const { &centroid_offsets::<SAMPLES>() };
    array_of!(2, |axis| match SAMPLES {
        1 => pixels[axis].to_floats() + (tile_origin[axis] + 0.5),
        _ => pixels[axis].to_floats() + tile_origin[axis] + subsets.look_up_floats(&offsets[axis]),
    })
}

/// The mean of each subset of a pixel's samples, indexed by axis and by the subset's bits.
const fn centroid_offsets<const SAMPLES: usize>() -> [[f32; LANES]; 2] {
    let (mut means, mut subset) = ([[0.5; LANES]; 2], 1_usize);
    while subset < 1 << SAMPLES {
        let (mut x, mut y, mut sample) = (0, 0, 0);
        while sample < SAMPLES {
            if subset >> sample & 1 == 1 {
                let offset = sample_offsets::<SAMPLES>()[sample];
                (x, y) = (x + offset.x, y + offset.y);
            }
            sample += 1;
        }
        let scale = (subset.count_ones() as i32 * PIXEL) as f32;
        (means[0][subset], means[1][subset]) = (x as f32 / scale, y as f32 / scale);
        subset += 1;
    }
    means
}

/// Whole packets are read and written at any offset, so there is a spare one at the end.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Channel<T>([T; CAPACITY + LANES]);

pub(crate) struct FragmentQueue {
    triangles: [Stored; CAPACITY / LANES + 1],
    position: [Channel<f32>; 2],
    results: [Channel<f32>; 4],
    queued: usize,
    taken: usize,
}

impl FragmentQueue {
    pub fn new() -> Self {
        let floats = Channel([0.0; CAPACITY + LANES]);
        let triangles = [Stored::default(); CAPACITY / LANES + 1];
        Self { triangles, position: [floats; 2], results: [floats; 4], queued: 0, taken: 0 }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.queued, self.taken) = (0, 0);
    }

    /// Whether another block might overflow it.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.queued + LANES > CAPACITY
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, packet: FragmentPacket<S>, lanes: u16) {
        let first = self.queued;
        let triangles = bytemuck::cast_slice_mut(&mut self.triangles);
        packet.triangles.store_compressed(lanes, &mut triangles[first..]);
        for axis in 0..2 {
            packet.position[axis].store_compressed(lanes, &mut self.position[axis].0[first..]);
        }
        self.queued = first + lanes.count_ones() as usize;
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

    #[inline(always)]
    pub fn triangles(&self) -> &[Stored] {
        &self.triangles
    }

    #[inline(always)]
    pub fn copy_position(&self, packet: usize, to: &mut [Stored; 2]) {
        for (queue, axis) in self.position.iter().zip(to) {
            axis.0.copy_from_slice(bytemuck::cast_slice(&queue.0[packet * LANES..][..LANES]));
        }
    }

    #[inline(always)]
    pub fn set_result(&mut self, packet: usize, channels: &[Stored; 4]) {
        for (queue, channel) in self.results.iter_mut().zip(channels) {
            queue.0[packet * LANES..][..LANES].copy_from_slice(bytemuck::cast_slice(&channel.0));
        }
    }

    /// The results of the next block, given the same `lanes` that it was pushed with.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, lanes: u16) -> Colors<S> {
        let first = self.taken;
        self.taken += lanes.count_ones() as usize;
        self.results_from(simd, first, lanes)
    }

    /// Spreads the results from the `first` on over some `lanes`.
    #[inline(always)]
    pub fn results_from<S: Simd>(&self, simd: S, first: usize, lanes: u16) -> Colors<S> {
        assert!(first <= CAPACITY);
        Colors::from_channels(array_of!(4, |channel| {
            Floats::load_expanded(simd, &self.results[channel].0[first..], lanes)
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
    use crate::simd::with_lanes;

    #[test]
    fn results_return_to_the_lanes_that_they_came_from() {
        with_lanes!(|simd| {
            let masks = [0b1001, 0xFFFF, 0x8000, 0x0FF0];
            let numbers = |block: i32| Ints::lane_numbers(simd) + block * 100;
            let mut queue = FragmentQueue::new();
            for (block, lanes) in (0..).zip(masks) {
                queue.push(
                    FragmentPacket {
                        triangles: numbers(block),
                        position: [Floats::splat(simd, 0.0); 2],
                    },
                    lanes,
                );
            }
            assert_eq!(queue.seal(), 2);
            for number in 0..2 {
                let echo = queue.triangles()[number].ints(simd).to_floats();
                queue.set_result(number, &[Stored::new(echo.to_bits()); 4]);
            }
            for (block, lanes) in (0..).zip(masks) {
                let found = queue.take(simd, lanes).alpha.truncate();
                assert_eq!(
                    found.to_array(),
                    Mask::from_bits(simd, lanes).select(numbers(block), 0).to_array()
                );
            }
        });
    }

    #[test]
    fn a_pixel_is_shaded_at_the_mean_of_its_covered_samples() {
        with_lanes!(|simd| {
            // The bits of a lane's number are its samples.
            let coverage = [0xAAAA, 0xCCCC, 0xF0F0, 0xFF00];
            let [x, y] = centroids::<_, 4>(simd, 0, coverage, Vec2::new(100.0, 200.0));
            let at = |lane| Vec2::new(x.lane(lane), y.lane(lane));
            assert_eq!(at(0b0001), Vec2::new(101.375, 200.125));
            assert_eq!(at(0b0110), Vec2::new(102.5, 201.5));
            assert_eq!(at(0b1100), Vec2::new(100.375, 203.75));
            assert_eq!(at(0b1111), Vec2::new(103.5, 203.5));
        });
    }
}
