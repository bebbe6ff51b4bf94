//! Computing the normals that a mesh lacks.
//!
//! A corner's normal is the mean of those of the faces that meet smoothly at its position,
//! weighted by their angles there, so it does not depend on how faces were cut into triangles.
//! At most positions all faces meet smoothly, and one sum serves all the corners.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::{Mesh, TASK_SIZE, Topology, sort_by_upper_half, split_vertices};
use crate::simd::{collect_large, large_empty, large_zeroed, prefetch};

/// At a position with more faces than this, each takes its own normal: pairs would be too many.
const MOST_FACES_COMPARED: usize = 256;

/// Which neighbours a face is smooth with. Only faces with equal values ever are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Smoothing {
    Flat,
    /// Those within 40 degrees.
    ByAngle,
    /// Those of the same group, short of any that fold right back.
    Group(u32),
}

impl Smoothing {
    /// The cosines of the sharpest smooth angle and of half that angle.
    fn cosines(self) -> (f32, f32) {
        match self {
            Self::Flat => (2.0, 2.0),
            Self::ByAngle => (0.766, 0.940),
            Self::Group(_) => (-0.866, 0.259),
        }
    }
}

struct Face {
    /// Zero if it has no area.
    normal: Vec3,
    /// For each corner, close to proportional to its angle.
    weights: [f32; 3],
}

impl Face {
    #[inline(always)]
    fn new([a, b, c]: [Vec3; 3]) -> Self {
        let unit = |vector: Vec3| vector * vector.length_squared().sqrt().recip();
        let weight = |arriving: Vec3, leaving: Vec3| (1.0 + arriving.dot(leaving)).max(0.0).sqrt();
        let (ab, bc, ca) = (unit(b - a), unit(c - b), unit(a - c));
        let normal = unit(ab.cross(bc));
        let normal = if normal.is_finite() { normal } else { Vec3::ZERO };
        Self { normal, weights: [weight(ca, ab), weight(ab, bc), weight(bc, ca)] }
    }
}

/// Scales the mesh's normals to length 1, and computes those that are missing, zero or not
/// finite. `smoothing` is asked by triangle.
pub(crate) fn fill_normals(mesh: &mut Mesh, smoothing: impl Fn(usize) -> Smoothing + Sync) {
    mesh.normals.par_iter_mut().with_min_len(TASK_SIZE).for_each(|normal| {
        if !normal.is_normalized() {
            *normal = normal.as_dvec3().normalize_or_zero().as_vec3();
        }
    });
    let is_missing = |normal: &Vec3| *normal == Vec3::ZERO;
    if mesh.normals.iter().all(is_missing) {
        mesh.normals = Vec::new();
    } else if !mesh.normals.iter().any(is_missing) {
        return;
    }
    let all_flat =
        || (0..mesh.primitives.len()).all(|triangle| smoothing(triangle) == Smoothing::Flat);
    if mesh.topology != Topology::Triangles || (mesh.normals.is_empty() && all_flat()) {
        return;
    }
    let faces_of = || {
        collect_large(
            mesh.primitives.par_iter().with_min_len(TASK_SIZE).map(|&t| Face::new(mesh.corners(t))),
        )
    };
    let (places, faces): (_, Vec<_>) =
        rayon::join(|| first_at_same_position(&mesh.positions), faces_of);
    let shared = shared_normals(mesh, &places, &faces, &smoothing);
    let own = normals_at_creases(mesh, &places, &faces, &shared, &smoothing);

    mesh.normals.resize(mesh.positions.len(), Vec3::ZERO);
    for (normal, &place) in
        mesh.normals.iter_mut().zip(&places).filter(|(normal, _)| is_missing(normal))
    {
        *normal = shared[place as usize].unwrap_or(Vec3::ZERO);
    }
    let mut primitives = std::mem::take(&mut mesh.primitives);
    let corners = primitives.as_flattened_mut();
    let index_of = |&(corner, _): &(u32, Vec3)| corners[corner as usize];
    let mut indices = collect_large(own.par_iter().with_min_len(TASK_SIZE).map(index_of));
    let normals =
        split_vertices(mesh, indices.iter_mut().zip(own.iter().map(|&(_, normal)| normal)));
    for (normal, own) in mesh.normals.iter_mut().zip(normals) {
        *normal = own.unwrap_or(*normal);
    }
    for (&(corner, _), index) in own.iter().zip(indices) {
        corners[corner as usize] = index;
    }
    mesh.primitives = primitives;
}

/// For each vertex, the first one at its position. Files repeat positions along texture seams.
pub(crate) fn first_at_same_position(positions: &[Vec3]) -> Vec<u32> {
    // Adding zero turns -0 into 0.
    let bits = |index: u64| bytemuck::cast::<_, [u32; 3]>(positions[index as u32 as usize] + 0.0);
    // A hash above the index sorts faster than a whole position does, and brings twins together.
    let key = |index: usize| {
        let hash = bits(index as u64).into_iter().fold(0_u64, |hash, part| {
            (hash.rotate_left(23) ^ u64::from(part)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        });
        hash & !u64::from(u32::MAX) | index as u64
    };
    let mut keys =
        collect_large((0..positions.len()).into_par_iter().with_min_len(TASK_SIZE).map(key));
    sort_by_upper_half(&mut keys);
    let mut firsts: Vec<_> = (0..positions.len() as u32).collect();
    for alike in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|alike| alike.len() > 1) {
        alike.sort_by_key(|&key| bits(key));
        for twins in alike.chunk_by(|&a, &b| bits(a) == bits(b)) {
            twins.iter().for_each(|&key| firsts[key as u32 as usize] = twins[0] as u32);
        }
    }
    firsts
}

/// For each place, the normal that all its corners share, or `None` if it lies on a crease.
fn shared_normals(
    mesh: &Mesh,
    places: &[u32],
    faces: &[Face],
    smoothing: &(impl Fn(usize) -> Smoothing + Sync),
) -> Vec<Option<Vec3>> {
    let with_area = mesh
        .primitives
        .iter()
        .zip(faces)
        .enumerate()
        .filter(|(_, (_, face))| face.normal != Vec3::ZERO);
    let nothing = rayon::iter::repeat_n((Vec3::ZERO, Smoothing::Flat), places.len());
    let mut sums = collect_large(nothing.with_min_len(TASK_SIZE));
    for (number, (triangle, face)) in with_area {
        for (&index, weight) in triangle.iter().zip(face.weights) {
            let sum = &mut sums[places[index as usize] as usize];
            *sum = (sum.0 + face.normal * weight, smoothing(number));
        }
    }
    sums.par_iter_mut().with_min_len(TASK_SIZE).for_each(|(sum, _)| *sum = sum.normalize_or_zero());
    // Faces within half the angle of their mean are within the whole angle of one another.
    let on_crease: Vec<_> = places.iter().map(|_| AtomicBool::new(false)).collect();
    let all = mesh.primitives.par_iter().zip(faces).enumerate().with_min_len(TASK_SIZE);
    all.for_each(|(number, (triangle, face))| {
        let own = smoothing(number);
        for place in triangle.map(|index| places[index as usize] as usize) {
            let (mean, theirs) = sums[place];
            if face.normal != Vec3::ZERO
                && (theirs != own || mean.dot(face.normal) < own.cosines().1)
            {
                on_crease[place].store(true, Ordering::Relaxed);
            }
        }
    });
    let means = sums.par_iter().zip(on_crease).with_min_len(TASK_SIZE);
    collect_large(means.map(|(&(mean, _), on_crease)| (!on_crease.into_inner()).then_some(mean)))
}

/// A counting sort. It gives the corners that lie on creases, place by place, and where each
/// place's corners end.
fn corners_on_creases(
    corners: &[u32],
    places: &[u32],
    shared: &[Option<Vec3>],
) -> (Vec<u32>, Vec<u32>) {
    // All other corners go to one spare place, whose size is 0. That needs no branch.
    let spare = places.len();
    let bin_of = |&place: &u32| if shared[place as usize].is_none() { place } else { spare as u32 };
    let bins: Vec<_> = places.par_iter().with_min_len(TASK_SIZE).map(bin_of).collect();
    let visit = |ends: &mut [u32], index: u32| {
        let bin = bins[index as usize] as usize;
        ends[bin] += u32::from(bin != spare);
        ends[bin] - u32::from(bin != spare)
    };
    let mut ends = vec![0; spare + 1];
    for &index in corners {
        visit(&mut ends, index);
    }
    let total = ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    let mut sorted = large_zeroed(total as usize + 1);
    for (corner, &index) in (0..).zip(corners) {
        sorted[visit(&mut ends, index) as usize] = corner;
    }
    (sorted, ends)
}

/// The normals of the corners that lie on creases and lack one, with the corners' numbers.
fn normals_at_creases(
    mesh: &Mesh,
    places: &[u32],
    faces: &[Face],
    shared: &[Option<Vec3>],
    smoothing: &(impl Fn(usize) -> Smoothing + Sync),
) -> Vec<(u32, Vec3)> {
    /// How many corners ahead their faces, which lie anywhere in memory, are asked for.
    const LEAD: usize = 16;
    let corners = mesh.primitives.as_flattened();
    let (sorted, mut bounds) = corners_on_creases(corners, places, shared);
    bounds.insert(0, 0);
    bounds.dedup();
    let add_place = |(mut normals, mut meeting): (Vec<_>, Vec<_>), bounds: &[u32]| {
        meeting.clear();
        for at in bounds[0] as usize..bounds[1] as usize {
            prefetch(faces, sorted[(at + LEAD).min(sorted.len() - 1)] as usize / 3);
            let (corner, triangle) = (sorted[at], sorted[at] as usize / 3);
            let Face { normal, weights } = faces[triangle];
            meeting.push((corner, normal, weights[corner as usize % 3], smoothing(triangle)));
        }
        let others = if meeting.len() <= MOST_FACES_COMPARED { &meeting[..] } else { &[] };
        for &(corner, normal, _, own) in &meeting {
            if mesh.normals.is_empty()
                || mesh.normals[corners[corner as usize] as usize] == Vec3::ZERO
            {
                let (mut sum, least) = (Vec4::ZERO, own.cosines().0);
                for &(_, other, weight, theirs) in others {
                    let is_smooth = (theirs == own) & (other.dot(normal) >= least);
                    sum += other.extend(0.0) * select_unpredictable(is_smooth, weight, 0.0);
                }
                normals.push((corner, sum.truncate().normalize_or(normal)));
            }
        }
        (normals, meeting)
    };
    let parts = bounds.par_windows(2).with_min_len(TASK_SIZE).fold(Default::default, add_place);
    let parts: Vec<_> = parts.map(|(normals, _)| normals).collect();
    let mut all = large_empty(parts.iter().map(Vec::len).sum());
    parts.into_iter().for_each(|part| all.extend(part));
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two triangles with no vertex in common, which meet along the Z axis at an angle.
    fn roof(degrees: f32, normals: Vec<Vec3>, smoothing: [Smoothing; 2]) -> [Vec3; 2] {
        let eave = glam::Vec2::from_angle(-degrees.to_radians() / 2.0).extend(0.0);
        let positions = vec![Vec3::ZERO, Vec3::Z, eave, Vec3::ZERO, eave.with_x(-eave.x), Vec3::Z];
        let mut mesh =
            Mesh { positions, normals, primitives: vec![[0, 1, 2], [3, 4, 5]], ..Mesh::default() };
        fill_normals(&mut mesh, |triangle| smoothing[triangle]);
        [0, 1].map(|triangle| mesh.normals[mesh.primitives[triangle][0] as usize])
    }

    fn is_smooth(degrees: f32, smoothing: [Smoothing; 2]) -> bool {
        let [right, left] = roof(degrees, Vec::new(), smoothing);
        assert!(right.is_normalized() && right.abs_diff_eq(left.with_x(-left.x), 1e-6));
        right.abs_diff_eq(Vec3::Y, 1e-6)
    }

    #[test]
    fn angles_and_groups_decide_what_is_smooth() {
        assert!(is_smooth(35.0, [Smoothing::ByAngle; 2]));
        assert!(!is_smooth(45.0, [Smoothing::ByAngle; 2]));
        assert!(is_smooth(90.0, [Smoothing::Group(1); 2]));
        assert!(!is_smooth(10.0, [Smoothing::Group(1), Smoothing::Group(2)]));
        assert!(!is_smooth(10.0, [Smoothing::Group(1), Smoothing::Flat]));
    }

    #[test]
    fn only_unusable_normals_are_replaced() {
        let given = vec![Vec3::X * 5.0, Vec3::X, Vec3::X, Vec3::NAN, Vec3::ZERO, Vec3::ZERO];
        let [kept, computed] = roof(0.0, given, [Smoothing::Flat; 2]);
        assert_eq!(kept, Vec3::X);
        assert!(computed.abs_diff_eq(Vec3::Y, 1e-6));
    }
}
