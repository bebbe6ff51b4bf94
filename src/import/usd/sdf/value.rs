//! The values of attributes and metadata, which stay in their file until they are needed.

use super::path::Name;
use crate::memory::Collect;

/// Where a value is. Meshes are shared by comparing these, without decoding anything.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::usd) struct Stored {
    pub layer: usize,
    /// Its meaning is up to the layer's encoding.
    pub place: u64,
}

/// A scalar, a tuple or an array of either, as one flat list. A quaternion has its real part last.
#[derive(PartialEq)]
pub(in crate::import::usd) struct Value {
    /// How many numbers make one tuple. It is at least 1.
    pub width: usize,
    pub items: Items,
}

#[derive(PartialEq)]
pub(in crate::import::usd) enum Items {
    Integers(Vec<i32>),
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
    /// Strings, tokens or asset paths.
    Texts(Vec<Name>),
}

impl Value {
    /// Also stands for a value of a type that nothing here uses.
    pub const EMPTY: Self = Self { width: 1, items: Items::Texts(Vec::new()) };

    pub fn integers(self) -> Vec<i32> {
        match self.items {
            Items::Integers(values) => values,
            _ => self.doubles().into_iter().map(|value| value as i32).collect_fallibly(),
        }
    }

    pub fn floats(self) -> Vec<f32> {
        match self.items {
            Items::Floats(values) => values,
            _ => self.doubles().into_iter().map(|value| value as f32).collect_fallibly(),
        }
    }

    pub fn doubles(self) -> Vec<f64> {
        match self.items {
            Items::Integers(values) => values.into_iter().map(f64::from).collect_fallibly(),
            Items::Floats(values) => values.into_iter().map(f64::from).collect_fallibly(),
            Items::Doubles(values) => values,
            Items::Texts(_) => Vec::new(),
        }
    }

    /// There are none if the tuples have another width.
    pub fn tuples<const N: usize>(self) -> Vec<[f64; N]> {
        if self.width != N {
            return Vec::new();
        }
        self.doubles().as_chunks().0.iter().copied().collect_fallibly()
    }

    pub fn texts(self) -> Vec<Name> {
        if let Items::Texts(texts) = self.items { texts } else { Vec::new() }
    }

    pub fn number(self) -> Option<f64> {
        self.doubles().first().copied().filter(|number| number.is_finite())
    }

    pub fn text(self) -> Option<Name> {
        self.texts().into_iter().next()
    }
}
