//! The seven kinds of primitive, each as a list of faces.

use earcut::Earcut;
use glam::DVec3;

use super::numbers;
use crate::import::context::Context;
use crate::import::meshing::Faces;
use crate::import::problem::Problem;
use crate::import::xml_tree::Element;
use crate::memory::{self, Collect, Grow};
use crate::scene::Topology;

/// Ear clipping can take cubic time.
const MAX_CORNERS_WITH_HOLES: usize = 1 << 14;

pub(super) fn topology(element: Element) -> Option<Topology> {
    match element.name() {
        "triangles" | "polylist" | "polygons" | "tristrips" | "trifans" => {
            Some(Topology::Triangles)
        }
        "lines" | "linestrips" => Some(Topology::Lines),
        _ => None,
    }
}

/// The corners of one element such as `<triangles>`, and the faces that they make.
pub(super) struct Primitives {
    /// `stride` for each corner: one for each offset of the inputs.
    pub indices: Vec<u32>,
    stride: usize,
    pub faces: Faces,
}

impl Primitives {
    /// `position` takes the indices of a corner.
    pub fn read(
        element: Element,
        stride: usize,
        position: &dyn Fn(&[u32]) -> DVec3,
        context: &Context,
    ) -> Result<Self, Problem> {
        let mut own = Self { indices: Vec::new(), stride, faces: Faces::default() };
        let kind = element.name();
        for child in element.children() {
            match (child.name(), kind) {
                ("ph", _) => own.add_with_holes(child, position, context)?,
                ("p", _) => {
                    let (first, end) = own.append(child, context)?;
                    match kind {
                        "polygons" => own.add(first..end),
                        "trifans" => (first + 2..end).for_each(|c| own.add([first, c - 1, c])),
                        "linestrips" => (first + 1..end).for_each(|b| own.add([b - 1, b, b])),
                        "tristrips" => (first + 2..end).for_each(|c| {
                            let is_odd = (c - first) % 2;
                            own.add([c - 2 + is_odd, c - 1 - is_odd, c]);
                        }),
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        let count = own.corner_count();
        match (kind, element.child("vcount")) {
            ("polylist", Some(sizes)) => {
                let sizes = numbers::indices(sizes, context)?;
                let stated: u64 = sizes.iter().copied().map(u64::from).sum();
                if stated != u64::from(count) {
                    return Err(element.problem(format_args!(
                        "<vcount> lists {stated} corners, and <p> has {count}"
                    )));
                }
                let mut end = 0;
                for size in sizes {
                    end += size;
                    own.add(end - size..end);
                }
            }
            ("triangles" | "polylist", _) if count.is_multiple_of(3) => {
                own.faces.corners = (0..count).collect_fallibly();
                own.faces.sizes = memory::filled(3, count as usize / 3);
            }
            ("lines", _) if count.is_multiple_of(2) => {
                (0..count).step_by(2).for_each(|a| own.add([a, a + 1, a + 1]));
            }
            ("triangles" | "polylist" | "lines", _) => {
                return Err(
                    element.problem(format_args!("{count} corners do not make whole {kind}"))
                );
            }
            _ => {}
        }
        Ok(own)
    }

    fn corner_count(&self) -> u32 {
        (self.indices.len() / self.stride) as u32
    }

    /// Reads a list of indices, and returns the number of its first corner and the one after its last.
    fn append(&mut self, list: Element, context: &Context) -> Result<(u32, u32), Problem> {
        let (first, indices) = (self.corner_count(), numbers::indices(list, context)?);
        let (count, stride) = (indices.len(), self.stride);
        if !count.is_multiple_of(stride) {
            return Err(
                list.problem(format_args!("{count} indices do not make whole corners of {stride}"))
            );
        }
        context.check_mesh_size(first as usize + count / stride)?;
        match first {
            0 => self.indices = indices,
            _ => self.indices.extend_fallibly(indices),
        }
        Ok((first, self.corner_count()))
    }

    fn add(&mut self, corners: impl IntoIterator<Item = u32>) {
        let first = self.faces.corners.len();
        self.faces.corners.extend_fallibly(corners);
        self.faces.close(first);
    }

    /// Adds the triangles of a `<ph>`, which is an outline and its holes.
    fn add_with_holes(
        &mut self,
        polygon: Element,
        position: &dyn Fn(&[u32]) -> DVec3,
        context: &Context,
    ) -> Result<(), Problem> {
        let Some(outline) = polygon.child("p") else { return Ok(()) };
        let (first, outline_end) = self.append(outline, context)?;
        let mut holes = Vec::new();
        for hole in polygon.all("h") {
            let (start, end) = self.append(hole, context)?;
            holes.extend_fallibly((start < end).then_some(start - first));
        }
        let corners = self.indices[first as usize * self.stride..].chunks(self.stride);
        let points = corners.map(position).collect_fallibly();
        let ring = &points[..(outline_end - first) as usize];
        let spans = ring.windows(2).map(|side| (side[0] - ring[0]).cross(side[1] - ring[0]));
        let normal = spans.sum::<DVec3>().try_normalize();
        let is_clippable =
            points.len() <= MAX_CORNERS_WITH_HOLES && points.iter().all(|own| own.is_finite());
        let Some(normal) = normal.filter(|_| is_clippable) else {
            context.warn("the holes of a polygon that is degenerate or too large are filled");
            self.add(first..outline_end);
            return Ok(());
        };
        let (right, up) = normal.any_orthonormal_pair();
        let projected = points.iter().map(|&own| [right, up].map(|axis| axis.dot(own - ring[0])));
        let mut ears = Vec::<u32>::new();
        Earcut::new().earcut(projected, &holes, &mut ears);
        for &[a, b, c] in ears.as_chunks().0 {
            let [p, q, r] = [a, b, c].map(|corner| points[corner as usize]);
            let ear = if (q - p).cross(r - p).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] };
            self.add(ear.map(|corner| first + corner));
        }
        Ok(())
    }
}
