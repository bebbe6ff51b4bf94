//! The `edge` element, which is drawn as lines.

use super::body::{RowReader, Values};
use super::header::Element;
use super::layout::{EDGE_ENDS, INDEX_LISTS, Layout};
use crate::import::context::Context;
use crate::import::meshing::{self, Faces, concat, vertex_index};
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::{Mesh, MeshCutter, Topology, split_vertices};

/// The names that programs give to an edge's two ends.
const END_NAMES: [[&str; 2]; 5] = [
    ["vertex1", "vertex2"],
    ["vertex0", "vertex1"],
    ["v0", "v1"],
    ["v1", "v2"],
    ["source", "target"],
];

#[derive(Clone)]
pub(super) struct Edges {
    layout: Layout,
    /// The property that lists a polyline's vertices, unless two properties name the ends.
    index_list: Option<usize>,
    vertex_count: usize,
    /// The current row's vertices.
    path: Vec<u32>,
    lines: Vec<[u32; 3]>,
    /// One for each line, or none.
    colors: Vec<[f32; 4]>,
}

impl Edges {
    /// `None` if the element names no vertices.
    pub fn new(element: &Element, vertex_count: usize) -> Option<Self> {
        let single = |name: &str| {
            let mut properties = element.properties.iter();
            properties.position(|property| property.length.is_none() && property.name == name)
        };
        let mut layout = Layout::new(element);
        let mut index_list = None;
        match END_NAMES.iter().find_map(|&[from, to]| single(from).zip(single(to))) {
            Some((from, to)) => (layout.slots[from], layout.slots[to]) = (EDGE_ENDS, EDGE_ENDS + 1),
            None => index_list = Some(element.list_named(&INDEX_LISTS)?),
        }
        let (path, lines, colors) = Default::default();
        Some(Self { layout, index_list, vertex_count, path, lines, colors })
    }
}

impl RowReader for Edges {
    fn read_row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), Problem> {
        self.path.clear();
        let row = self.layout.read(element, values, |list, item| {
            if Some(list) == self.index_list {
                self.path.push_fallibly(vertex_index(item, self.vertex_count)?);
            }
            Ok(())
        })?;
        if self.index_list.is_none() {
            for &end in &row[EDGE_ENDS..][..2] {
                self.path.push_fallibly(vertex_index(end, self.vertex_count)?);
            }
        }
        for ends in self.path.windows(2) {
            self.lines.push_fallibly([ends[0], ends[1], ends[1]]);
            self.colors.extend_fallibly(self.layout.color(&row));
        }
        Ok(())
    }
}

/// The edges as a mesh of lines between `vertices`. An edge's colour replaces its vertices'.
pub(super) fn into_lines(
    mut chunks: Vec<Edges>,
    vertices: &Mesh,
    faces: &Faces,
    context: &Context,
) -> Result<Mesh, Problem> {
    let colors = meshing::join_colors(&mut chunks, |chunk| (chunk.lines.len(), &mut chunk.colors));
    let mut lines = concat(&mut chunks, |chunk| &mut chunk.lines);
    context.check_mesh_size(lines.len())?;
    if colors.is_empty() && !lines.is_empty() {
        // Mesh libraries list the sides of faces to attach data to them, not to have them drawn.
        let count = lines.len();
        remove_sides(&mut lines, faces);
        if lines.len() < count {
            context.warn(format_args!(
                "edges that have no colour and are sides of faces are left out: {}",
                count - lines.len()
            ));
        }
    }
    let mut mesh = MeshCutter::new(vertices).cut(Topology::Lines, lines);
    if !colors.is_empty() {
        let mut lines = std::mem::take(&mut mesh.primitives);
        let per_corner = colors.into_iter().flat_map(|color| [color; 3]);
        let colors = split_vertices(&mut mesh, lines.as_flattened_mut().iter_mut().zip(per_corner));
        mesh.colors = colors.into_iter().map(|color| color.unwrap_or([1.0; 4])).collect_fallibly();
        // The repeated end must stay the same vertex.
        mesh.primitives = lines.into_iter().map(|[from, to, _]| [from, to, to]).collect_fallibly();
    }
    Ok(mesh)
}

fn remove_sides(lines: &mut Vec<[u32; 3]>, faces: &Faces) {
    let key = |a: u32, b: u32| u64::from(a.min(b)) << 32 | u64::from(a.max(b));
    let mut keys = lines.iter().map(|&[from, to, _]| key(from, to)).collect_fallibly();
    keys.sort_unstable();
    keys.dedup();
    let mut is_side = memory::zeroed::<bool>(keys.len());
    let mut corners = faces.corners.as_slice();
    for &size in &faces.sizes {
        let face = corners.split_off(..size as usize).unwrap_or_default();
        for (&from, &to) in face.iter().zip(face.iter().cycle().skip(1)) {
            if let Ok(place) = keys.binary_search(&key(from, to)) {
                is_side[place] = true;
            }
        }
    }
    lines.retain(|&[from, to, _]| keys.binary_search(&key(from, to)).is_ok_and(|at| !is_side[at]));
}
