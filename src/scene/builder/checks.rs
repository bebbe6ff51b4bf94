//! Checks that several builders share.

use glam::Vec3;

use crate::error::Error;

/// Checks a linear colour that may be brighter than 1.
pub(super) fn radiant(name: &str, color: [f32; 3]) -> Result<Vec3, Error> {
    color.into_iter().try_for_each(|channel| Error::unless_within(name, channel, 0.0..=1e15))?;
    Ok(color.into())
}
