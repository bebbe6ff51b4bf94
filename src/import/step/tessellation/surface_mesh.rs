//! A face's triangulation together with its points in space: its boundary, and the finished patch.

use glam::{DVec3, I64Vec2};

use super::brep::{Patch, Split};
use super::constraints::{Repairs, Segment};
use super::lattice::{CELL, Lattice};
use super::outline::Outline;
use super::triangulation::{Constraint, Triangulation};
use crate::import::problem::{Problem, bail};
use crate::import::step::geometry::{Accuracy, Chart, Shape, size_of_box};
use crate::memory::{self, Collect, Grow};

/// Where a vertex is in space.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// On the boundary, this is the edge's point.
    pub position: DVec3,
    pub on_surface: DVec3,
    pub normal: DVec3,
}

/// A triangulation on its surface.
pub(super) struct SurfaceMesh<'a> {
    pub mesh: Triangulation,
    /// One for each vertex, once [`Self::add_sites`] has caught up.
    pub sites: Vec<Site>,
    pub shape: &'a Shape,
    pub lattice: &'a Lattice,
    repairs: Repairs,
    /// The axis and the coordinate of each wall that is a pole.
    poles: Vec<(usize, i64)>,
}

impl<'a> SurfaceMesh<'a> {
    /// Triangulates the corners of an outline, and also returns the vertex of each.
    pub fn new(
        shape: &'a Shape,
        lattice: &'a Lattice,
        outline: &Outline,
    ) -> Result<(Self, Vec<usize>), Problem> {
        let points =
            outline.corners.iter().map(|corner| lattice.point(corner.uv)).collect_fallibly();
        let mut mesh =
            Triangulation::new(lattice.period(), points.first().copied().unwrap_or_default());
        let vertices = mesh.insert_all(&points)?;
        let mut surface = Self {
            mesh,
            sites: Vec::new(),
            shape,
            lattice,
            repairs: Repairs::default(),
            poles: Vec::new(),
        };
        surface.add_sites();
        for (corner, &vertex) in outline.corners.iter().zip(&vertices).rev() {
            surface.sites[vertex].position = corner.position;
        }
        Ok((surface, vertices))
    }

    pub fn site_at(&self, point: I64Vec2) -> Site {
        let [position, mut normal] = self.shape.point_and_normal(self.lattice.uv(point));
        // At a pole, only the chart knows on which side of the axis the face lies.
        let clear = self.lattice.off_walls(point);
        if clear != point && !self.shape.is_analytic() {
            normal = self.shape.point_and_normal(self.lattice.uv(clear))[1];
        }
        Site { position, on_surface: position, normal }
    }

    pub fn add_sites(&mut self) {
        for vertex in self.sites.len()..self.mesh.points.len() {
            self.sites.push_fallibly(self.site_at(self.mesh.points[vertex]));
        }
    }

    /// Whether a side is short in space but long on the surface, as across a gap between its ends.
    pub fn has_jump(&self, outline: &Outline, vertices: &[usize], accuracy: Accuracy) -> bool {
        outline.sides.iter().any(|side| {
            let ends = side.ends.map(|corner| vertices[corner]);
            let ([from, to], vector) =
                (ends.map(|vertex| self.sites[vertex].position), self.between(ends));
            let middle = || self.site_at(self.mesh.points[ends[0]] + vector / 2).position;
            vector.abs().max_element() > 4 * CELL
                && middle().distance(from) > from.distance(to) + 0.01 * accuracy.size
        })
    }

    fn between(&self, [from, to]: [usize; 2]) -> I64Vec2 {
        self.mesh.shortest(self.mesh.points[to] - self.mesh.points[from])
    }

    /// The sides that suit their curves but not this surface, such as the straight edge of a twisted face.
    pub fn coarse_sides(
        &self,
        outline: &Outline,
        vertices: &[usize],
        accuracy: Accuracy,
    ) -> Vec<Split> {
        let splits = outline.sides.iter().filter_map(|side| {
            let (edge, segment) = side.source?;
            let [from, to] = side.ends.map(|corner| vertices[corner]);
            let vector = self.between([from, to]);
            let cells = vector.abs().max_element() as f64 / CELL as f64;
            let [from, to] = [from, to].map(|vertex| self.sites[vertex]);
            let turns = from.normal.distance(to.normal) / accuracy.angle();
            let length = from.position.distance(to.position) / accuracy.distance();
            let pieces = (cells / 2.0).max(turns.min(cells)).min(length / 4.0).min(256.0);
            (pieces > 2.0).then_some(Split { edge, segment, pieces: pieces.ceil() as usize })
        });
        splits.collect_fallibly()
    }

    /// Adds a ring of edges around the triangulation at each wall.
    pub fn add_walls(&mut self, chart: &Chart, outline: &Outline) -> Result<(), Problem> {
        const MAX_POLE_VERTICES: i64 = 256;
        let (axes, period) = (&self.lattice.axes, self.lattice.period());
        for (axis, end) in
            [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(at, end)| axes[at].walls[end])
        {
            let (other, along) = (&axes[1 - axis], I64Vec2::AXES[1 - axis]);
            let pole = outline.poles[axis][end].or(chart.spans[axis].poles[end]);
            let start = I64Vec2::AXES[axis] * axes[axis].length() * end as i64;
            self.poles.extend(pole.map(|_| (axis, start[axis])));
            let stride = if pole.is_some() { other.cells() / MAX_POLE_VERTICES + 1 } else { 1 };
            let lines = (0..other.cells()).step_by(stride as usize).chain([other.cells()]);
            let points = lines.map(|line| start + along * line * other.cell).collect_fallibly();
            let vertices = self.mesh.insert_all(&points)?;
            let known = self.sites.len();
            self.add_sites();
            for site in &mut self.sites[known..] {
                site.position = pole.unwrap_or(site.position);
            }
            let constraint = Constraint { is_wall: true, ..Constraint::default() };
            let stops = points.iter().copied().chain([start + along * period]);
            let stops = stops.zip(vertices.iter().copied().cycle()).collect_fallibly();
            for &[(point, from), (next, to)] in stops.array_windows() {
                let segment = Segment { from, to, vector: next - point, constraint };
                self.mesh.constrain(segment, &mut self.repairs)?;
            }
        }
        Ok(())
    }

    /// Makes each side a chain of edges, and returns the splits that may part those that cross.
    pub fn add_sides(
        &mut self,
        outline: &Outline,
        vertices: &[usize],
        is_reversed: bool,
    ) -> Result<Vec<Split>, Problem> {
        let winding = if is_reversed { -1 } else { 1 };
        for (number, side) in (0..).zip(&outline.sides) {
            let [from, to] = side.ends.map(|corner| vertices[corner]);
            let vector = self.between([from, to]);
            let constraint = Constraint { segment: Some(number), winding, is_wall: false };
            self.mesh.constrain(Segment { from, to, vector, constraint }, &mut self.repairs)?;
        }
        self.add_sites();
        let sources =
            self.repairs.crossed.iter().filter_map(|&side| outline.sides[side as usize].source);
        Ok(sources.map(|(edge, segment)| Split { edge, segment, pieces: 3 }).collect_fallibly())
    }

    /// The size of a face that has no inner vertices yet, from the middles of some triangles.
    pub fn size_of_region(&self) -> f64 {
        let triangles = self.mesh.inside_triangles().step_by(self.sites.len() / 16 + 1);
        size_of_box(triangles.map(|triangle| {
            self.site_at(self.mesh.corners(triangle).into_iter().sum::<I64Vec2>() / 3).position
        }))
    }

    /// Where a triangle's corner takes its normal from, if the surface has several at that vertex.
    fn normal_source(&self, triangle: [usize; 3], corner: usize) -> Option<I64Vec2> {
        let point = self.mesh.points[self.mesh.edges[triangle[corner]].origin];
        let places = || self.mesh.corners(triangle);
        let opposite = || (places().into_iter().sum::<I64Vec2>() - places()[corner]) / 2;
        if let Some(&(axis, wall)) = self.poles.iter().find(|&&(axis, wall)| point[axis] == wall) {
            let mut facing = opposite();
            facing[axis] = wall;
            return Some(facing);
        }
        let is_on_crease = self.lattice.axes.iter().zip(point.to_array()).any(|(axis, at)| {
            let next = axis.creases.partition_point(|&crease| crease < at - CELL / 1000);
            axis.creases.get(next).is_some_and(|&crease| crease <= at + CELL / 1000)
        });
        is_on_crease.then(|| (63 * places()[corner] + opposite()) / 64)
    }

    pub fn patch(&self) -> Result<Patch, Problem> {
        let mut patch = Patch::default();
        let mut indices = memory::filled(None, self.sites.len());
        for triangle in self.mesh.inside_triangles() {
            let vertices = triangle.map(|edge| self.mesh.edges[edge].origin);
            let [a, b, c] = vertices.map(|vertex| self.sites[vertex].position);
            if !(a + b + c).is_finite() {
                bail!("its surface is not finite");
            } else if a == b || b == c || c == a {
                continue;
            }
            let corners = [0, 1, 2].map(|corner| {
                let Site { position, normal, .. } = self.sites[vertices[corner]];
                match self.normal_source(triangle, corner) {
                    Some(source) => patch.add_vertex(position, self.site_at(source).normal),
                    None => *indices[vertices[corner]]
                        .get_or_insert_with(|| patch.add_vertex(position, normal)),
                }
            });
            patch.triangles.push_fallibly(corners);
        }
        for filler in &self.repairs.fillers {
            let sites = filler.map(|vertex| self.sites[vertex]);
            let corners = sites.map(|site| patch.add_vertex(site.position, site.normal));
            patch.triangles.push_fallibly(corners);
        }
        Ok(patch)
    }
}
