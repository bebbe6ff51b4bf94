//! What loading found beside the model itself.

use std::path::PathBuf;

use crate::options::Settings;

/// Nothing here changes how a frame is drawn.
#[derive(Clone, Default)]
pub(crate) struct LoadReport {
    /// The unit of length that the file states.
    pub unit: Option<&'static str>,
    /// How a scene file asks to be drawn and compared.
    pub settings: Settings,
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}
