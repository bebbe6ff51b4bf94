//! Tessellating one face.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::brep::{Edge, EdgeUse, Face, Patch, Split};
use super::lattice::Lattice;
use super::outline::{Outline, without_seams};
use super::surface_mesh::{Site, SurfaceMesh};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::step::geometry::{Accuracy, Chart, Shape, Surface};
use crate::memory::{Collect, Grow};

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
        self.charge(count.sum())?;
        let points = boundary.iter().flat_map(|&used| self.starts(used)).collect_fallibly();
        let surface = surface.clone().unwrap_or_else(|| plane_through(&points).into());
        let chart = Chart::new(&surface, self.face.same_sense, &points, &inner, *accuracy);
        let outline = Outline::new(&chart, &boundary, &inner, self.edges, *accuracy)?;
        let mut outcome = match convex_polygon(&chart.shape, &outline) {
            Some(patch) => Outcome::Done(patch),
            None if outline.sides.is_empty() => {
                let size = accuracy.size.max(chart.size());
                self.mesh(&chart, &outline, Accuracy { size, ..*accuracy })?
            }
            None => self.mesh(&chart, &outline, *accuracy)?,
        };
        if let (Outcome::Done(patch), true) = (&mut outcome, chart.is_reversed) {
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

    /// The patch faces the way of the shape's normal.
    fn mesh(
        &self,
        chart: &Chart,
        outline: &Outline,
        accuracy: Accuracy,
    ) -> Result<Outcome, Problem> {
        let lattice = &Lattice::new(chart, outline, accuracy)?;
        let (mut surface, vertices) = SurfaceMesh::new(&chart.shape, lattice, outline)?;
        let is_astray =
            |site: &Site| site.position.distance(site.on_surface) > 0.05 * accuracy.size;
        let is_free_form = !chart.shape.is_analytic();
        if surface.sites.iter().any(is_astray)
            || (is_free_form && surface.has_jump(outline, &vertices, accuracy))
        {
            bail!("its edges do not lie on its surface");
        }
        if self.may_ask && is_free_form {
            let splits = surface.coarse_sides(outline, &vertices, accuracy);
            if !splits.is_empty() {
                return Ok(Outcome::Wants(splits));
            }
        }
        surface.add_walls(chart, outline)?;
        let splits = surface.add_sides(outline, &vertices, chart.is_reversed)?;
        if self.may_ask && !splits.is_empty() {
            return Ok(Outcome::Wants(splits));
        }
        let follows_loops = surface.mesh.mark_region(&lattice.evidence(outline))?;

        if !matches!(chart.shape, Shape::Plane(_)) {
            // A ball with one small hole is far larger than its edges have told.
            let size = surface.size_of_region();
            if size > 2.0 * accuracy.size && size.is_finite() {
                return self.mesh(chart, outline, Accuracy { size, ..accuracy });
            }
            let (outer, nodes) = (surface.sites.len(), surface.grid_nodes()?);
            self.charge(nodes.len())?;
            surface.add_nodes(&nodes)?;
            self.charge(surface.refine(accuracy)?)?;
            surface.flatten_slivers(outer);
        }
        let mut patch = surface.patch()?;
        if !follows_loops && chart.is_degenerate_torus() {
            patch.turn_over();
        }
        Ok(Outcome::Done(patch))
    }

    fn charge(&self, vertices: usize) -> Result<(), Problem> {
        self.context.charge_for::<[u8; BYTES_PER_VERTEX]>(vertices)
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

/// A flat face with one strictly convex loop, as most are, needs no Delaunay triangulation.
fn convex_polygon(shape: &Shape, Outline { corners, sides, .. }: &Outline) -> Option<Patch> {
    let (Shape::Plane(frame), count @ 3..) = (shape, corners.len()) else { return None };
    let next = |at: usize| if at + 1 == count { 0 } else { at + 1 };
    if sides.len() != count || (0..count).any(|at| sides[at].ends != [at, next(at)]) {
        return None;
    }
    let step = |at: usize| corners[next(at)].uv - corners[at].uv;
    let turns = (0..count).map(|at| (step(at), step(next(at))));
    let sign = step(0).perp_dot(step(1)).signum();
    let is_convex = |(a, b): (DVec2, DVec2)| sign * a.perp_dot(b) > 1e-7 * (a.dot(a) + b.dot(b));
    // A star has convex corners too, but goes round more than once.
    if !turns.clone().all(is_convex) || turns.filter(|(a, b)| a.x < 0.0 && b.x >= 0.0).count() != 1
    {
        return None;
    }
    let mut patch = Patch::default();
    for corner in corners {
        patch.add_vertex(corner.position, frame.z_axis);
    }
    // Every second corner is cut off, then every second one of the rest, and so on.
    for middle in 1..count as u32 {
        let reach = 1 << middle.trailing_zeros();
        let (first, last) = (middle - reach, Some(middle + reach).filter(|&it| it < count as u32));
        let triangle = [first, middle, last.unwrap_or(0)];
        if first != triangle[2] {
            patch.triangles.push_fallibly(if sign > 0.0 {
                triangle
            } else {
                [triangle[2], middle, first]
            });
        }
    }
    Some(patch)
}
