//! The state of a path between two vertices, in memory and in lanes.
//!
//! A wave is sorted anew at each vertex, so a path is stored whole and gathered into its lane.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::frame::TriangleId;
use crate::memory::Grow;
use crate::simd::{
    Floats, Ints, LANES, Mask, Simd, Stored, Vec3s, array_of, gather_words, set_bits, simd,
};

/// The low bits of a state count the vertices at which a path has been scattered widely.
pub(super) const DEPTH: i32 = 0xFF;
/// It is still the camera's straight ray, and so does not see single-sided surfaces from behind.
pub(super) const UNSCATTERED: i32 = 1 << 8;
/// It has met only mirrors and clear glass, so what it finds is a sharp image.
pub(super) const SHARP: i32 = 1 << 9;
/// If it leaves the scene away from the eye, it finds the picture's background and not the
/// environment.
pub(super) const SEES_BACKGROUND: i32 = 1 << 10;
/// It is a shadow ray, and its throughput is the light that arrives if it reaches its end.
pub(super) const SHADOW: i32 = 1 << 11;
/// A shadow ray that goes straight through glass, since no refracted ray can hit a punctual light.
pub(super) const CROSSES_GLASS: i32 = 1 << 12;

const WORDS: usize = size_of::<Path>() / size_of::<u32>();

/// Positions and directions are in view space.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Path {
    /// Its last scattering. It stays when the path goes straight through a surface.
    pub origin: Vec3,
    pub t_min: f32,
    pub direction: Vec3,
    pub t_max: f32,
    pub throughput: Vec3,
    /// The density of `direction`, for multiple importance sampling.
    pub pdf: f32,
    /// The part of the throughput that came from the diffuse lobe of its first wide scattering.
    pub diffuse_share: Vec3,
    /// The number of its sample in the wave.
    pub sample: u32,
    /// That of the volume which it is in.
    pub absorption: Vec3,
    /// That of the roughest lobe so far.
    pub roughness: f32,
    /// The width of its ray cone at `origin`, which chooses mip levels.
    pub width: f32,
    pub state: i32,
    /// Its place in the [sampler](super::sampler)'s sequence.
    pub place: u32,
    /// The opaque triangle that the rasterizer found behind blended ones, at `t_max`.
    pub backstop: TriangleId,
}

/// Sixteen [`Path`]s.
#[derive(Clone, Copy)]
pub(super) struct Paths<S: Simd> {
    pub origin: Vec3s<S>,
    pub t_min: Floats<S>,
    pub direction: Vec3s<S>,
    pub t_max: Floats<S>,
    pub throughput: Vec3s<S>,
    pub pdf: Floats<S>,
    pub diffuse_share: Vec3s<S>,
    pub sample: Ints<S>,
    pub absorption: Vec3s<S>,
    pub roughness: Floats<S>,
    pub width: Floats<S>,
    pub state: Ints<S>,
    pub place: Ints<S>,
    pub backstop: Ints<S>,
}

impl<S: Simd> Paths<S> {
    #[inline(never)]
    #[simd]
    pub fn gather(simd: S, paths: &[Path], numbers: &Stored) -> Self {
        let words: &[u32] = bytemuck::cast_slice(paths);
        let mut rows = [[Ints::splat(simd, 0); 4]; WORDS / 4];
        for (number, row) in rows.iter_mut().enumerate() {
            *row = gather_words::<S, 4, WORDS>(simd, &words[4 * number..], numbers);
        }
        let [width, state, place, backstop] = rows[5];
        Self {
            origin: vector_of(rows[0]),
            t_min: rows[0][3].as_floats(),
            direction: vector_of(rows[1]),
            t_max: rows[1][3].as_floats(),
            throughput: vector_of(rows[2]),
            pdf: rows[2][3].as_floats(),
            diffuse_share: vector_of(rows[3]),
            sample: rows[3][3],
            absorption: vector_of(rows[4]),
            roughness: rows[4][3].as_floats(),
            width: width.as_floats(),
            state,
            place,
            backstop,
        }
    }

    /// Appends the paths in the lanes of `mask`.
    #[inline(never)]
    #[simd]
    pub fn push(&self, _: S, mask: Mask<S>, paths: &mut Vec<Path>) {
        if !mask.any() {
            return;
        }
        push_lanes(
            &[
                row_of(self.origin, self.t_min.to_bits()),
                row_of(self.direction, self.t_max.to_bits()),
                row_of(self.throughput, self.pdf.to_bits()),
                row_of(self.diffuse_share, self.sample),
                row_of(self.absorption, self.roughness.to_bits()),
                array_of!(4, |word| Stored::new(
                    [self.width.to_bits(), self.state, self.place, self.backstop][word]
                )),
            ],
            mask.to_bits(),
            paths,
        );
    }

    #[inline(always)]
    pub fn is(&self, flag: i32) -> Mask<S> {
        (self.state & flag).gt(0)
    }

    #[inline(always)]
    pub fn depth(&self) -> Ints<S> {
        self.state & DEPTH
    }
}

#[inline(always)]
fn vector_of<S: Simd>([x, y, z, _]: [Ints<S>; 4]) -> Vec3s<S> {
    Vec3s::new(x.as_floats(), y.as_floats(), z.as_floats())
}

#[inline(always)]
fn row_of<S: Simd>(Vec3s { x, y, z }: Vec3s<S>, last: Ints<S>) -> [Stored; 4] {
    array_of!(4, |word| Stored::new([x.to_bits(), y.to_bits(), z.to_bits(), last][word]))
}

#[inline(never)]
fn push_lanes(rows: &[[Stored; 4]; WORDS / 4], lanes: u16, paths: &mut Vec<Path>) {
    let first = paths.len();
    paths.resize_fallibly(first + lanes.count_ones() as usize, Path::zeroed());
    for (path, lane) in paths[first..].iter_mut().zip(set_bits(lanes)) {
        let words: &mut [u32; WORDS] = bytemuck::cast_mut(path);
        for (word, values) in words.iter_mut().zip(rows.as_flattened()) {
            *word = values.0[lane % LANES];
        }
    }
}
