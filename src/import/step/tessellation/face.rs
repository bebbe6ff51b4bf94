//! Tessellating one face.

use glam::{DAffine3, DMat3, DVec2, DVec3, I64Vec2};

use super::brep::{Edge, EdgeUse, Face, Patch, Split};
use super::constraints::Segment;
use super::interior::SurfaceMesh;
use super::lattice::{CELL, Lattice};
use super::outline::{Outline, Side, without_seams};
use super::triangulation::{Constraint, Triangulation};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::step::geometry::{Accuracy, Chart, Shape, Span, Surface, size_of_box};
use crate::memory::{self, Collect, Grow};

/// What a vertex takes in a patch, and then in a mesh, with its two triangles.
const BYTES_PER_VERTEX: usize = 128;

pub(super) enum Outcome {
    Done(Patch),
    /// The face's edges should first be sampled more closely.
    Wants(Vec<Split>),
}

pub(super) struct FaceMesher<'a> {
    pub face: &'a Face,
    pub edges: &'a [Edge],
    /// Whether the edges can still be split.
    pub may_ask: bool,
    pub context: &'a Context,
}

impl FaceMesher<'_> {
    pub fn run(&self) -> Result<Outcome, Problem> {
        let Face { surface, edges: uses, accuracy, .. } = self.face;
        let (boundary, inner) = without_seams(uses, self.edges);
        let count = boundary.iter().map(|used| self.edges[used.edge].points.len());
        self.context.charge_for::<[u8; BYTES_PER_VERTEX]>(count.sum())?;
        let points = boundary.iter().flat_map(|&used| self.starts(used)).collect_fallibly();
        let chart = match surface {
            Some(surface) => Chart::new(surface, &points, &inner, *accuracy),
            None => Chart::new(&plane_through(&points), &points, &inner, *accuracy),
        };
        let outline = Outline::new(&chart, &boundary, &inner, self.edges, *accuracy)?;
        let is_turned = chart.is_reversed == self.face.same_sense;
        let mut outcome = match convex_polygon(&chart.shape, &outline) {
            Some(patch) => Outcome::Done(patch),
            None => self.mesh(&chart, &outline, is_turned, *accuracy)?,
        };
        if let (Outcome::Done(patch), true) = (&mut outcome, is_turned) {
            patch.turn_over();
        }
        Ok(outcome)
    }

    /// The first point of each segment of an edge, in the face's direction.
    fn starts(&self, used: EdgeUse) -> impl Iterator<Item = DVec3> {
        let points = &self.edges[used.edge].points;
        let last = points.len() - 1;
        (0..last).map(move |step| points[if used.is_forward { step } else { last - step }])
    }

    fn mesh(
        &self,
        chart: &Chart,
        outline: &Outline,
        is_turned: bool,
        mut accuracy: Accuracy,
    ) -> Result<Outcome, Problem> {
        if outline.sides.is_empty() {
            let share = |span: Span, at: u32| span.ends[0] + span.width() * f64::from(at) / 4.0;
            let uv =
                |at: u32| DVec2::new(share(chart.spans[0], at % 5), share(chart.spans[1], at / 5));
            accuracy.size =
                accuracy.size.max(size_of_box((0..25).map(|at| chart.shape.point(uv(at)))));
        }
        let lattice = &Lattice::new(chart, outline, accuracy)?;
        let points =
            outline.corners.iter().map(|corner| lattice.point(corner.uv)).collect_fallibly();
        let mut mesh =
            Triangulation::new(lattice.period(), points.first().copied().unwrap_or_default());
        let vertices = mesh.insert_all(&points)?;
        let mut surface = SurfaceMesh { mesh, sites: Vec::new(), shape: &chart.shape, lattice };
        surface.add_sites();
        for (corner, &vertex) in outline.corners.iter().zip(&vertices).rev() {
            surface.sites[vertex].position = corner.position;
        }
        if surface
            .sites
            .iter()
            .any(|site| site.position.distance(site.on_surface) > 0.05 * accuracy.size)
        {
            bail!("its edges do not lie on its surface");
        }
        if self.may_ask && !chart.shape.is_analytic() {
            let splits = coarse_sides(&surface, outline, &vertices, accuracy);
            if !splits.is_empty() {
                return Ok(Outcome::Wants(splits));
            }
        }

        add_walls(&mut surface, chart, outline)?;
        let mut crossings = Vec::new();
        for (number, side) in (0..).zip(&outline.sides) {
            let [from, to] = side.ends;
            let vector = surface.mesh.shortest(points[to] - points[from]);
            let winding = if is_turned { -1 } else { 1 };
            let constraint = Constraint { segment: Some(number), winding, is_wall: false };
            let segment = Segment { from: vertices[from], vector, constraint };
            surface.mesh.constrain(segment, &mut crossings)?;
        }
        let sources = crossings.iter().filter_map(|&side| outline.sides[side as usize].source);
        let splits =
            sources.map(|(edge, segment)| Split { edge, segment, pieces: 3 }).collect_fallibly();
        if self.may_ask && !splits.is_empty() {
            return Ok(Outcome::Wants(splits));
        }
        surface.add_sites();
        surface.mesh.mark_region(&lattice.evidence(outline))?;

        if !matches!(chart.shape, Shape::Plane(_)) {
            // A ball with one small hole is far larger than its edges have told.
            let size = size_of_region(&surface);
            if size > 2.0 * accuracy.size && size.is_finite() {
                return self.mesh(chart, outline, is_turned, Accuracy { size, ..accuracy });
            }
            let (outer, nodes) = (surface.sites.len(), surface.grid_nodes()?);
            self.context.charge_for::<[u8; BYTES_PER_VERTEX]>(nodes.len())?;
            surface.add_nodes(&nodes)?;
            surface.refine(accuracy)?;
            self.context.charge_for::<[u8; BYTES_PER_VERTEX]>(
                surface.sites.len().saturating_sub(outer + nodes.len()),
            )?;
            surface.flatten_slivers(outer);
        }
        patch_of(&surface).map(Outcome::Done)
    }
}

/// The plane of a polygon, by Newell's method.
fn plane_through(points: &[DVec3]) -> Surface {
    let origin = points.first().copied().unwrap_or_default();
    let area: DVec3 =
        points.windows(2).map(|pair| (pair[0] - origin).cross(pair[1] - origin)).sum();
    let normal = area.normalize_or(DVec3::Z);
    let x = normal.any_orthonormal_vector();
    let axes = DMat3::from_cols(x, normal.cross(x), normal);
    Shape::Plane(DAffine3::from_mat3_translation(axes, origin)).into()
}

/// A flat triangle or convex quadrilateral, which most faces are.
fn convex_polygon(shape: &Shape, Outline { corners, sides, .. }: &Outline) -> Option<Patch> {
    let (Shape::Plane(frame), count @ 3..=4) = (shape, corners.len()) else { return None };
    let is_ring = |(at, side): (usize, &Side)| side.ends == [at, (at + 1) % count];
    let uv = |at: usize| corners[at % count].uv;
    let turn = |at: usize| (uv(at + 1) - uv(at)).perp_dot(uv(at + 2) - uv(at + 1));
    let is_convex = (0..count).all(|at| turn(at) / turn(0) > 1e-6 && turn(0) / turn(at) > 1e-6);
    if sides.len() != count || !sides.iter().enumerate().all(is_ring) || !is_convex {
        return None;
    }
    let mut patch = Patch::default();
    for corner in corners {
        patch.add_vertex(corner.position, frame.z_axis);
    }
    let triangle = |last| if turn(0) > 0.0 { [0, last - 1, last] } else { [0, last, last - 1] };
    patch.triangles = (2..count as u32).map(triangle).collect_fallibly();
    Some(patch)
}

/// The sides that suit their curves but not this surface, such as the straight edge of a twisted face.
fn coarse_sides(
    surface: &SurfaceMesh,
    outline: &Outline,
    vertices: &[usize],
    accuracy: Accuracy,
) -> Vec<Split> {
    let splits = outline.sides.iter().filter_map(|side| {
        let (edge, segment) = side.source?;
        let [from, to] = side.ends.map(|corner| vertices[corner]);
        let vector = surface.mesh.shortest(surface.mesh.points[to] - surface.mesh.points[from]);
        let cells = vector.abs().max_element() as f64 / CELL as f64;
        let [from, to] = [from, to].map(|vertex| surface.sites[vertex]);
        let turns = from.normal.distance(to.normal) / accuracy.angle();
        let length = from.position.distance(to.position) / accuracy.distance();
        let pieces = (cells / 2.0).max(turns.min(cells)).min(length / 4.0).min(256.0);
        (pieces > 2.0).then_some(Split { edge, segment, pieces: pieces.ceil() as usize })
    });
    splits.collect_fallibly()
}

/// Adds a ring of edges around the triangulation at each wall.
fn add_walls(surface: &mut SurfaceMesh, chart: &Chart, outline: &Outline) -> Result<(), Problem> {
    const MAX_POLE_VERTICES: i64 = 256;
    let (axes, period) = (&surface.lattice.axes, surface.lattice.period());
    for (axis, end) in
        [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(at, end)| axes[at].walls[end])
    {
        let (other, along) = (&axes[1 - axis], I64Vec2::AXES[1 - axis]);
        let pole = outline.poles[axis][end].or(chart.spans[axis].poles[end]);
        let start = I64Vec2::AXES[axis] * axes[axis].length() * end as i64;
        let stride = if pole.is_some() { other.cells() / MAX_POLE_VERTICES + 1 } else { 1 };
        let lines = (0..other.cells()).step_by(stride as usize).chain([other.cells()]);
        let points = lines.map(|line| start + along * line * other.cell).collect_fallibly();
        let vertices = surface.mesh.insert_all(&points)?;
        let known = surface.sites.len();
        surface.add_sites();
        for site in &mut surface.sites[known..] {
            site.position = pole.unwrap_or(site.position);
        }
        let constraint = Constraint { is_wall: true, ..Constraint::default() };
        let ends = points.iter().copied().skip(1).chain([start + along * period]);
        for ((&point, from), next) in points.iter().zip(vertices).zip(ends) {
            let segment = Segment { from, vector: next - point, constraint };
            surface.mesh.constrain(segment, &mut Vec::new())?;
        }
    }
    Ok(())
}

/// The size of a face that has no inner vertices yet, from the middles of some triangles.
fn size_of_region(surface: &SurfaceMesh) -> f64 {
    let triangles = surface.mesh.inside_triangles().step_by(surface.sites.len() / 16 + 1);
    size_of_box(triangles.map(|triangle| {
        surface.site_at(surface.mesh.corners(triangle).into_iter().sum::<I64Vec2>() / 3).position
    }))
}

fn patch_of(surface: &SurfaceMesh) -> Result<Patch, Problem> {
    let SurfaceMesh { mesh, sites, lattice, .. } = surface;
    let is_on_crease = |vertex: usize| {
        lattice.axes.iter().zip(mesh.points[vertex].to_array()).any(|(axis, at)| {
            let next = axis.creases.partition_point(|&crease| crease < at - CELL / 1000);
            axis.creases.get(next).is_some_and(|&crease| crease <= at + CELL / 1000)
        })
    };
    let mut patch = Patch::default();
    let mut indices = memory::filled(None, sites.len());
    for triangle in mesh.inside_triangles() {
        let vertices = triangle.map(|edge| mesh.edges[edge].origin);
        let [a, b, c] = vertices.map(|vertex| sites[vertex].position);
        if !(a + b + c).is_finite() {
            bail!("its surface is not finite");
        } else if a == b || b == c || c == a {
            continue;
        }
        let indices = [0, 1, 2].map(|corner| {
            let (vertex, site) = (vertices[corner], sites[vertices[corner]]);
            if is_on_crease(vertex) {
                let places = mesh.corners(triangle);
                let inward = places.into_iter().sum::<I64Vec2>() / 3 - places[corner];
                let normal = surface.site_at(places[corner] + inward / 64).normal;
                return patch.add_vertex(site.position, normal);
            }
            *indices[vertex].get_or_insert_with(|| patch.add_vertex(site.position, site.normal))
        });
        patch.triangles.push_fallibly(indices);
    }
    Ok(patch)
}
