//! An object's triangles, as they are written.

use std::ops::Range;

use super::xml::Element;
use crate::import::meshing::vertex_index;
use crate::import::problem::Problem;
use crate::memory::{self, Grow};

/// The attributes for painted filaments, in Bambu Studio's family and in PrusaSlicer's.
const PAINT_ATTRIBUTES: [&str; 2] = ["paint_color", "mmu_segmentation"];

#[derive(Default)]
pub(super) struct Triangles {
    pub corners: Vec<[u32; 3]>,
    /// The list may be shorter than `corners`.
    pub properties: Vec<Option<Properties>>,
    /// The number and the code of each painted triangle, in order.
    paint: Vec<(usize, Box<str>)>,
}

/// A triangle's property group, and the entry in it for each corner.
#[derive(Clone, Copy)]
pub(super) struct Properties {
    pub group: u32,
    pub entries: [u32; 3],
}

impl Triangles {
    /// Adds a `<triangle>` of an object that has `vertex_count` vertices.
    pub fn read(
        &mut self,
        element: &Element,
        vertex_count: usize,
        mut properties: Option<Properties>,
    ) -> Result<(), Problem> {
        let corner = |name| vertex_index(element.number(name)?, vertex_count);
        let corners = [corner("v1")?, corner("v2")?, corner("v3")?];
        if element.attribute_count() > corners.len() {
            properties = Properties::read(element, properties)?;
            let code = element.vendor_attribute(&PAINT_ATTRIBUTES).filter(|code| !code.is_empty());
            code.inspect(|code| memory::account(code.len()));
            self.paint.extend_fallibly(code.map(|code| (self.corners.len(), code.into())));
        }
        if properties.is_some() {
            self.properties.resize_fallibly(self.corners.len(), None);
            self.properties.push_fallibly(properties);
        }
        self.corners.push_fallibly(corners);
        Ok(())
    }

    pub fn append(&mut self, other: Self) {
        let first = self.corners.len();
        if !other.properties.is_empty() {
            self.properties.resize_fallibly(first, None);
            self.properties.extend_fallibly(other.properties);
        }
        self.paint
            .extend_fallibly(other.paint.into_iter().map(|(number, code)| (first + number, code)));
        self.corners.extend_fallibly(other.corners);
    }

    /// The properties of some triangles. The list may be shorter than the range.
    pub fn properties_of(&self, range: &Range<usize>) -> &[Option<Properties>] {
        let length = self.properties.len();
        &self.properties[range.start.min(length)..range.end.min(length)]
    }

    /// The number and the code of each painted triangle in a range.
    pub fn paint_of(&self, range: &Range<usize>) -> &[(usize, Box<str>)] {
        let place = |bound| self.paint.partition_point(|&(number, _)| number < bound);
        &self.paint[place(range.start)..place(range.end)]
    }
}

impl Properties {
    fn read(triangle: &Element, of_object: Option<Self>) -> Result<Option<Self>, Problem> {
        let group = triangle.optional_index("pid")?.or(of_object.map(|object| object.group));
        let (Some(group), Some(first)) = (group, triangle.optional_index("p1")?) else {
            return Ok(of_object);
        };
        // If either is missing, the first entry covers the whole triangle.
        let entries = match (triangle.optional_index("p2")?, triangle.optional_index("p3")?) {
            (Some(second), Some(third)) => [first, second, third],
            _ => [first; 3],
        };
        Ok(Some(Self { group, entries }))
    }
}
