//! How a texture is addressed and filtered.

use crate::named::named_enum;

/// How a texture wraps and is filtered, as in glTF. The default repeats and is trilinear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sampler {
    /// The wrap modes along u and along v.
    pub wrap: [Wrap; 2],
    /// The filter where a texel is larger than a pixel.
    pub mag_filter: Filter,
    /// The filter within a mip level, where a texel is smaller than a pixel.
    pub min_filter: Filter,
    /// The filter between mip levels. `None` always reads the full-size level.
    pub mipmap_filter: Option<Filter>,
}

impl Default for Sampler {
    #[inline]
    fn default() -> Self {
        Self {
            wrap: [Wrap::Repeat; 2],
            mag_filter: Filter::Linear,
            min_filter: Filter::Linear,
            mipmap_filter: Some(Filter::Linear),
        }
    }
}

named_enum! {
    /// What a texture gives at coordinates below 0 or above 1.
    pub enum Wrap {
        /// The image repeats.
        Repeat = "repeat",
        /// The image repeats, with every other copy mirrored.
        Mirror = "mirror",
        /// The texels at the image's edge continue.
        Clamp = "clamp",
    }
}

named_enum! {
    /// How a texture is read between texels, or between mip levels.
    pub enum Filter {
        /// The nearest one is taken.
        Nearest = "nearest",
        /// The nearest ones are interpolated.
        Linear = "linear",
    }
}
