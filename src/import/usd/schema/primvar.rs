//! Primvars: attributes that have a value for a whole prim, or for each face, vertex or corner.

use crate::import::problem::Problem;
use crate::import::usd::compose::{Prim, Sources};
use crate::import::usd::sdf::Stored;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Interpolation {
    Constant,
    /// One value for each face or curve.
    Uniform,
    /// On a mesh this is the same as `Vertex`. A curve has one value at each end of a segment.
    Varying,
    Vertex,
    FaceVarying,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Primvar {
    pub values: Stored,
    pub indices: Option<Stored>,
    pub interpolation: Interpolation,
    /// How many values each element has.
    pub element_size: usize,
}

impl Primvar {
    pub fn read(prim: &Prim, name: &str) -> Option<Self> {
        Some(Self::with_values(prim, name, prim.stored(name)?))
    }

    pub fn with_values(prim: &Prim, name: &str, values: Stored) -> Self {
        let interpolation = match prim.property_metadata(name, "interpolation").text().as_deref() {
            Some("uniform") => Interpolation::Uniform,
            Some("varying") => Interpolation::Varying,
            Some("vertex") => Interpolation::Vertex,
            Some("faceVarying") => Interpolation::FaceVarying,
            None if name == "normals" => Interpolation::Vertex,
            _ => Interpolation::Constant,
        };
        let size = prim.property_metadata(name, "elementSize").number().unwrap_or(1.0);
        let indices = prim.stored(&format!("{name}:indices"));
        Self { values, indices, interpolation, element_size: (size as u32).max(1) as usize }
    }

    pub fn decode(&self, sources: Sources) -> Result<Table, Problem> {
        let values = sources.decode(self.values)?;
        let indices = self.indices.map(|indices| sources.decode(indices)).transpose()?;
        let indices = indices.map(|indices| indices.integers()).filter(|list| !list.is_empty());
        let stride = values.width.saturating_mul(self.element_size);
        Ok(Table { values: values.floats(), stride, indices, interpolation: self.interpolation })
    }
}

/// A primvar's values.
pub(super) struct Table {
    values: Vec<f32>,
    stride: usize,
    indices: Option<Vec<i32>>,
    pub interpolation: Interpolation,
}

impl Table {
    pub fn len(&self) -> usize {
        self.indices.as_ref().map_or(self.values.len() / self.stride, Vec::len)
    }

    /// All the numbers of one element.
    #[inline]
    pub fn element(&self, number: usize) -> Option<&[f32]> {
        let index = match &self.indices {
            Some(indices) => usize::try_from(*indices.get(number)?).ok()?,
            None => number,
        };
        self.values.get(index.checked_mul(self.stride)?..)?.get(..self.stride)
    }

    /// The first three numbers of an element. If it has fewer, the last one repeats.
    #[inline]
    pub fn get(&self, number: usize) -> Option<[f32; 3]> {
        let element = self.element(number)?;
        Some([0, 1, 2].map(|index| element[index.min(element.len() - 1)]))
    }
}
