//! How far two pictures may differ and still count as the same.

use crate::error::Error;

/// The default allows no difference at all. Start from it and change fields.
///
/// `channel` and `pixels` make one test, and `similarity` another. If only `similarity` is set,
/// it alone decides; otherwise both must pass.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tolerance {
    /// A pixel is wrong if a channel differs by more than this, out of 255. By default, 0.
    pub channel: Option<u8>,
    /// How many pixels may be wrong. By default, none.
    pub pixels: Option<u64>,
    /// The least structural similarity (SSIM), from 0 to 1, where 1 means identical.
    pub similarity: Option<f64>,
}

impl Tolerance {
    pub(crate) fn validate(self) -> Result<(), Error> {
        self.similarity.map_or(Ok(()), |least| Error::unless_within("similarity", least, 0.0..=1.0))
    }
}
