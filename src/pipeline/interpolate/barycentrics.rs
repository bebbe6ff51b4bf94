//! Perspective-correct barycentric coordinates, and their screen-space derivatives.
//!
//! A point of a triangle in clip space is `p = corner + s * side1 + t * side2`. It is seen at the
//! pixel `(X, Y)` if `p.x - X p.w = 0` and `p.y - Y p.w = 0`: two linear equations in `s` and `t`.
//! Nothing was divided by `w`, so `s` and `t` are perspective-correct as they are, and they hold
//! for triangles that reach behind the eye. The same inverse matrix gives their derivatives.

use bytemuck::Pod;

use crate::pipeline::vertex::{ClipPositions, ClipTransform};
use crate::scene::{Mesh, Topology};
use crate::shade::Coherence;
use crate::simd::{
    BATCH, Floats, Ints, LANES, Simd, SoaBatch, Stored, Vec3s, array_of, choose_rows, gather_rows,
    prefetch, simd,
};

/// The barycentric coordinates of a batch of points on one mesh.
#[derive(Default)]
pub(crate) struct Barycentrics {
    /// The vertex indices of each packet whose lanes are all on one triangle, which needs no gathers.
    pub shared_corners: [Option<[u32; 3]>; BATCH],
    /// For each corner, the vertex indices of a packet that has up to four triangles.
    few_corners: [Option<[[u32; 4]; 3]>; BATCH],
    /// The vertex indices of the other packets, lane by lane. A packet with few triangles has here
    /// which of them each lane is on.
    corners: SoaBatch<3>,
    /// In pixels from the image's centre.
    pub pixels: SoaBatch<2>,
    pub coherence: Coherence,
    /// How far outside 0..=1 a coordinate may lie.
    pub overshoot: f32,
    /// `[s, t]`, and how they change from one sample to the next in x and in y.
    pub coordinates: SoaBatch<2>,
    pub ddx: SoaBatch<2>,
    pub ddy: SoaBatch<2>,
    /// Positive where the triangle is seen clockwise.
    pub winding: SoaBatch<1>,
}

/// An attribute over a triangle: its value at the first corner, and its change along two sides.
#[derive(Clone, Copy)]
pub(crate) struct AttributePlane<S: Simd, const N: usize> {
    pub corner: [Floats<S>; N],
    pub sides: [[Floats<S>; N]; 2],
}

impl<S: Simd, const N: usize> AttributePlane<S, N> {
    #[inline(always)]
    pub fn through([corner, second, third]: [[Floats<S>; N]; 3]) -> Self {
        let sides = [
            array_of!(N, |part| second[part] - corner[part]),
            array_of!(N, |part| third[part] - corner[part]),
        ];
        Self { corner, sides }
    }

    /// The same triangle in all lanes.
    #[inline(always)]
    pub fn shared<T: Pod>(simd: S, indices: [u32; 3], attribute: &[T]) -> Self {
        Self::through(array_of!(3, |corner| {
            let value: &[f32; N] = bytemuck::cast_ref(&attribute[indices[corner] as usize]);
            array_of!(N, |part| Floats::splat(simd, value[part]))
        }))
    }

    #[inline(always)]
    pub fn change(&self, [s, t]: [Floats<S>; 2]) -> [Floats<S>; N] {
        array_of!(N, |part| self.sides[0][part].mul_add(s, self.sides[1][part] * t))
    }

    #[inline(always)]
    pub fn at(&self, [s, t]: [Floats<S>; 2]) -> [Floats<S>; N] {
        array_of!(N, |part| self.sides[0][part]
            .mul_add(s, self.sides[1][part].mul_add(t, self.corner[part])))
    }
}

impl Barycentrics {
    /// The first step, for packets on any triangles. Their `pixels` must be set too.
    #[inline(always)]
    pub fn find_corners<S: Simd>(&mut self, simd: S, packets: &[Stored], mesh: &Mesh) {
        // Counting is a long chain of dependent steps, which a branch on its result would expose.
        let mut counted = [(0, [0; 4]); BATCH];
        for (packet, triangles) in packets.iter().enumerate() {
            let (numbers, first) = (triangles.ints(simd), triangles.first());
            let mut left = !numbers.eq(first as i32).to_bits();
            let (mut count, mut few, mut choices) = (1, [first; 4], Ints::splat(simd, 0));
            if left != 0 {
                for choice in 1..4 {
                    // Once no lane is left, this finds the first triangle again.
                    few[choice] = triangles.0[left.trailing_zeros() as usize % LANES];
                    let is_on_it = numbers.eq(few[choice] as i32);
                    choices = is_on_it.select(Ints::splat(simd, choice as i32), choices);
                    left &= !is_on_it.to_bits();
                }
                count = 4 + left.count_ones();
                self.corners.0[packet][0] = Stored::new(choices);
            }
            counted[packet] = (count, few);
        }
        for (packet, (triangles, (at_most, few))) in packets.iter().zip(&counted).enumerate() {
            (self.shared_corners[packet], self.few_corners[packet]) = (None, None);
            match at_most {
                1 => self.shared_corners[packet] = Some(mesh.primitives[few[0] as usize]),
                4 => {
                    let rows = array_of!(4, |choice| &mesh.primitives[few[choice] as usize]);
                    self.few_corners[packet] =
                        Some(array_of!(3, |corner| array_of!(4, |choice| rows[choice][corner])));
                }
                _ => self.corners.set_ints(packet, gather_rows(simd, &mesh.primitives, triangles)),
            }
        }
    }

    /// The first step, for packets of points. Each is all three corners.
    #[inline(never)]
    pub fn set_points(&mut self, packets: &[Stored]) {
        for (packet, &points) in packets.iter().enumerate() {
            (self.shared_corners[packet], self.few_corners[packet]) = (None, None);
            self.corners.0[packet] = [points; 3];
        }
    }

    /// The first step, for a packet that is known to lie on one triangle.
    #[inline(always)]
    pub fn share_corners<S: Simd>(
        &mut self,
        packet: usize,
        corners: [u32; 3],
        position: [Floats<S>; 2],
    ) {
        self.pixels.set_floats(packet, position);
        self.shared_corners[packet] = Some(corners);
    }

    /// Prefetches an attribute at each triangle's first corner, which is mostly near the other two.
    #[inline(always)]
    pub fn prefetch<T>(&self, count: usize, attribute: &[T]) {
        for packet in 0..if attribute.is_empty() { 0 } else { count } {
            let fetch = |&index: &u32| prefetch(attribute, index as usize);
            match (&self.shared_corners[packet], &self.few_corners[packet]) {
                (Some(_), _) => {}
                (None, Some([indices, ..])) => indices.iter().for_each(fetch),
                (None, None) => self.corners.0[packet][0].0.iter().for_each(fetch),
            }
        }
    }

    /// The second step, for the first `count` packets. Without a spacing it finds no derivatives.
    #[simd]
    pub fn solve_all<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        mesh: &Mesh,
        to_clip: &ClipTransform,
        sample_spacing: Option<f32>,
    ) {
        if mesh.topology != Topology::Triangles {
            return self.solve_on_lines(simd, count, mesh, to_clip);
        }
        let mut packet = 0;
        while packet < count {
            let Some(corners) = self.shared_corners[packet] else {
                let triangles =
                    ClipTriangles::new(self.gather(simd, packet, &mesh.positions), to_clip);
                self.solve(packet, &triangles, sample_spacing);
                packet += 1;
                continue;
            };
            let triangle =
                ClipTriangles::new(AttributePlane::shared(simd, corners, &mesh.positions), to_clip);
            while packet < count && self.shared_corners[packet] == Some(corners) {
                self.solve(packet, &triangle, sample_spacing);
                packet += 1;
            }
        }
    }

    /// A line has only `s`, so this takes its point that comes closest. A point has neither.
    #[simd]
    fn solve_on_lines<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        mesh: &Mesh,
        to_clip: &ClipTransform,
    ) {
        let zero = Floats::splat(simd, 0.0);
        for packet in 0..count {
            let mut s = zero;
            if mesh.topology == Topology::Lines {
                let lines = ClipTriangles::new(self.fetch(simd, packet, &mesh.positions), to_clip);
                let [a, _, c] = lines.equations(self.pixels.floats(simd, packet));
                s = ((a[0] * c[0] + a[1] * c[1]) / (a[0] * a[0] + a[1] * a[1])).saturate();
            }
            self.coordinates.set_floats(packet, [s, zero]);
            self.ddx.set_floats(packet, [zero; 2]);
            self.ddy.set_floats(packet, [zero; 2]);
        }
    }

    /// In place of the second step: takes each primitive's centroid, with derivatives as if a pixel
    /// were half as wide as the primitive.
    #[simd]
    pub fn move_to_centroids<S: Simd>(&mut self, simd: S, count: usize, topology: Topology) {
        let [zero, third, half] =
            array_of!(3, |index| Floats::splat(simd, [0.0, 1.0 / 3.0, 0.5][index]));
        let middle = if topology == Topology::Triangles { [third; 2] } else { [half, zero] };
        for packet in 0..count {
            self.coordinates.set_floats(packet, middle);
            self.ddx.set_floats(packet, [half, zero]);
            self.ddy.set_floats(packet, [zero, half]);
        }
    }

    #[inline(always)]
    fn solve<S: Simd>(
        &mut self,
        packet: usize,
        triangle: &ClipTriangles<S>,
        sample_spacing: Option<f32>,
    ) {
        let ClipTriangles { corner, sides } = triangle;
        let [a, b, c] = triangle.equations(self.pixels.floats(corner.w.simd(), packet));
        let (determinant, parts) = (cross(a, b), [cross(c, b), cross(a, c)]);
        let inverse = determinant.recip();
        self.winding.set_floats(packet, [determinant]);
        if let Some(spacing) = sample_spacing {
            let w = sides[1].w.mul_add(parts[1], sides[0].w * parts[0]).mul_add(inverse, corner.w);
            let scale = w * (inverse * spacing);
            self.ddx.set_floats(packet, [b[1] * scale, a[1] * -scale]);
            self.ddy.set_floats(packet, [b[0] * -scale, a[0] * scale]);
        }
        // Coverage came from snapped corners, so a point can lie just outside the triangle.
        let (least, most) = (0.0 - self.overshoot, 1.0 + self.overshoot);
        let s = (parts[0] * inverse).clamp(least, most);
        self.coordinates.set_floats(packet, [s, (parts[1] * inverse).clamp(least, most - s)]);
    }

    /// The index of the vertex at one corner of each lane's triangle.
    pub fn vertices(&self, packet: usize, corner: usize) -> Stored {
        let lanes = &self.corners.0[packet];
        match (self.shared_corners[packet], &self.few_corners[packet]) {
            (Some(corners), _) => Stored([corners[corner]; LANES]),
            (None, Some(few)) => Stored(lanes[0].0.map(|choice| few[corner][choice as usize % 4])),
            (None, None) => lanes[corner],
        }
    }

    /// An attribute of `N` floats over each lane's triangle.
    #[inline(always)]
    pub fn fetch<S: Simd, T: Pod, const N: usize>(
        &self,
        simd: S,
        packet: usize,
        attribute: &[T],
    ) -> AttributePlane<S, N> {
        match self.shared_corners[packet] {
            Some(corners) => AttributePlane::shared(simd, corners, attribute),
            None => self.gather(simd, packet, attribute),
        }
    }

    /// [`Self::fetch`] for a packet that shares no corners.
    #[inline(always)]
    pub fn gather<S: Simd, T: Pod, const N: usize>(
        &self,
        simd: S,
        packet: usize,
        attribute: &[T],
    ) -> AttributePlane<S, N> {
        AttributePlane::through(
            array_of!(3, |corner| self.gather_corner(simd, packet, corner, attribute))
        )
    }

    /// An attribute at each point. Unlike [`Self::fetch`], it never holds all three corners.
    #[inline(always)]
    pub fn interpolate<S: Simd, T: Pod, const N: usize>(
        &self,
        simd: S,
        packet: usize,
        attribute: &[T],
    ) -> [Floats<S>; N] {
        if let Some(corners) = self.shared_corners[packet] {
            return AttributePlane::shared(simd, corners, attribute)
                .at(self.coordinates.floats(simd, packet));
        }
        let corner: [_; N] = self.gather_corner(simd, packet, 0, attribute);
        let mut value = corner;
        for side in [1, 0] {
            let end: [_; N] = self.gather_corner(simd, packet, 1 + side, attribute);
            let weight = self.coordinates.0[packet][side].floats(simd);
            value = array_of!(N, |part| (end[part] - corner[part]).mul_add(weight, value[part]));
        }
        value
    }

    #[inline(always)]
    fn gather_corner<S: Simd, T: Pod, const N: usize>(
        &self,
        simd: S,
        packet: usize,
        corner: usize,
        attribute: &[T],
    ) -> [Floats<S>; N] {
        let lanes = &self.corners.0[packet];
        let bits: [_; N] = match &self.few_corners[packet] {
            Some(corners) => choose_rows(simd, attribute, &corners[corner], &lanes[0]),
            None => gather_rows(simd, attribute, &lanes[corner]),
        };
        array_of!(N, |part| bits[part].as_floats())
    }
}

/// Sixteen triangles, each as a corner and two sides.
struct ClipTriangles<S: Simd> {
    corner: ClipPositions<S>,
    sides: [ClipPositions<S>; 2],
}

impl<S: Simd> ClipTriangles<S> {
    #[inline(always)]
    fn new(
        AttributePlane { corner, sides }: AttributePlane<S, 3>,
        to_clip: &ClipTransform,
    ) -> Self {
        Self {
            corner: to_clip.point(Vec3s::from_slice(&corner)),
            sides: array_of!(2, |side| to_clip.vector(Vec3s::from_slice(&sides[side]))),
        }
    }

    /// `[a, b, c]` of the equations `s * a + t * b = c`.
    #[inline(always)]
    fn equations(&self, [x, y]: [Floats<S>; 2]) -> [[Floats<S>; 2]; 3] {
        let Self { corner, sides } = self;
        let [a, b] = array_of!(2, |side| [
            (-x).mul_add(sides[side].w, sides[side].x),
            (-y).mul_add(sides[side].w, sides[side].y)
        ]);
        [a, b, [x.mul_add(corner.w, -corner.x), y.mul_add(corner.w, -corner.y)]]
    }
}

#[inline(always)]
fn cross<S: Simd>(a: [Floats<S>; 2], b: [Floats<S>; 2]) -> Floats<S> {
    a[0].mul_add(b[1], -(a[1] * b[0]))
}

#[cfg(test)]
mod tests {
    use glam::{DMat4, DVec4, Vec3};

    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn weights_and_derivatives_are_right_on_a_triangle_that_reaches_behind_the_eye() {
        // Here z is w, and the third corner has a negative one.
        let positions = vec![
            Vec3::new(-30.0, 10.0, 4.0),
            Vec3::new(50.0, 20.0, 9.0),
            Vec3::new(0.0, -40.0, -2.0),
        ];
        let mesh = Mesh { positions, primitives: vec![[0, 1, 2]; 8], ..Mesh::default() };
        let to_clip =
            ClipTransform::new(DMat4::from_cols(DVec4::X, DVec4::Y, DVec4::W, DVec4::ZERO));
        let [a, b, c] = mesh.corners([0, 1, 2]);
        let point = a + (b - a) * 0.3 + (c - a) * 0.2;
        // With one triangle in all lanes, with a few, and with a gather.
        with_lanes!(
            |simd| for triangles in [0, 1, 7].map(|mask| Ints::lane_numbers(simd) & mask) {
                let mut barycentrics = Barycentrics::default();
                for (packet, step) in [[0.0, 0.0], [0.01, 0.0], [0.0, 0.01]].into_iter().enumerate()
                {
                    let position =
                        [0, 1].map(|axis| Floats::splat(simd, point[axis] / point.z + step[axis]));
                    barycentrics.pixels.set_floats(packet, position);
                }
                barycentrics.find_corners(simd, &[Stored::new(triangles); 3], &mesh);
                barycentrics.solve_all(simd, 3, &mesh, &to_clip, Some(1.0));
                let first = |column: &SoaBatch<2>, packet| {
                    glam::Vec2::from(column.floats(simd, packet).map(|lanes| lanes.lane(0)))
                };
                assert!(first(&barycentrics.coordinates, 0).abs_diff_eq([0.3, 0.2].into(), 1e-6));
                for (packet, derivatives) in [(1, &barycentrics.ddx), (2, &barycentrics.ddy)] {
                    let difference = (first(&barycentrics.coordinates, packet)
                        - first(&barycentrics.coordinates, 0))
                        / 0.01;
                    assert!(first(derivatives, 0).abs_diff_eq(difference, 2e-4), "{difference}");
                }
            }
        );
    }
}
