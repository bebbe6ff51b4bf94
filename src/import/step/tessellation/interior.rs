//! The vertices inside a face.

use glam::{DVec2, I64Vec2};

use super::surface_mesh::{Site, SurfaceMesh};
use super::triangulation::{HalfEdge, Location, cross};
use crate::import::problem::{Problem, bail};
use crate::import::step::geometry::Accuracy;
use crate::memory::{Collect, Grow};

/// The most points of the grid in one face.
const MAX_POINTS: usize = 1 << 22;

/// How near, in cells, a point of the grid may come to the boundary.
const CLEARANCE: f64 = 0.4;

impl SurfaceMesh<'_> {
    /// The nodes of the grid that are inside the face and clear of its boundary, coarse ones first.
    pub fn grid_nodes(&self) -> Result<Vec<[i64; 2]>, Problem> {
        let axes = &self.lattice.axes;
        if axes.iter().any(|axis| axis.cells() == 1) {
            return Ok(Vec::new());
        }
        let in_cells = |point: I64Vec2| point.as_dvec2() / axes[0].cell as f64;
        let wrapped = |node: [i64; 2]| {
            [0, 1].map(|at| {
                if axes[at].is_closed { node[at].rem_euclid(axes[at].cells()) } else { node[at] }
            })
        };
        let mut blocked = Vec::new();
        for edge in
            self.mesh.edges.iter().filter(|edge| edge.is_inside && edge.constraint.is_fixed())
        {
            let (start, vector) = (in_cells(self.mesh.points[edge.origin]), in_cells(edge.vector));
            let steps = (4.0 * vector.length()).min(1024.0) as u32 + 1;
            let points =
                (0..=steps).map(|step| start + vector * (f64::from(step) / f64::from(steps)));
            let near = points.filter(|point| point.abs_diff_eq(point.round(), CLEARANCE));
            blocked.extend_fallibly(near.map(|point| wrapped(point.round().as_i64vec2().into())));
        }
        blocked.sort_unstable();
        let mut nodes = Vec::new();
        for triangle in self.mesh.inside_triangles() {
            let covered = covered_nodes(self.mesh.corners(triangle).map(in_cells));
            nodes.extend_fallibly(covered.map(wrapped).take(MAX_POINTS));
            if nodes.len() >= MAX_POINTS {
                bail!("it needs more than {MAX_POINTS} vertices");
            }
        }
        nodes.retain(|node| blocked.binary_search(node).is_err());
        // Rows alternate in direction, so that each node is found near the one before.
        nodes.sort_unstable_by_key(|&[u, v]| {
            let level = (u | v).trailing_zeros().min(32);
            (32 - level, v, if (v >> level) & 1 == 0 { u } else { -u })
        });
        nodes.dedup();
        Ok(nodes)
    }

    pub fn add_nodes(&mut self, nodes: &[[i64; 2]]) -> Result<(), Problem> {
        self.mesh.reserve(nodes.len());
        for &node in nodes {
            let point = I64Vec2::from(node) * self.lattice.axes[0].cell;
            let place = self.mesh.locate(point, self.mesh.points.len() - 1)?;
            self.add_if_inside(place)?;
        }
        Ok(())
    }

    fn add_if_inside(&mut self, place: Location) -> Result<(), Problem> {
        let edge = self.mesh.edges[place.edge];
        let is_on_edge = cross(edge.vector, place.offset) == 0;
        if edge.is_inside && !(is_on_edge && edge.constraint.is_fixed()) {
            self.mesh.insert(place)?;
            self.add_sites();
        }
        Ok(())
    }

    /// Splits the inner edges that are too far from the surface, in a few rounds. Returns how
    /// many vertices that adds.
    pub fn refine(&mut self, accuracy: Accuracy) -> Result<usize, Problem> {
        let before = self.sites.len();
        let most_vertices = (8 * before + 2048).min(MAX_POINTS);
        for _ in 0..10 {
            let mut coarse = Vec::new();
            for index in (0..self.mesh.edges.len()).step_by(2) {
                let edge = self.mesh.edges[index];
                if edge.is_inside && !edge.is_checked && !edge.constraint.is_fixed() {
                    self.mesh.edges[index].is_checked = true;
                    if self.is_coarse(index, accuracy) {
                        coarse.push_fallibly(index);
                    }
                }
            }
            if coarse.is_empty() || self.sites.len() > most_vertices {
                break;
            }
            self.mesh.reserve(coarse.len());
            for edge in coarse {
                // An earlier split may have flipped it.
                if self.mesh.edges[edge].is_checked {
                    let offset = self.mesh.edges[edge].vector / 2;
                    let place = self.mesh.walk(Location { edge, offset })?;
                    self.add_if_inside(place)?;
                }
            }
        }
        Ok(self.sites.len() - before)
    }

    fn is_coarse(&self, edge: usize, accuracy: Accuracy) -> bool {
        let HalfEdge { origin, vector, .. } = self.mesh.edges[edge];
        let [from, to] = [edge, edge ^ 1].map(|half| self.sites[self.mesh.edges[half].origin]);
        let middle = self.site_at(self.mesh.points[origin] + vector / 2);
        let error =
            (middle.position - from.on_surface.midpoint(to.on_surface)).dot(middle.normal).abs();
        let is_bent = from.normal.distance(to.normal) > 2.5 * accuracy.angle();
        error > accuracy.distance() * if is_bent { 0.02 } else { 1.0 }
    }

    /// Flips edges at the first `count` vertices where that makes triangles lie flatter on the
    /// surface. A sliver between points of the boundary can stand on end, or even be folded over.
    pub fn flatten_slivers(&mut self, count: usize) {
        let edges = (0..self.mesh.edges.len()).step_by(2).filter(|&edge| {
            let own = self.mesh.edges[edge];
            let is_outer = own.origin.min(self.mesh.edges[edge ^ 1].origin) < count;
            own.is_inside && !own.constraint.is_fixed() && is_outer
        });
        let mut waiting = edges.collect_fallibly();
        for _ in 0..4 * waiting.len() {
            let Some(edge) = waiting.pop() else { break };
            let sides = self.mesh.quadrilateral(edge);
            let [a, b, c, d] = sides.map(|side| self.sites[self.mesh.edges[side].origin]);
            let now = flatness([c, a, b]).min(flatness([a, c, d]));
            if now < 0.95
                && self.mesh.can_flip(edge)
                && flatness([d, b, c]).min(flatness([b, d, a])) > now + 0.01
            {
                self.mesh.flip(edge);
                waiting.extend_fallibly(sides);
            }
        }
    }
}

/// The cosine between a triangle's normal and the surface's. One that a pole collapses has 1.
fn flatness([a, b, c]: [Site; 3]) -> f64 {
    if a.position == b.position || b.position == c.position || c.position == a.position {
        return 1.0;
    }
    let normal = (b.position - a.position).cross(c.position - a.position).normalize_or_zero();
    normal.dot((a.normal + b.normal + c.normal).normalize_or_zero())
}

/// The points with whole coordinates in a triangle or on its sides.
fn covered_nodes(corners: [DVec2; 3]) -> impl Iterator<Item = [i64; 2]> {
    const SLACK: f64 = 1e-7;
    let [a, b, c] = corners;
    let rows = a.y.min(b.y).min(c.y).ceil() as i64..=a.y.max(b.y).max(c.y).floor() as i64;
    rows.flat_map(move |row| {
        let y = row as f64;
        let crossings = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
            let share = (y - from.y) / (to.y - from.y);
            (0.0..=1.0).contains(&share).then_some(from.x + share * (to.x - from.x))
        });
        let (left, right) = crossings.fold((f64::MAX, f64::MIN), |(l, r), x| (l.min(x), r.max(x)));
        ((left - SLACK).ceil() as i64..=(right + SLACK).floor() as i64)
            .map(move |column| [column, row])
    })
}
