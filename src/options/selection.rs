//! The animation, moment and material variant to draw.

use crate::error::Error;

/// Which state of a model is drawn. The default is its rest pose in its own materials.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// An animation, by its number from 0 or by its name. `all` plays every animation at once,
    /// unless one has that name. If only a time is given, each model plays its first animation.
    pub animation: Option<String>,
    /// Seconds into the animation. Before its start and after its end, it holds still. By default,
    /// 0.
    pub time: Option<f64>,
    /// A variant of the materials, by its number from 0 or by its name. For a USD file, it may
    /// also list variants with commas between them, each as `NAME`, `SET=NAME` or `/Prim{SET=NAME}`.
    pub variant: Option<String>,
}

pub(crate) fn checked_time(seconds: f64) -> Result<f64, Error> {
    Error::unless_within("time", seconds, -1e9..=1e9).map(|()| seconds)
}
