//! The options of light, and of how much work goes into it.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::Error;
use crate::named::named_enum;

/// The light that comes from all around. Written as `studio`, `none` or a path.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Environment {
    /// A photographer's studio that turns with the camera.
    #[default]
    Studio,
    /// Darkness.
    None,
    /// An equirectangular `.hdr`, `.exr` or ordinary image, whose top row is the scene's up.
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

named_enum! {
    /// How much work goes into a picture. It decides the options that are left on `Auto`.
    #[derive(Default)]
    pub enum Quality {
        /// One sample for each pixel, with no shadows and no computed occlusion.
        Draft = "draft",
        /// Multisampling, soft shadows, and occlusion that is estimated from the picture's depths.
        #[default]
        Standard = "standard",
        /// Supersampling, anisotropic filtering, and the environment's shadows from all directions.
        High = "high",
    }
}

named_enum! {
    /// Whether an effect is on.
    #[derive(Default)]
    pub enum Switch {
        /// As the [`Quality`] has it.
        #[default]
        Auto = "auto",
        /// Yes.
        On = "on",
        /// No.
        Off = "off",
    }
}
