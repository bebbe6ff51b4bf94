//! Named numbers that a file gives for each vertex or point, such as a scanner's intensity.

use super::tasks::gather;
use crate::memory::{self, Grow};

#[derive(Clone)]
pub(crate) struct Scalar {
    pub name: String,
    pub values: ScalarValues,
}

/// One value for each vertex, in the narrowest type that holds it.
pub(crate) enum ScalarValues {
    U8(Vec<u8>),
    U16(Vec<u16>),
    F32(Vec<f32>),
}

impl Clone for ScalarValues {
    fn clone(&self) -> Self {
        match self {
            Self::U8(values) => Self::U8(memory::copied(values)),
            Self::U16(values) => Self::U16(memory::copied(values)),
            Self::F32(values) => Self::F32(memory::copied(values)),
        }
    }
}

impl Scalar {
    /// The values of the vertices that `sources` lists.
    pub(super) fn of_vertices(&self, sources: &[u32]) -> Self {
        let values = match &self.values {
            ScalarValues::U8(values) => ScalarValues::U8(gather(values, sources)),
            ScalarValues::U16(values) => ScalarValues::U16(gather(values, sources)),
            ScalarValues::F32(values) => ScalarValues::F32(gather(values, sources)),
        };
        Self { name: self.name.clone(), values }
    }
}

impl ScalarValues {
    /// Appends values of the same type.
    pub fn append(&mut self, other: Self) {
        match (self, other) {
            (Self::U8(own), Self::U8(other)) => own.extend_fallibly(other),
            (Self::U16(own), Self::U16(other)) => own.extend_fallibly(other),
            (Self::F32(own), Self::F32(other)) => own.extend_fallibly(other),
            _ => unreachable!("the parts of a scalar have one type"),
        }
    }
}
