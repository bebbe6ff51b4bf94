//! Angle-weighted vertex normals with a crease angle, computed for a packet of corners at a time.
//!
//! A corner's normal is the mean of the normals of the faces that meet smoothly at its position.
//! Each is weighted by the face's angle there, so the result does not depend on the triangulation.
//! Corners that are smooth with the same faces add them in the same order, and so get the same
//! bits.

use std::ops::Range;

use glam::Vec3;

use super::Mesh;
use crate::memory::Grow;
use crate::simd::{
    Backend, Floats, Ints, LANES, Simd, Stored, Vec3s, array_of, dispatch, gather_rows, prefetch,
    set_bits, simd,
};

/// The faces of a larger fan are not compared in pairs, because that takes quadratic time.
const MAX_FACES_COMPARED: usize = 256;

/// Which neighbours a face is smooth with. Faces with different values are never smooth together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Smoothing {
    /// None.
    Flat,
    /// Those within a crease angle of 40 degrees.
    ByAngle,
    /// Those in the same smoothing group, unless they fold back by more than 150 degrees.
    Group(u32),
}

/// The [`Smoothing`] of a mesh's triangles.
#[derive(Clone, Copy)]
pub(super) enum Smoothings<'a> {
    Uniform(Smoothing),
    /// Appends that of each corner's triangle to a list.
    OfCorners(&'a (dyn Fn(&[u32], &mut Vec<Smoothing>) + Sync)),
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

/// Sixteen corners, one in each lane.
#[derive(Clone, Default)]
struct CornerPacket {
    triangle: Stored,
    /// Which corner of the triangle it is: 0, 1 or 2.
    corner_index: Stored,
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
    /// The corners whose vertex or normal differs from that of the corner before.
    run_starts: u16,
}

/// The buffers of one task.
#[derive(Default)]
pub(super) struct Smoother {
    packets: Vec<CornerPacket>,
    /// One for each corner, or one for all.
    smoothings: Vec<Smoothing>,
    /// For each corner, where the corners that it is compared with start, and where they end.
    spans: [Vec<u32>; 2],
}

impl Smoother {
    /// Gives the corners of some [fans](super::fans::Fans), in runs that have one vertex and one
    /// normal.
    pub fn normals<'a>(
        &'a mut self,
        mesh: &Mesh,
        corners: &'a [u32],
        bounds: &[u32],
        smoothings: Smoothings,
    ) -> impl Iterator<Item = (&'a [u32], u32, Vec3)> {
        let corners = &corners[bounds[0] as usize..bounds[bounds.len() - 1] as usize];
        let fans = bounds
            .windows(2)
            .map(|ends| (ends[0] - bounds[0]) as usize..(ends[1] - bounds[0]) as usize);
        self.smoothings.clear();
        match smoothings {
            Smoothings::Uniform(smoothing) => self.smoothings.push(smoothing),
            Smoothings::OfCorners(list) => list(corners, &mut self.smoothings),
        }
        self.find_spans(fans.clone(), corners.len());
        self.fill_packets(mesh, corners);
        if self.smoothings.len() > 1 {
            fans.clone().for_each(|fan| self.split_class(fan));
        }
        dispatch!(Backend::best(), |simd| find_normals(simd, mesh, &mut self.packets));
        for fan in fans.filter(|fan| fan.len() > MAX_FACES_COMPARED) {
            self.smooth_all_or_none(fan);
        }
        dispatch!(Backend::best(), |simd| mark_runs(simd, &mut self.packets));
        let packets = &self.packets;
        let starts = packets.iter().zip((0..).step_by(LANES));
        let starts =
            starts.flat_map(|(own, first)| set_bits(own.run_starts).map(move |at| first + at));
        let ends = starts.filter(|at| (1..corners.len()).contains(at)).chain([corners.len()]);
        let mut next = 0;
        ends.filter(|&end| end > 0).map(move |end| {
            let at = std::mem::replace(&mut next, end);
            let packet = &packets[at / LANES];
            (&corners[at..end], packet.vertex.0[at % LANES], vector_at(&packet.normal, at))
        })
    }

    fn find_spans(&mut self, fans: impl Iterator<Item = Range<usize>>, count: usize) {
        self.spans.iter_mut().for_each(|span| span.resize_fallibly(count + LANES, 0));
        let [starts, ends] = &mut self.spans;
        for fan in fans {
            // A whole packet is written, since a loop of the fan's length would be mispredicted.
            starts[fan.start..][..LANES].fill(fan.start as u32);
            ends[fan.start..][..LANES].fill(fan.end as u32);
            if fan.len() <= LANES {
                continue;
            }
            for at in fan.clone() {
                let span = if fan.len() > MAX_FACES_COMPARED { at..at + 1 } else { fan.clone() };
                (starts[at], ends[at]) = (span.start as u32, span.end as u32);
            }
        }
    }

    /// Makes one class of each span.
    fn fill_packets(&mut self, mesh: &Mesh, corners: &[u32]) {
        let ([starts, ends], least_cosine) = (&self.spans, self.smoothing_at(0).cosines().0);
        self.packets.resize_fallibly(corners.len().div_ceil(LANES), CornerPacket::default());
        let firsts = (0..).step_by(LANES);
        for ((packet, own), first) in self.packets.iter_mut().zip(corners.chunks(LANES)).zip(firsts)
        {
            let lanes: [u32; LANES] =
                own.try_into().unwrap_or_else(|_| array_of!(LANES, |lane| own[lane % own.len()]));
            for lane in 0..LANES {
                packet.triangle.0[lane] = lanes[lane] / 3;
                packet.corner_index.0[lane] = lanes[lane] % 3;
            }
            packet
                .triangle
                .0
                .iter()
                .for_each(|&number| prefetch(&mesh.primitives, number as usize));
            packet.least_cosine = [least_cosine; LANES];
            packet.class.0.copy_from_slice(&starts[first..][..LANES]);
            packet.neighbours = starts[first] as usize..ends[first + own.len() - 1] as usize;
        }
    }

    /// Gives each [`Smoothing`] within a fan a class of its own.
    fn split_class(&mut self, fan: Range<usize>) {
        let smoothings = &self.smoothings[fan.clone()];
        for (own, at) in smoothings.iter().zip(fan.clone()) {
            let CornerPacket { class, least_cosine, .. } = &mut self.packets[at / LANES];
            least_cosine[at % LANES] = own.cosines().0;
            if fan.len() <= MAX_FACES_COMPARED {
                let first = smoothings.iter().position(|other| other == own).unwrap_or(0);
                class.0[at % LANES] = (fan.start + first) as u32;
            }
        }
    }

    fn smoothing_at(&self, corner: usize) -> Smoothing {
        self.smoothings.get(corner).or(self.smoothings.first()).map_or(Smoothing::Flat, |&own| own)
    }

    /// Smooths a large fan in linear time, but only if all of its faces are within half the crease
    /// angle of their mean, and hence within the crease angle of one another.
    fn smooth_all_or_none(&mut self, fan: Range<usize>) {
        let weighted = fan.clone().map(|at| vector_at(&self.packets[at / LANES].weighted, at));
        let mean = weighted.sum::<Vec3>().normalize_or_zero();
        let own = self.smoothing_at(fan.start);
        let is_smooth = |at: usize| {
            let face = vector_at(&self.packets[at / LANES].face, at);
            face == Vec3::ZERO
                || (self.smoothing_at(at) == own && mean.dot(face) >= own.cosines().1)
        };
        if fan.clone().all(is_smooth) {
            for (at, axis) in fan.flat_map(|at| [0, 1, 2].map(|axis| (at, axis))) {
                self.packets[at / LANES].normal[axis][at % LANES] = mean[axis];
            }
        }
    }
}

#[simd]
fn find_normals<S: Simd>(simd: S, mesh: &Mesh, packets: &mut [CornerPacket]) {
    for packet in packets.iter_mut() {
        packet.find_faces(simd, mesh);
    }
    for number in 0..packets.len() {
        let own = &packets[number];
        let face = Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &own.face[axis])));
        // A degenerate triangle contributes nothing, and takes the mean of the others.
        let least = (!face.eq(face * 0.0)).select(Floats::load(simd, &own.least_cosine), -1.0);
        let mut sum = Vec3s::splat(simd, Vec3::ZERO);
        for at in own.neighbours.clone() {
            let other = &packets[at / LANES];
            // This dot product is not fused, since emulating FMA on SSE2 would dominate loading
            // time.
            let Vec3s { x, y, z } = face * vector_at(&other.face, at);
            let is_alike = own.class.ints(simd).eq(other.class.0[at % LANES] as i32);
            sum = (is_alike & (x + y + z).ge(least))
                .select(sum + vector_at(&other.weighted, at), sum);
        }
        let normal = unit(sum);
        store(normal.is_finite().select(normal, face), &mut packets[number].normal);
    }
}

#[simd]
fn mark_runs<S: Simd>(simd: S, packets: &mut [CornerPacket]) {
    // Each row holds a packet's values after the last one of the packet before.
    let (mut vertices, mut normals) = ([0; LANES + 1], [[0.0; LANES + 1]; 3]);
    for packet in packets {
        vertices[0] = vertices[LANES];
        vertices[1..].copy_from_slice(&packet.vertex.0);
        let mut is_same = packet.vertex.ints(simd).eq(Ints::load_unsigned(simd, &vertices));
        for (row, own) in normals.iter_mut().zip(&packet.normal) {
            row[0] = row[LANES];
            row[1..].copy_from_slice(own);
            is_same &= Floats::load(simd, own).eq(Floats::load(simd, row));
        }
        packet.run_starts = !is_same.to_bits();
    }
}

impl CornerPacket {
    #[inline(always)]
    fn find_faces<S: Simd>(&mut self, simd: S, mesh: &Mesh) {
        let [a, b, c] = mesh.gather_corners(simd, &self.triangle);
        let (ab, bc, ca) = (unit(b - a), unit(c - b), unit(a - c));
        let face = unit(ab.cross(bc));
        let face = face.is_finite().select(face, 0.0);
        let (is_a, is_b) = (self.corner_index.ints(simd).eq(0), self.corner_index.ints(simd).eq(1));
        let turn = is_a.select(ca.dot(ab), is_b.select(ab.dot(bc), bc.dot(ca)));
        store(face, &mut self.face);
        store(face * (turn + 1.0).max(0.0).sqrt(), &mut self.weighted);
        let [a, b, c] = gather_rows(simd, &mesh.primitives, &self.triangle);
        self.vertex = Stored::new(is_a.select(a, is_b.select(b, c)));
    }
}

/// Normalises a vector. The result is not finite for a vector too short to have a direction.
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
    use crate::simd::with_lanes;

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
        let Fans { corners, bounds } = Fans::new(&mesh);
        let mut smoother = Smoother::default();
        let by_angle = Smoothings::Uniform(Smoothing::ByAngle);
        assert!(
            smoother
                .normals(&mesh, &corners, &bounds, by_angle)
                .all(|(.., normal)| normal.is_normalized())
        );
        let bits = |packets: &[CornerPacket]| -> Vec<[u32; 3 * LANES]> {
            packets.iter().map(|packet| bytemuck::cast(packet.normal)).collect()
        };
        with_lanes!(|simd| {
            let mut packets = smoother.packets.clone();
            packets.iter_mut().for_each(|packet| packet.normal = Default::default());
            find_normals(simd, &mesh, &mut packets);
            assert_eq!(bits(&packets), bits(&smoother.packets));
        });
    }
}
