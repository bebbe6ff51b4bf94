//! The part of an accessor that a primitive uses. Many primitives may share one long accessor.

use std::ops::Range;

use crate::memory;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subset {
    Run {
        start: usize,
        end: usize,
    },
    /// In ascending order.
    Listed(Vec<u32>),
}

impl Subset {
    pub fn first(count: usize) -> Self {
        Self::Run { start: 0, end: count }
    }

    /// Holds all that `indices` use and is no longer than they are, which then count within it.
    /// `span` runs from the least index to the greatest.
    pub fn renumbering(indices: &mut [u32], span: Range<usize>) -> Self {
        if span.len() <= indices.len() {
            indices.iter_mut().for_each(|index| *index -= span.start as u32);
            return Self::Run { start: span.start, end: span.end };
        }
        let mut used = memory::copied(indices);
        used.sort_unstable();
        used.dedup();
        for index in indices {
            *index = used.partition_point(|other| other < index) as u32;
        }
        Self::Listed(used)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Run { start, end } => end - start,
            Self::Listed(list) => list.len(),
        }
    }

    /// From its first element to just after its last.
    pub fn span(&self) -> Range<usize> {
        match self {
            &Self::Run { start, end } => start..end,
            Self::Listed(list) => match list.first().zip(list.last()) {
                Some((&first, &last)) => first as usize..last as usize + 1,
                None => 0..0,
            },
        }
    }
}
