//! Finding stray vertices, which would make a framed model tiny: isolated points far from a point
//! cloud, and the corners of triangles that have no area.
//!
//! A sample first shows whether a mesh can have any, so an ordinary one costs next to nothing.

use glam::Vec3;

use super::Aabb;
use crate::memory::{self, Grow};

/// Strays count only if the box around the other vertices is smaller by this factor.
const LEAST_GAIN: f32 = 2.0;
/// A cloud with fewer distinct points has no outliers to speak of.
const LEAST_POINTS: usize = 100;
/// A point is not isolated if this many distinct ones lie in its cell of a grid.
const CLUSTER: usize = 4;
/// In a large cloud, a cell needs one in this many points, or it holds only a bird or a reflection.
const POINTS_PER_CLUSTER: usize = 10_000;
/// That grid has this many cells along the longest side of the cloud's core.
const CELLS: f32 = 8.0;

#[derive(Clone)]
pub(crate) struct Strays {
    /// In ascending order.
    pub vertices: Vec<u32>,
    /// The box around all other vertices. It is empty if there are none.
    pub rest: Aabb,
}

impl Strays {
    /// `bounds` is the box around all `positions`.
    pub fn of_triangles(positions: &[Vec3], triangles: &[[u32; 3]], bounds: Aabb) -> Option<Self> {
        let corners = |triangle: &[u32; 3]| triangle.map(|index| positions[index as usize]);
        let has_area = |triangle: &&[u32; 3]| {
            let [a, b, c] = corners(triangle).map(Vec3::as_dvec3);
            (b - a).cross(c - a).length_squared() > 0.0
        };
        let sample = triangles.iter().step_by(triangles.len() / 256 + 1).filter(has_area);
        if !is_much_smaller(sample.flat_map(corners).fold(Aabb::default(), Aabb::with), bounds) {
            return None;
        }
        let mut is_stray = memory::filled(true, positions.len());
        for &corner in triangles.iter().filter(has_area).flatten() {
            is_stray[corner as usize] = false;
        }
        Self::if_they_matter(positions, &is_stray, bounds)
    }

    pub fn of_points(positions: &[Vec3], bounds: Aabb) -> Option<Self> {
        let core = core_of(positions).filter(|&core| is_much_smaller(core, bounds))?;
        let size = longest_side(core);
        let (min, max) = (core.min - size / 4.0, core.max + size / 4.0);
        let mut outside = Vec::new();
        for (index, &point) in positions.iter().enumerate() {
            if point.is_finite() && point.clamp(min, max) != point {
                let cell = ((point - min) / size * CELLS).floor();
                outside.push_fallibly((bits(cell), bits(point), index));
            }
        }
        outside.sort_unstable();
        let mut is_stray = memory::zeroed(positions.len());
        let cluster = CLUSTER.max(positions.len() / POINTS_PER_CLUSTER);
        for cell in outside.chunk_by(|a, b| a.0 == b.0) {
            // Scanners write the same point, often the origin, for each ray that hit nothing.
            if cell.chunk_by(|a, b| a.1 == b.1).count() < cluster {
                cell.iter().for_each(|&(.., index)| is_stray[index] = true);
            }
        }
        Self::if_they_matter(positions, &is_stray, bounds)
    }

    fn if_they_matter(positions: &[Vec3], is_stray: &[bool], bounds: Aabb) -> Option<Self> {
        let mut strays = Self { vertices: Vec::new(), rest: Aabb::default() };
        for ((index, &position), &is_stray) in (0..).zip(positions).zip(is_stray) {
            if is_stray {
                strays.vertices.push_fallibly(index);
            } else if position.is_finite() {
                strays.rest = strays.rest.with(position);
            }
        }
        is_much_smaller(strays.rest, bounds).then_some(strays)
    }
}

/// The box from the 2nd to the 98th percentile along each axis, of a sample's distinct points.
fn core_of(positions: &[Vec3]) -> Option<Aabb> {
    // Steps of the golden ratio cannot fall in with the rows of a scan.
    let count = positions.len().min(2048);
    let spread =
        |step: u64| (step.wrapping_mul(0x9E37_79B9) % (1 << 32) * positions.len() as u64) >> 32;
    let index =
        |step: usize| if count == positions.len() { step } else { spread(step as u64) as usize };
    let mut sample: Vec<_> = (0..count).map(|step| positions[index(step)]).collect();
    sample.retain(|point| point.is_finite());
    sample.sort_unstable_by_key(|&point| bits(point));
    sample.dedup();
    if sample.len() < LEAST_POINTS {
        return None;
    }
    let (mut core, trimmed) = (Aabb::default(), sample.len() / 50);
    for axis in 0..3 {
        let mut values: Vec<_> = sample.iter().map(|point| point[axis]).collect();
        values.sort_unstable_by(f32::total_cmp);
        (core.min[axis], core.max[axis]) = (values[trimmed], values[values.len() - 1 - trimmed]);
    }
    Some(core)
}

/// An empty box is much smaller than any other, even than a point.
fn is_much_smaller(part: Aabb, whole: Aabb) -> bool {
    longest_side(part) * LEAST_GAIN < longest_side(whole)
}

fn longest_side(bounds: Aabb) -> f32 {
    (bounds.max - bounds.min).max_element()
}

/// A key by which equal points sort together. Adding zero turns -0 into 0.
fn bits(point: Vec3) -> [u32; 3] {
    (point + 0.0).to_array().map(f32::to_bits)
}
