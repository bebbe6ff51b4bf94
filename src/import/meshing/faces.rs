//! Polygonal faces, and their triangulation as fans or by ear clipping.

use earcut::Earcut;
use glam::{DVec2, DVec3, Vec3};

use super::arrays::{concat, concat_lists};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory::{Collect, Grow};
use crate::parallel;
use crate::scene::TASK_SIZE;

/// Ear clipping can take cubic time on a polygon that crosses itself. Beyond this many corners a
/// face is fanned, concave or not.
const MAX_CLIPPED_CORNERS: usize = 1 << 14;

/// Polygons with any number of corners.
///
/// ```text
/// sizes:   [ 3     | 4       | 3     ]
/// corners: [ 0 1 2 | 2 1 4 3 | 3 4 5 ]
/// ```
#[derive(Clone, Default)]
pub(in crate::import) struct Faces {
    /// The vertex indices of all faces, one after the other.
    pub corners: Vec<u32>,
    /// The number of corners of each, at least 3.
    pub sizes: Vec<u32>,
    /// How many faces were left out for having fewer.
    pub incomplete: usize,
}

impl Faces {
    /// Makes a face of the corners from `first` on, and returns whether there were enough.
    #[inline]
    pub fn close(&mut self, first: usize) -> bool {
        let size = self.corners.len() - first;
        if size < 3 {
            self.corners.truncate(first);
            self.incomplete += 1;
        } else {
            self.sizes.push_fallibly(size as u32);
        }
        size >= 3
    }

    pub fn join<P>(
        chunks: &mut [P],
        faces: impl Fn(&mut P) -> &mut Self,
        context: &Context,
    ) -> Self {
        let incomplete = chunks.iter_mut().map(|chunk| faces(chunk).incomplete).sum();
        if incomplete > 0 {
            context.warn(format_args!(
                "faces with fewer than three corners are left out: {incomplete}"
            ));
        }
        if chunks
            .iter_mut()
            .any(|chunk| faces(chunk).sizes.iter().any(|&size| size as usize > MAX_CLIPPED_CORNERS))
        {
            context.warn(format_args!(
                "faces of more than {MAX_CLIPPED_CORNERS} corners are filled as if they were convex"
            ));
        }
        Self {
            corners: concat(chunks, |chunk| &mut faces(chunk).corners),
            sizes: concat(chunks, |chunk| &mut faces(chunk).sizes),
            incomplete,
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.corners.len() - 2 * self.sizes.len()
    }

    /// Repeats each face's value for each of its corners.
    pub fn per_corner<T: Clone>(
        sizes: &[u32],
        per_face: impl IntoIterator<Item = T>,
    ) -> impl Iterator<Item = T> {
        per_face
            .into_iter()
            .zip(sizes)
            .flat_map(|(value, &size)| std::iter::repeat_n(value, size as usize))
    }

    /// A face of `n` corners gives `n - 2` triangles inside its outline, wound as it is.
    pub fn triangulate(self, positions: &[Vec3]) -> Vec<[u32; 3]> {
        if self.triangle_count() == self.sizes.len() {
            return bytemuck::allocation::cast_slice_box(self.corners.into_boxed_slice())
                .into_vec();
        }
        let mut rest = self.corners.as_slice();
        let mut take = |sizes: &[u32]| {
            rest.split_off(..sizes.iter().map(|&size| size as usize).sum()).unwrap_or_default()
        };
        let tasks: Vec<_> =
            self.sizes.chunks(TASK_SIZE).map(|sizes| (sizes, take(sizes))).collect_fallibly();
        let triangulate = |(sizes, mut corners): (&[u32], &[u32])| {
            let mut triangulator = Triangulator::default();
            for &size in sizes {
                triangulator.add(corners.split_off(..size as usize).unwrap_or_default(), positions);
            }
            triangulator.triangles
        };
        concat_lists(parallel::map(tasks, triangulate))
    }
}

/// Checks an index that counts from 0.
#[inline]
pub(in crate::import) fn vertex_index(value: f64, vertex_count: usize) -> Result<u32, Problem> {
    let index = value as u32;
    if f64::from(index) != value || index as usize >= vertex_count {
        bail!("there is no vertex {value}; there are {vertex_count}, counted from 0");
    }
    Ok(index)
}

#[derive(Default)]
struct Triangulator {
    triangles: Vec<[u32; 3]>,
    outline: Vec<[f64; 2]>,
    ears: Vec<u32>,
    earcut: Earcut<f64>,
}

impl Triangulator {
    fn add(&mut self, face: &[u32], positions: &[Vec3]) {
        let end = self.triangles.len() + face.len() - 2;
        let rotated;
        let face = match *face {
            [a, b, c, d] if prefers_second_diagonal([a, b, c, d], positions) => {
                rotated = [b, c, d, a];
                &rotated
            }
            _ => face,
        };
        if !(4..=MAX_CLIPPED_CORNERS).contains(&face.len())
            || !self.project(face, positions)
            || self.can_be_fanned()
        {
            self.triangles
                .extend_fallibly(face[1..].windows(2).map(|side| [face[0], side[0], side[1]]));
            return;
        }
        self.earcut.earcut(self.outline.iter().copied(), &[], &mut self.ears);
        for &[a, b, c] in self.ears.as_chunks().0 {
            let ear = if area(&self.outline, [a, b, c].map(|corner| corner as usize)) < 0.0 {
                [a, c, b]
            } else {
                [a, b, c]
            };
            self.triangles.push_fallibly(ear.map(|corner| face[corner as usize]));
        }
        // Ear clipping skips collinear corners. Degenerate triangles make up the expected count.
        self.triangles.resize_fallibly(end, [face[0]; 3]);
    }

    /// Projects a face into 2-D along its normal's largest axis, so that it runs counter-clockwise.
    /// Returns false if the face has no normal.
    fn project(&mut self, face: &[u32], positions: &[Vec3]) -> bool {
        let from_first = |&index: &u32| {
            positions[index as usize].as_dvec3() - positions[face[0] as usize].as_dvec3()
        };
        let normal: DVec3 =
            face.windows(2).map(|side| from_first(&side[0]).cross(from_first(&side[1]))).sum();
        let axis = normal.abs().max_position();
        let (right, up) = ((axis + 1) % 3, (axis + 2) % 3);
        self.outline.clear();
        self.outline.extend(
            face.iter()
                .map(from_first)
                .map(|point| [point[right], point[up] * normal[axis].signum()]),
        );
        normal.is_finite() && normal != DVec3::ZERO
    }

    /// Whether the first corner sees the whole outline, as it does if that is convex.
    fn can_be_fanned(&self) -> bool {
        (2..self.outline.len()).all(|corner| area(&self.outline, [0, corner - 1, corner]) >= 0.0)
    }
}

/// Whether a quad is not planar and its second diagonal is the shorter. The choice does not depend
/// on the winding, so a quad and its reversed copy are split alike.
fn prefers_second_diagonal(quad: [u32; 4], positions: &[Vec3]) -> bool {
    let [a, b, c, d] = quad.map(|index| positions[index as usize].as_dvec3());
    let normal = (c - a).cross(d - b);
    let is_warped = normal.dot(b - a).abs() > 1e-5 * normal.length() * normal.length().sqrt();
    let rank = |p: DVec3, q: DVec3| {
        (p.distance_squared(q), (p + q).to_array(), (p - q).to_array().map(f64::abs))
    };
    is_warped && rank(b, d) < rank(a, c)
}

/// Twice the signed area.
fn area(outline: &[[f64; 2]], corners: [usize; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| DVec2::from(outline[corner]));
    (b - a).perp_dot(c - a)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_face_is_filled_inside_its_outline_from_any_start_and_side() {
        let comb = [
            (0, 0),
            (2, 0),
            (5, 0),
            (5, 3),
            (4, 3),
            (4, 1),
            (3, 1),
            (3, 3),
            (2, 3),
            (2, 1),
            (1, 1),
            (1, 3),
            (0, 3),
        ];
        let positions = comb.map(|(x, y)| Vec3::new(x as f32, 7.0, y as f32));
        for (start, is_reversed) in
            (0..comb.len()).flat_map(|start| [(start, false), (start, true)])
        {
            let mut corners: Vec<_> = (0..comb.len() as u32).collect();
            corners.rotate_left(start);
            if is_reversed {
                corners.reverse();
            }
            let triangles = Faces { corners, sizes: vec![comb.len() as u32], incomplete: 0 }
                .triangulate(&positions);
            let areas = triangles.iter().map(|triangle| {
                let [a, b, c] = triangle.map(|index| positions[index as usize]);
                (b - a).cross(c - a).y * if is_reversed { 0.5 } else { -0.5 }
            });
            assert_eq!(triangles.len(), comb.len() - 2);
            assert!(areas.clone().all(|area| area >= 0.0));
            assert_eq!(areas.sum::<f32>(), 11.0);
        }
    }
}
