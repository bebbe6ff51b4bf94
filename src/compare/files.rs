//! Comparing two image files at their own precision.

use std::path::Path;

use super::comparison::Comparison;
use crate::error::Error;
use crate::frame::{Image, StoredImage};
use crate::memory;
use crate::options::Tolerance;

/// How two image files differ. Unlike [`Image::open`], this keeps all 16 bits of a file that has
/// them. The tolerance and the differences are still out of 255.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileComparison {
    /// How much they differ.
    pub comparison: Comparison,
    /// The expected picture, at 8 bits a channel.
    pub expected: Image,
    /// The actual picture, at 8 bits a channel.
    pub actual: Image,
    /// Their [heat map](Comparison::heat_map), if the comparison fails.
    pub heat_map: Option<Image>,
}

impl FileComparison {
    /// Reads and compares two files of the formats that [`Image::open`] takes.
    pub fn new(expected: &Path, actual: &Path, tolerance: Tolerance) -> Result<Self, Error> {
        let (expected, actual) = (StoredImage::open(expected)?, StoredImage::open(actual)?);
        let operands = [(&expected).into(), (&actual).into()];
        let comparison = Comparison::between(operands, tolerance);
        let heat_map = || (!comparison.passes).then(|| Comparison::heat_map_between(operands));
        let heat_map = memory::catch_out_of_memory(heat_map)?;
        Ok(Self { comparison, expected: expected.image, actual: actual.image, heat_map })
    }
}
