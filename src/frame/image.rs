//! Finished pictures.

use std::fmt;

use crate::error::Error;
use crate::memory::{self, Collect};
use crate::options::Size;
use crate::simd::large_zeroed;

/// A picture in 8-bit sRGB with straight alpha.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub(crate) size: Size,
    /// Red in the lowest byte, alpha in the highest.
    pub(crate) pixels: Vec<u32>,
}

impl Image {
    /// A transparent picture.
    pub fn new(size: Size) -> Self {
        Self { size, pixels: large_zeroed(size.pixel_count()) }
    }

    /// A picture of `pixels`, which are as [`Image::pixels`] gives them. Fails unless there are as
    /// many as `size` has.
    pub fn from_pixels(
        size: Size,
        pixels: impl IntoIterator<Item = [u8; 4]>,
    ) -> Result<Self, Error> {
        let needed = size.pixel_count();
        let image = memory::catch(|| Ok(Self::collect(size, pixels.into_iter().take(needed + 1))))?;
        if image.pixels.len() != needed {
            let amount = if image.pixels.len() < needed { "too few" } else { "too many" };
            return Err(Error::invalid(format!(
                "there are {amount} pixels; a picture of {size} takes {needed}"
            )));
        }
        Ok(image)
    }

    pub(crate) fn collect(size: Size, pixels: impl IntoIterator<Item = [u8; 4]>) -> Self {
        Self { size, pixels: pixels.into_iter().map(u32::from_le_bytes).collect_fallibly() }
    }

    /// The width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Red, green, blue and alpha for each pixel, in rows from the top left.
    pub fn pixels(&self) -> &[[u8; 4]] {
        bytemuck::cast_slice(&self.pixels)
    }

    /// The same pixels, to be changed or [drawn into](crate::Buffer).
    pub fn pixels_mut(&mut self) -> &mut [[u8; 4]] {
        bytemuck::cast_slice_mut(&mut self.pixels)
    }

    /// Gives up its pixels without copying them. Each has red in its lowest byte, and alpha in its
    /// highest.
    pub fn into_vec(self) -> Vec<u32> {
        self.pixels
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Image({})", self.size)
    }
}

/// A picture from a file, which may have more than 8 bits a channel.
pub(crate) struct StoredImage {
    pub image: Image,
    /// The same pixels at 16 bits a channel, or none if the file has only 8.
    pub words: Vec<[u16; 4]>,
}

/// Defines an image of one value for each pixel, in rows from the top left.
macro_rules! data_images {
    ($($(#[$meta:meta])* $name:ident { $(#[$values_meta:meta])* $values:ident: $pixel:ty })+) => {$(
        $(#[$meta])*
        #[derive(Clone, PartialEq)]
        pub struct $name {
            pub(crate) size: Size,
            pub(crate) $values: Vec<$pixel>,
        }

        impl $name {
            /// The width and height.
            pub fn size(&self) -> Size {
                self.size
            }

            $(#[$values_meta])*
            pub fn $values(&self) -> &[$pixel] {
                &self.$values
            }

            /// Gives up the same values without copying them.
            pub fn into_vec(self) -> Vec<$pixel> {
                self.$values
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                write!(formatter, "{}({})", stringify!($name), self.size)
            }
        }
    )+};
}

data_images! {
    /// A picture in linear light with sRGB's primaries.
    LinearImage {
        /// RGBA, premultiplied by alpha, in rows from the top left.
        pixels: [f32; 4]
    }
    /// The distance along the view axis to the nearest opaque surface at each pixel's centre.
    DepthImage {
        /// In the file's units, in rows from the top left; 0 where there is no surface.
        distances: f32
    }
    /// The normal of the nearest opaque surface at each pixel's centre, without any normal map.
    NormalImage {
        /// Unit vectors in world space on the side that is seen, in rows from the top left; zero
        /// where there is no surface.
        normals: [f32; 3]
    }
    /// What the nearest opaque surface at each pixel's centre belongs to.
    IdImage {
        /// The object and its triangle, each counted from 0 in file order, in rows from the top
        /// left; -1 twice where there is no surface. A cap's triangles come after its object's own.
        ids: [i32; 2]
    }
}
