//! The normal at each corner of a triangle, sixteen corners at a time.
//!
//! It is the mean of those of the faces that meet smoothly at the corner's position, weighted by
//! their angles there, so it does not depend on how faces were cut into triangles. Corners that
//! are smooth with the same faces add them in the same order, and so get the very same bits.

use std::ops::Range;

use glam::Vec3;

use super::Mesh;
use crate::simd::{
    Backend, Floats, LANES, Simd, Stored, Vec3s, array_of, dispatch, gather_rows, prefetch, simd,
};

/// The faces of a larger fan are not compared in pairs, which would be too many.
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

/// Sixteen corners.
#[derive(Clone, Default)]
struct Corners {
    triangle: Stored,
    /// 0, 1 or 2.
    rank: Stored,
    /// Equal for corners that have the same position and the same [`Smoothing`].
    class: Stored,
    least_cosine: [f32; LANES],
    /// All corners that share a class with one of these lie in this range.
    neighbours: Range<usize>,
    vertex: Stored,
    /// The triangle's normal, or zero if it has no area.
    face: [[f32; LANES]; 3],
    /// That normal times a weight that is close to proportional to the corner's angle.
    weighted: [[f32; LANES]; 3],
    normal: [[f32; LANES]; 3],
}

/// The buffers of one task.
#[derive(Default)]
pub(super) struct Smoother {
    packets: Vec<Corners>,
    smoothings: Vec<Smoothing>,
}

impl Smoother {
    /// Gives each corner of some [fans](super::fans::Fans), with its vertex and its normal.
    pub fn normals(
        &mut self,
        mesh: &Mesh,
        corners: &[u32],
        bounds: &[u32],
        smoothing: impl Fn(usize) -> Smoothing,
    ) -> impl Iterator<Item = (u32, u32, Vec3)> {
        let corners = &corners[bounds[0] as usize..bounds[bounds.len() - 1] as usize];
        let fans = bounds
            .windows(2)
            .map(|ends| (ends[0] - bounds[0]) as usize..(ends[1] - bounds[0]) as usize);
        self.smoothings.clear();
        self.smoothings.extend(corners.iter().map(|&corner| smoothing(corner as usize / 3)));
        self.packets.resize(corners.len().div_ceil(LANES), Corners::default());
        for (packet, first) in self.packets.iter_mut().zip((0..).step_by(LANES)) {
            packet.neighbours = first..corners.len().min(first + LANES);
            for (lane, at) in packet.neighbours.clone().enumerate() {
                (packet.triangle.0[lane], packet.rank.0[lane]) = (corners[at] / 3, corners[at] % 3);
                packet.least_cosine[lane] = self.smoothings[at].cosines().0;
                packet.class.0[lane] = at as u32;
                prefetch(&mesh.primitives, corners[at] as usize / 3);
            }
        }
        for fan in fans.clone().filter(|fan| fan.len() <= MOST_FACES_COMPARED) {
            self.join_classes(fan);
        }
        dispatch!(Backend::best(), |simd| find_normals(simd, mesh, &mut self.packets));
        for fan in fans.filter(|fan| fan.len() > MOST_FACES_COMPARED) {
            self.smooth_all_or_none(fan);
        }
        corners.iter().enumerate().map(|(at, &corner)| {
            let packet = &self.packets[at / LANES];
            (corner, packet.vertex.0[at % LANES], vector_at(&packet.normal, at))
        })
    }

    fn join_classes(&mut self, fan: Range<usize>) {
        let smoothings = &self.smoothings[fan.clone()];
        for (own, at) in smoothings.iter().zip(fan.clone()) {
            let first = smoothings.iter().position(|other| other == own).unwrap_or(0);
            let Corners { class, neighbours, .. } = &mut self.packets[at / LANES];
            class.0[at % LANES] = (fan.start + first) as u32;
            *neighbours = neighbours.start.min(fan.start)..neighbours.end.max(fan.end);
        }
    }

    /// Faces within half the angle of their mean are within the whole angle of one another.
    fn smooth_all_or_none(&mut self, fan: Range<usize>) {
        let weighted = fan.clone().map(|at| vector_at(&self.packets[at / LANES].weighted, at));
        let (mean, own) = (weighted.sum::<Vec3>().normalize_or_zero(), self.smoothings[fan.start]);
        let is_smooth = |at: usize| {
            let face = vector_at(&self.packets[at / LANES].face, at);
            face == Vec3::ZERO || (self.smoothings[at] == own && mean.dot(face) >= own.cosines().1)
        };
        if fan.clone().all(is_smooth) {
            for (at, axis) in fan.flat_map(|at| [0, 1, 2].map(|axis| (at, axis))) {
                self.packets[at / LANES].normal[axis][at % LANES] = mean[axis];
            }
        }
    }
}

#[simd]
fn find_normals<S: Simd>(simd: S, mesh: &Mesh, packets: &mut [Corners]) {
    for packet in packets.iter_mut() {
        packet.find_faces(simd, mesh);
    }
    for number in 0..packets.len() {
        let own = &packets[number];
        let face = Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &own.face[axis])));
        // A triangle without area has no say, and takes the mean of the others.
        let least = (!face.eq(face * 0.0)).select(Floats::load(simd, &own.least_cosine), -1.0);
        let mut sum = Vec3s::splat(simd, Vec3::ZERO);
        for at in own.neighbours.clone() {
            let other = &packets[at / LANES];
            // Not fused, since emulating that would take most of a load on SSE2.
            let Vec3s { x, y, z } = face * vector_at(&other.face, at);
            let is_alike = own.class.ints(simd).eq(other.class.0[at % LANES] as i32);
            sum = (is_alike & (x + y + z).ge(least))
                .select(sum + vector_at(&other.weighted, at), sum);
        }
        let normal = unit(sum);
        store(normal.is_finite().select(normal, face), &mut packets[number].normal);
    }
}

impl Corners {
    #[inline(always)]
    fn find_faces<S: Simd>(&mut self, simd: S, mesh: &Mesh) {
        let [a, b, c] = mesh.gather_corners(simd, &self.triangle);
        let (ab, bc, ca) = (unit(b - a), unit(c - b), unit(a - c));
        let face = unit(ab.cross(bc));
        let face = face.is_finite().select(face, 0.0);
        let (is_a, is_b) = (self.rank.ints(simd).eq(0), self.rank.ints(simd).eq(1));
        let turn = is_a.select(ca.dot(ab), is_b.select(ab.dot(bc), bc.dot(ca)));
        store(face, &mut self.face);
        store(face * (turn + 1.0).max(0.0).sqrt(), &mut self.weighted);
        let [a, b, c] = gather_rows(simd, &mesh.primitives, &self.triangle);
        self.vertex = Stored::new(is_a.select(a, is_b.select(b, c)));
    }
}

/// It is not finite for a vector too short to have a direction.
#[inline(always)]
fn unit<S: Simd>(vector: Vec3s<S>) -> Vec3s<S> {
    vector * vector.dot(vector).sqrt().recip()
}

#[inline(always)]
fn store<S: Simd>(vector: Vec3s<S>, axes: &mut [[f32; LANES]; 3]) {
    for axis in 0..3 {
        vector.to_array()[axis].store(&mut axes[axis]);
    }
}

#[inline(always)]
fn vector_at(axes: &[[f32; LANES]; 3], corner: usize) -> Vec3 {
    Vec3::from(array_of!(3, |axis| axes[axis][corner % LANES]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::mesh::fans::Fans;
    use crate::simd::on_every_level;

    /// Loading takes the best level that there is, whatever a renderer is told to use.
    #[test]
    fn every_level_finds_the_same_bits() {
        let bumpy = |index: u32| {
            Vec3::new((index % 9) as f32, (index / 9) as f32, (index * index % 7) as f32 * 0.13)
        };
        let cells = (0..72).filter(|cell| cell % 9 < 8);
        let mesh = Mesh {
            positions: (0..81).map(bumpy).collect(),
            primitives: cells.flat_map(|a| [[a, a + 1, a + 9], [a + 1, a + 10, a + 9]]).collect(),
            ..Mesh::default()
        };
        let (Fans { corners, bounds }, mut smoother) = (Fans::new(&mesh), Smoother::default());
        assert!(
            smoother
                .normals(&mesh, &corners, &bounds, |_| Smoothing::ByAngle)
                .all(|(.., normal)| normal.is_normalized())
        );
        let bits = |packets: &[Corners]| -> Vec<[u32; 3 * LANES]> {
            packets.iter().map(|packet| bytemuck::cast(packet.normal)).collect()
        };
        on_every_level!(|simd| {
            let mut packets = smoother.packets.clone();
            packets.iter_mut().for_each(|packet| packet.normal = Default::default());
            find_normals(simd, &mesh, &mut packets);
            assert_eq!(bits(&packets), bits(&smoother.packets));
        });
    }
}
