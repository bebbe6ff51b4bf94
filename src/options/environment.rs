//! Which environment lights the scene.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::Error;

/// The environment for image-based lighting (IBL). Written as `studio`, `none` or a path.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Environment {
    /// A photographer's studio that turns with the camera.
    #[default]
    Studio,
    /// Darkness.
    None,
    /// An equirectangular HDRI (`.hdr` or `.exr`) or ordinary image, whose top row is the scene's
    /// up.
    File(PathBuf),
}

impl FromStr for Environment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "studio" => Ok(Self::Studio),
            "none" => Ok(Self::None),
            _ if text.contains(['.', '/', '\\']) => Ok(Self::File(text.into())),
            _ => {
                Err(Error::invalid(format!("'{text}' is not studio, none or the path of an image")))
            }
        }
    }
}

impl fmt::Display for Environment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Studio => formatter.write_str("studio"),
            Self::None => formatter.write_str("none"),
            Self::File(path) => path.display().fmt(formatter),
        }
    }
}
