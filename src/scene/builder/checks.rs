//! Checks that several builders share.

use glam::Vec3;

use crate::error::Error;

/// The greatest value in a colour that gives off light.
pub(super) const MAX_RADIANCE: f32 = 1e15;

/// Checks a linear colour that may be brighter than 1.
pub(super) fn radiant(name: &str, color: [f32; 3]) -> Result<Vec3, Error> {
    color
        .into_iter()
        .try_for_each(|channel| Error::unless_within(name, channel, 0.0..=MAX_RADIANCE))?;
    Ok(color.into())
}
