//! Leaving an image encoded until a picture needs it.

use std::borrow::Cow;
use std::path::PathBuf;

use super::convert::Conversion;
use crate::import::bitmap::{self, Outline};
use crate::import::context::Context;
use crate::import::limits::Limits;
use crate::import::problem::Problem;
use crate::memory;
use crate::scene::{ColorSpace, ImageSource, TexelFormat, Texture};

/// A smaller image takes less time to decode than to foresee.
const LEAST_PIXELS: usize = 256 * 256;

/// An image that will be a texture, and what is known about that without decoding it.
pub(super) struct Deferral {
    size: [usize; 2],
    format: TexelFormat,
    conversion: Conversion,
}

impl Deferral {
    /// `None` if the image must be decoded now, because loading needs more than its header tells.
    pub fn plan(bytes: &[u8], color_space: ColorSpace, conversion: Conversion) -> Option<Self> {
        let Outline { size, has_alpha_channel } = Outline::of(bytes)?;
        let format = match conversion {
            _ if size[0].saturating_mul(size[1]) < LEAST_PIXELS => return None,
            Conversion::ToOpacity { .. } | Conversion::AlphaToOpacity => return None,
            _ if color_space == ColorSpace::Linear => TexelFormat::Rgba8,
            _ if !has_alpha_channel => TexelFormat::Rgb10Sqrt,
            Conversion::WithoutAlpha => TexelFormat::Rgb10Sqrt,
            Conversion::None if bitmap::starts_with_mixed_alpha(bytes) => TexelFormat::Rgba16,
            _ => return None,
        };
        Some(Self { size, format, conversion })
    }

    /// The limits are checked and charged now, as decoding would do.
    pub fn texture(
        self,
        bytes: Cow<[u8]>,
        name: &str,
        context: &Context,
    ) -> Result<Texture, Problem> {
        bitmap::check_size(self.size[0] as u64, self.size[1] as u64, context)?;
        let source = Source {
            bytes: match bytes {
                Cow::Borrowed(bytes) => memory::copied(bytes),
                Cow::Owned(bytes) => bytes,
            },
            conversion: self.conversion,
            name: name.to_owned(),
            model: context.model.clone(),
            limits: context.limits().clone(),
        };
        Ok(Texture::deferred(Box::new(source), self.size, self.format))
    }
}

struct Source {
    bytes: Vec<u8>,
    conversion: Conversion,
    name: String,
    model: PathBuf,
    limits: Limits,
}

impl ImageSource for Source {
    fn decode(&self) -> Result<Vec<u8>, String> {
        let context = Context::with_limits(&self.model, self.limits.clone());
        let context = context.map_err(|error| error.to_string())?;
        let mut pixels = bitmap::decode(&self.bytes, &context)
            .map_err(|problem| problem.at(&self.name).in_file(&self.model).to_string())?;
        self.conversion.apply(&mut pixels);
        Ok(pixels.bytes)
    }

    fn cost(&self) -> usize {
        self.bytes.len()
    }
}
