//! Named numbers that a file gives for each vertex or point, such as a scanner's intensity.

use super::tasks::gather;
use crate::memory::{self, Grow};

#[derive(Clone)]
pub(crate) struct Scalar {
    pub name: String,
    /// It is added to each of the values, so that large ones keep their detail.
    pub base: f64,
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
    /// A mesh has at most this many.
    pub const MOST: usize = 64;
    /// The one that a cloud without colours shows.
    pub const INTENSITY: &str = "intensity";

    pub fn new(name: &str, values: ScalarValues) -> Self {
        Self { name: name.into(), base: 0.0, values }
    }

    /// Which of `names` is meant: that very one, or else the first with the same letters and digits.
    pub fn find<'a>(
        wanted: &str,
        mut names: impl Iterator<Item = &'a str> + Clone,
    ) -> Option<usize> {
        fn letters(name: &str) -> impl Iterator<Item = char> {
            // CloudCompare puts this before the names in its files.
            let name = name.strip_prefix("scalar_").unwrap_or(name);
            name.chars().filter(|it| it.is_alphanumeric()).map(|it| it.to_ascii_lowercase())
        }
        let exact = names.clone().position(|name| name == wanted);
        exact.or_else(|| names.position(|name| letters(name).eq(letters(wanted))))
    }

    /// NaN if the value is missing.
    #[inline]
    pub fn at(&self, vertex: usize) -> f64 {
        self.base + f64::from(self.values.get(vertex))
    }

    /// Whether any two values differ.
    pub fn varies(&self) -> bool {
        let mut values = (0..self.values.len()).map(|it| self.at(it)).filter(|it| it.is_finite());
        values.next().is_some_and(|first| values.any(|value| value != first))
    }

    /// The least and the greatest of its finite values, if it has any.
    pub fn range(&self) -> Option<[f64; 2]> {
        let [least, most]: [f32; 2] = match &self.values {
            ScalarValues::U8(all) => {
                [all.iter().copied().min()?, all.iter().copied().max()?].map(f32::from)
            }
            ScalarValues::U16(all) => {
                [all.iter().copied().min()?, all.iter().copied().max()?].map(f32::from)
            }
            ScalarValues::F32(all) => {
                let finite = || all.iter().copied().filter(|value| value.is_finite());
                [finite().reduce(f32::min)?, finite().reduce(f32::max)?]
            }
        };
        Some([least, most].map(|end| self.base + f64::from(end)))
    }

    /// The values of the vertices that `sources` lists.
    pub(super) fn of_vertices(&self, sources: &[u32]) -> Self {
        let values = match &self.values {
            ScalarValues::U8(values) => ScalarValues::U8(gather(values, sources)),
            ScalarValues::U16(values) => ScalarValues::U16(gather(values, sources)),
            ScalarValues::F32(values) => ScalarValues::F32(gather(values, sources)),
        };
        Self { name: self.name.clone(), base: self.base, values }
    }
}

impl ScalarValues {
    pub fn len(&self) -> usize {
        match self {
            Self::U8(values) => values.len(),
            Self::U16(values) => values.len(),
            Self::F32(values) => values.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> f32 {
        match self {
            Self::U8(values) => values[index].into(),
            Self::U16(values) => values[index].into(),
            Self::F32(values) => values[index],
        }
    }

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
