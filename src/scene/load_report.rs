//! What loading found besides the model itself.

use std::path::PathBuf;

use crate::options::Settings;

/// Facts for the caller. The renderer reads none of them.
#[derive(Clone, Default)]
pub(crate) struct LoadReport {
    /// The unit of length that the file states.
    pub unit: Option<&'static str>,
    /// The names of the file's scenes or plates. A reader leaves it empty if there is only one.
    pub scenes: Vec<Option<String>>,
    /// Whether Z is up only because the coordinates look like a survey's.
    pub is_up_guessed: bool,
    /// Whether the up axis is only the habit of a format of splats, which their floor may overrule.
    pub may_find_floor: bool,
    /// Whether it has done so.
    pub is_up_by_floor: bool,
    /// How a scene file asks to be drawn and compared.
    pub settings: Settings,
    /// The files that the scene was read from or names.
    pub files: Vec<PathBuf>,
    /// What was wrong but did not stop the load, one line each.
    pub warnings: Vec<String>,
}
