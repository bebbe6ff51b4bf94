//! Lanes in memory, as structures of arrays (SoA). They need no token, and so can outlive a kernel.

use bytemuck::{Pod, Zeroable};

use super::{Floats, Ints, LANES, Simd, Vec3s, array_of};

/// How many packets a [`SoaBatch`] holds.
///
/// Shading one packet from end to end is a single chain of dependent instructions, far longer than a
/// processor can look ahead. Doing each short step for several packets in turn lets them overlap.
pub(crate) const BATCH: usize = 16;

/// Sixteen floats or integers in one cache line.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Stored(pub [u32; LANES]);

impl Stored {
    #[inline(always)]
    pub fn new<S: Simd>(ints: Ints<S>) -> Self {
        Self(bytemuck::cast(ints.to_array()))
    }

    /// The first lane, by a scalar load. The compiler would otherwise split the whole vector into
    /// scalars.
    #[inline(always)]
    pub fn first(&self) -> u32 {
        // SAFETY: the pointer comes from a reference.
        unsafe { std::ptr::read_volatile(&self.0[0]) }
    }

    #[inline(always)]
    pub fn ints<S: Simd>(&self, simd: S) -> Ints<S> {
        Ints::load_unsigned(simd, &self.0)
    }

    #[inline(always)]
    pub fn floats<S: Simd>(&self, simd: S) -> Floats<S> {
        self.ints(simd).as_floats()
    }
}

/// `N` values for each point of a batch: what one step of shading hands to the next.
///
/// ```text
/// | x0 ... x15 | y0 ... y15 | z0 ... z15 | x16 ... x31 | y16 ... y31 | ...
/// '------------- packet 0 ---------------'------------- packet 1 --------
/// ```
#[derive(Clone)]
pub(crate) struct SoaBatch<const N: usize>(pub [[Stored; N]; BATCH]);

impl<const N: usize> Default for SoaBatch<N> {
    fn default() -> Self {
        Self([[Stored::default(); N]; BATCH])
    }
}

impl<const N: usize> SoaBatch<N> {
    #[inline(always)]
    pub fn floats<S: Simd>(&self, simd: S, packet: usize) -> [Floats<S>; N] {
        array_of!(N, |part| self.0[packet][part].floats(simd))
    }

    #[inline(always)]
    pub fn ints<S: Simd>(&self, simd: S, packet: usize) -> [Ints<S>; N] {
        array_of!(N, |part| self.0[packet][part].ints(simd))
    }

    #[inline(always)]
    pub fn set_floats<S: Simd>(&mut self, packet: usize, values: [Floats<S>; N]) {
        self.set_ints(packet, array_of!(N, |part| values[part].to_bits()));
    }

    #[inline(always)]
    pub fn set_ints<S: Simd>(&mut self, packet: usize, values: [Ints<S>; N]) {
        for part in 0..N {
            values[part].store_unsigned(&mut self.0[packet][part].0);
        }
    }
}

impl SoaBatch<1> {
    #[inline(always)]
    pub fn scalar<S: Simd>(&self, simd: S, packet: usize) -> Floats<S> {
        self.floats(simd, packet)[0]
    }
}

impl SoaBatch<3> {
    #[inline(always)]
    pub fn vector<S: Simd>(&self, simd: S, packet: usize) -> Vec3s<S> {
        Vec3s::from_slice(&self.floats(simd, packet))
    }

    #[inline(always)]
    pub fn set_vector<S: Simd>(&mut self, packet: usize, vector: Vec3s<S>) {
        self.set_floats(packet, vector.to_array());
    }
}

/// `N` values for each point of a batch, in one array each. A packet can start at any point, so
/// that short runs of different origins can be written one after another and read in full lanes.
pub(crate) struct SoaArrays<const N: usize>([[f32; (BATCH + 1) * LANES]; N]);

impl<const N: usize> Default for SoaArrays<N> {
    fn default() -> Self {
        Self([[0.0; (BATCH + 1) * LANES]; N])
    }
}

impl<const N: usize> SoaArrays<N> {
    pub fn point(&self, place: usize) -> [f32; N] {
        self.0.each_ref().map(|values| values[place])
    }

    #[inline(always)]
    pub fn floats<S: Simd>(&self, simd: S, first: usize) -> [Floats<S>; N] {
        array_of!(N, |part| Floats::load(simd, &self.0[part][first..][..LANES]))
    }

    #[inline(always)]
    pub fn set_floats<S: Simd>(&mut self, first: usize, values: [Floats<S>; N]) {
        for part in 0..N {
            values[part].store(&mut self.0[part][first..][..LANES]);
        }
    }
}

impl SoaArrays<3> {
    #[inline(always)]
    pub fn vector<S: Simd>(&self, simd: S, first: usize) -> Vec3s<S> {
        Vec3s::from_slice(&self.floats(simd, first))
    }

    #[inline(always)]
    pub fn set_vector<S: Simd>(&mut self, first: usize, vector: Vec3s<S>) {
        self.set_floats(first, vector.to_array());
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::FRAC_1_PI;

    use glam::Vec3;

    use super::*;
    use crate::simd::{on_every_level, simd};

    /// The example of `docs/kernels.md`.
    #[simd]
    fn lambert<S: Simd>(simd: S, normals: &SoaBatch<3>, to_light: Vec3, shades: &mut SoaBatch<1>) {
        for packet in 0..BATCH {
            let cosine = normals.vector(simd, packet).normalize().dot(to_light);
            let shade = cosine.gt(0.0).select(cosine * FRAC_1_PI, 0.0);
            shades.set_floats(packet, [shade]);
        }
    }

    #[test]
    fn a_kernel_reads_and_writes_each_packet_of_a_batch() {
        on_every_level!(|simd| {
            let (mut normals, mut shades) = Default::default();
            for (packet, z) in [(3, 2.0), (4, -2.0)] {
                SoaBatch::set_vector(&mut normals, packet, Vec3s::splat(simd, Vec3::Z * z));
            }
            lambert(simd, &normals, Vec3::Z, &mut shades);
            let found = [2, 3, 4].map(|packet| shades.scalar(simd, packet).to_array());
            assert_eq!(found, [0.0, FRAC_1_PI, 0.0].map(|shade| [shade; LANES]));
        });
    }
}
