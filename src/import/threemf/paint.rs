//! Filaments that are painted on triangles in a slicer.
//!
//! A triangle's code is a tree of subdivisions. Its hexadecimal digits are read from the last to
//! the first, a node before its children, and the last child first. The low two bits of a node say
//! how many sides are halved. If any are, the high two say which corner is `a`:
//!
//! | Sides | Children, where `ab` is the midpoint of `a` and `b` |
//! |---|---|
//! | 1 | `a b bc`, `bc c a` |
//! | 2 | `a ab ca`, `ab b ca`, `b c ca` |
//! | 3 | `a ab ca`, `ab b bc`, `bc c ca`, `ab bc ca` |
//!
//! In a leaf, the high two bits are the filament, with 0 for the object's own. From 3 up, further
//! digits are added to it, until one of them is below 15.

use std::collections::HashMap;

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::{Mesh, first_at_same_position};

/// One digit makes at most one triangle, with its vertices and the tables that find them.
const BYTES_PER_DIGIT: usize = 128;

type Triangle = [u32; 3];

#[derive(Clone, Copy)]
enum Node {
    Leaf { filament: u32 },
    Split { sides: usize, first_corner: usize },
}

/// Subdivides a mesh that has only positions and normals, and returns the filament of each triangle
/// that results. `codes` has the number and the code of each painted triangle, in order.
pub(super) fn subdivide<'a>(
    mesh: &mut Mesh,
    codes: impl Iterator<Item = (usize, &'a str)> + Clone,
    context: &Context,
) -> Result<Vec<u32>, Problem> {
    let digit_count = codes.clone().map(|(_, code)| code.len()).sum();
    context.charge_for::<[u8; BYTES_PER_DIGIT]>(digit_count)?;
    context.check_mesh_size(mesh.primitives.len() + 5 * digit_count)?;
    // For the maps of midpoints.
    let _claim = memory::claim(BYTES_PER_DIGIT * digit_count);
    let triangles = std::mem::take(&mut mesh.primitives);
    let mut splitter = Splitter::new(mesh);
    let mut codes = codes.peekable();
    let (mut nodes, mut leaves) = (Vec::new(), Vec::new());
    let mut is_damaged = false;
    for (number, triangle) in triangles.into_iter().enumerate() {
        let code = codes.next_if(|&(painted, _)| painted == number).map_or("0", |(_, code)| code);
        if decode(code, &mut nodes).is_some() {
            splitter.split(triangle, &nodes, &mut leaves);
        } else {
            is_damaged = true;
            leaves.push_fallibly((triangle, 0));
        }
    }
    if is_damaged {
        context.warn("the paint on some triangles cannot be decoded, and is left out");
    }
    let closed = splitter.close_t_junctions(leaves);
    mesh.primitives = closed.iter().map(|&(triangle, _)| triangle).collect_fallibly();
    Ok(closed.iter().map(|&(_, filament)| filament).collect_fallibly())
}

/// Fills `nodes` in the order of the code. It is `None` unless that is exactly one tree.
fn decode(code: &str, nodes: &mut Vec<Node>) -> Option<()> {
    nodes.clear();
    let mut digits = code.chars().rev().map(|digit| digit.to_digit(16));
    let mut awaited = 1;
    while awaited > 0 {
        let digit = digits.next()??;
        let (sides, high_bits) = (digit as usize & 3, digit >> 2);
        if sides > 0 {
            nodes.push_fallibly(Node::Split { sides, first_corner: high_bits as usize % 3 });
            awaited += sides;
            continue;
        }
        let (mut filament, mut goes_on) = (high_bits, high_bits == 3);
        while goes_on {
            let digit = digits.next()??;
            (filament, goes_on) = (filament.saturating_add(digit), digit == 15);
        }
        nodes.push_fallibly(Node::Leaf { filament });
        awaited -= 1;
    }
    digits.next().is_none().then_some(())
}

/// Halves edges, so that the triangles on both sides of one agree on its midpoint.
struct Splitter<'a> {
    mesh: &'a mut Mesh,
    /// For each vertex, the first one at its position. A crease has a vertex for each normal.
    points: Vec<u32>,
    /// The middle of each halved edge, by the ends' vertices and by their points. The maps are
    /// never iterated, so their order has no effect.
    middle_vertices: HashMap<[u32; 2], u32>,
    middle_points: HashMap<[u32; 2], u32>,
}

impl<'a> Splitter<'a> {
    fn new(mesh: &'a mut Mesh) -> Self {
        let points = first_at_same_position(&mesh.positions);
        Self { mesh, points, middle_vertices: HashMap::new(), middle_points: HashMap::new() }
    }

    /// Adds the leaves of a whole tree to `leaves`.
    fn split(&mut self, root: Triangle, nodes: &[Node], leaves: &mut Vec<(Triangle, u32)>) {
        let (mut triangle, mut waiting) = (root, Vec::new());
        for &node in nodes {
            match node {
                Node::Leaf { filament } => leaves.push_fallibly((triangle, filament)),
                Node::Split { sides, first_corner } => {
                    triangle.rotate_left(first_corner);
                    self.add_children(triangle, sides, &mut waiting);
                }
            }
            triangle = waiting.pop().unwrap_or(root);
        }
    }

    fn add_children(&mut self, [a, b, c]: Triangle, sides: usize, children: &mut Vec<Triangle>) {
        if sides == 1 {
            let bc = self.middle(b, c);
            return children.extend([[a, b, bc], [bc, c, a]]);
        }
        let (ab, ca) = (self.middle(a, b), self.middle(c, a));
        if sides == 2 {
            return children.extend([[a, ab, ca], [ab, b, ca], [b, c, ca]]);
        }
        let bc = self.middle(b, c);
        children.extend([[a, ab, ca], [ab, b, bc], [bc, c, ca], [ab, bc, ca]]);
    }

    /// The normal is interpolated, so that paint does not change the shading.
    fn middle(&mut self, from: u32, to: u32) -> u32 {
        let ends = self.points_of(from, to);
        *self.middle_vertices.entry([from.min(to), from.max(to)]).or_insert_with(|| {
            let Mesh { positions, normals, .. } = &mut *self.mesh;
            let (vertex, from, to) = (positions.len() as u32, from as usize, to as usize);
            positions.push_fallibly((positions[from] + positions[to]) * 0.5);
            normals.push_fallibly((normals[from] + normals[to]).normalize_or_zero());
            self.points.push_fallibly(*self.middle_points.entry(ends).or_insert(vertex));
            vertex
        })
    }

    fn points_of(&self, from: u32, to: u32) -> [u32; 2] {
        let [from, to] = [from, to].map(|vertex| self.points[vertex as usize]);
        [from.min(to), from.max(to)]
    }

    /// Splits each leaf wherever a neighbour has halved their edge. Otherwise the mesh would have
    /// cracks, and no longer be watertight.
    fn close_t_junctions(mut self, leaves: Vec<(Triangle, u32)>) -> Vec<(Triangle, u32)> {
        // A manifold needs at most one split for each midpoint. The limit keeps the cost linear
        // where any number of triangles share an edge.
        let mut splits_left = 2 * self.middle_points.len();
        let mut closed = memory::with_capacity(leaves.len());
        let mut waiting = Vec::new();
        for (leaf, filament) in leaves {
            waiting.push(leaf);
            while let Some([a, b, c]) = waiting.pop() {
                let is_halved = |&[from, to, _]: &Triangle| {
                    splits_left > 0 && self.middle_points.contains_key(&self.points_of(from, to))
                };
                match [[a, b, c], [b, c, a], [c, a, b]].into_iter().find(is_halved) {
                    Some([from, to, apex]) => {
                        let middle = self.middle(from, to);
                        waiting.extend([[from, middle, apex], [middle, to, apex]]);
                        splits_left -= 1;
                    }
                    None => closed.push_fallibly(([a, b, c], filament)),
                }
            }
        }
        closed
    }
}
