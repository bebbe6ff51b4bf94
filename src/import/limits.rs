//! Limits on the size of a model.

use crate::error::Error;

/// The largest models that are accepted. They guard against small files that claim or unpack to
/// absurd sizes. Start from the default and change fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Triangles, lines and points, counted once for each instance.
    pub triangles: u64,
    /// Pixels in one texture.
    pub texture_pixels: u64,
    /// Levels of nodes or components inside one another.
    pub nesting: u64,
    /// MiB that are read, unpacked and decoded for one model, in all.
    pub unpacked_mib: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            triangles: 1_000_000_000,
            texture_pixels: 16_384 * 16_384,
            nesting: 1024,
            unpacked_mib: 16 * 1024,
        }
    }
}

pub(super) fn checked_chord_tolerance(share: f64) -> Result<f64, Error> {
    Error::unless_within("chord tolerance", share, 1e-6..=0.1).map(|()| share)
}
