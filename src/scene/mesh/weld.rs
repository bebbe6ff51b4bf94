//! Welding within a tolerance, which closes the cracks that rounding leaves in a mesh.
//!
//! CAD programs tessellate each face by itself, so one corner may be 0 in one face and 2.7e-16 in
//! the next. Only the ends of open edges are ever welded, so a closed mesh stays as it is.

use glam::{DVec3, I64Vec3};

use super::{Mesh, first_at_same_position, radix_sort_by_upper_half};
use crate::memory::{self, Collect, Grow};
use crate::scene::Aabb;

/// Cracks up to this fraction of a model's size are closed.
pub(crate) const LARGEST_CRACK: f64 = 2e-5;

/// A chain of near points that spans more tolerances than this is fine detail, and not a crack.
const WIDEST_CLUSTER: f64 = 4.0;

/// The edges that an odd number of `triangles` use, each with its lower end first.
pub(crate) fn open_edges(triangles: impl Iterator<Item = [u32; 3]>) -> Vec<[u32; 2]> {
    let mut keys = memory::with_capacity(3 * triangles.size_hint().0);
    for [a, b, c] in triangles {
        keys.extend_fallibly([[a, b], [b, c], [c, a]].map(edge_key));
    }
    used_oddly(keys)
}

fn edge_key([from, to]: [u32; 2]) -> u64 {
    u64::from(from.min(to)) << 32 | u64::from(from.max(to))
}

/// Edges of zero length are left out.
fn used_oddly(mut keys: Vec<u64>) -> Vec<[u32; 2]> {
    radix_sort_by_upper_half(&mut keys);
    keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(<[_]>::sort_unstable);
    let odd = keys.chunk_by(|a, b| a == b).filter(|uses| uses.len() % 2 == 1);
    let ends = odd.map(|uses| [(uses[0] >> 32) as u32, uses[0] as u32]);
    ends.filter(|[from, to]| from != to).collect_fallibly()
}

/// Whether every line crosses the mesh an even number of times, so that it has an inside.
pub(crate) fn is_watertight(mesh: &Mesh) -> bool {
    let firsts = first_at_same_position(&mesh.positions);
    let welded = |triangle: &[u32; 3]| triangle.map(|vertex| firsts[vertex as usize]);
    open_edges(mesh.primitives.iter().map(welded)).is_empty()
}

/// Copies of `meshes`, which share one space, that are watertight together. Welded vertices get
/// exactly the same position, so no sample can pass between them. The error is the number of edges
/// that no welding closes.
pub(crate) fn close_cracks(meshes: &[&Mesh]) -> Result<Vec<Mesh>, usize> {
    let (mut positions, mut triangles) = (Vec::new(), Vec::new());
    for mesh in meshes {
        let first = positions.len() as u32;
        triangles.extend_fallibly(mesh.primitives.iter().map(|own| own.map(|index| first + index)));
        positions.extend_fallibly(mesh.positions.iter().copied());
    }
    let firsts = first_at_same_position(&positions);
    let open = open_edges(triangles.into_iter().map(|own| own.map(|at| firsts[at as usize])));
    let mut ends = memory::copied(open.as_flattened());
    ends.sort_unstable();
    ends.dedup();
    let points = ends.iter().map(|&end| positions[end as usize].as_dvec3()).collect_fallibly();
    let Aabb { min, max } = Aabb::around(&positions);
    let largest = LARGEST_CRACK * min.as_dvec3().distance(max.as_dvec3());

    // The smallest tolerance that is enough spares the most detail.
    let mut fewest = open.len();
    for divisor in [65_536.0, 256.0, 16.0, 4.0, 1.0] {
        let leaders = weld_points(&points, largest / divisor);
        let welded =
            |vertex: u32| ends.binary_search(&vertex).map_or(vertex, |at| ends[leaders[at]]);
        let keys = open.iter().map(|edge| edge_key(edge.map(welded))).collect_fallibly();
        fewest = fewest.min(used_oddly(keys).len());
        if fewest == 0 {
            let mut moved = firsts.iter().map(|&first| positions[welded(first) as usize]);
            let close = |&mesh: &&Mesh| {
                let mut mesh = mesh.clone();
                mesh.positions.iter_mut().zip(&mut moved).for_each(|(old, new)| *old = new);
                mesh.find_bounds();
                mesh
            };
            return Ok(meshes.iter().map(close).collect_fallibly());
        }
    }
    Err(fewest)
}

/// The points in one cell of a grid, or in one cluster of cells.
#[derive(Clone, Copy)]
struct Cluster {
    first_point: usize,
    min: DVec3,
    max: DVec3,
}

impl Cluster {
    fn union(self, other: Self) -> Self {
        Self {
            first_point: self.first_point.min(other.first_point),
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }
}

/// For each point, the index of the first point in its cluster. Points that are within `tolerance`
/// of each other along every axis are in the same cluster, unless that would be too wide.
///
/// Points are sorted into cells of that size. Near points may lie on both sides of a cell's border,
/// so a union-find joins neighbouring cells if the boxes around their points are near.
pub(crate) fn weld_points(points: &[DVec3], tolerance: f64) -> Vec<usize> {
    let mut leaders = (0..points.len()).collect_fallibly();
    let origin = points.iter().copied().find(|point| point.is_finite()).unwrap_or_default();
    let cell_of = |(index, &point): (usize, &DVec3)| {
        let cell = ((point - origin) / tolerance).floor();
        cell.abs().cmplt(DVec3::splat(1e18)).all().then(|| (cell.as_i64vec3().to_array(), index))
    };
    let mut sorted = points.iter().enumerate().filter_map(cell_of).collect_fallibly();
    sorted.sort_unstable();
    let cells = sorted.chunk_by(|a, b| a.0 == b.0).collect_fallibly();
    let alone =
        |&(_, at): &(_, usize)| Cluster { first_point: at, min: points[at], max: points[at] };
    let clusters = cells.iter().filter_map(|cell| cell.iter().map(alone).reduce(Cluster::union));
    let mut clusters = clusters.collect_fallibly();

    let mut parents = (0..cells.len()).collect_fallibly();
    for (number, cell) in cells.iter().enumerate() {
        // These columns of three cells hold all the neighbours that are sorted after this cell.
        for [x, y] in [[0, 0], [0, 1], [1, -1], [1, 0], [1, 1]] {
            let at = |z| (I64Vec3::from(cell[0].0) + I64Vec3::new(x, y, z)).to_array();
            let start = cells.partition_point(|other| other[0].0 < at(-1));
            for other in (start..cells.len()).take_while(|&other| cells[other][0].0 <= at(1)) {
                let (a, b) = (clusters[number], clusters[other]);
                if (a.min - b.max).max(b.min - a.max).max_element() <= tolerance {
                    let [a, b] = [number, other].map(|cell| find_root(&mut parents, cell));
                    parents[a.max(b)] = a.min(b);
                }
            }
        }
    }
    for cell in 0..cells.len() {
        let root = find_root(&mut parents, cell);
        clusters[root] = clusters[root].union(clusters[cell]);
    }
    for (number, cell) in cells.iter().enumerate() {
        let Cluster { first_point, min, max } = clusters[find_root(&mut parents, number)];
        if (max - min).max_element() <= WIDEST_CLUSTER * tolerance {
            cell.iter().for_each(|&(_, point)| leaders[point] = first_point);
        }
    }
    leaders
}

/// The "find" of a union-find, with path halving.
fn find_root(parents: &mut [usize], mut item: usize) -> usize {
    while parents[item] != item {
        parents[item] = parents[parents[item]];
        item = parents[item];
    }
    item
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_points_are_welded_across_any_border_of_a_cell() {
        for code in 0..27 {
            let step = DVec3::from([1, 3, 9].map(|place| f64::from(code / place % 3 - 1)));
            let corner = DVec3::splat(10.0);
            let points = [DVec3::ZERO, corner - step * 0.4, corner + step * 0.4, corner + 1.5];
            assert_eq!(weld_points(&points, 1.0), [0, 1, 1, 3], "{step}");
        }
    }

    #[test]
    fn fine_detail_does_not_collapse() {
        let mut points = Vec::from_iter((0..20).map(|step| DVec3::X * 0.5 * f64::from(step)));
        points.extend([DVec3::NAN, DVec3::INFINITY]);
        for tolerance in [1.0, 0.0, f64::NAN] {
            assert_eq!(weld_points(&points, tolerance), Vec::from_iter(0..22));
        }
    }
}
