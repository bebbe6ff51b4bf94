//! Finished pictures.

use std::fmt;

use crate::size::Size;

/// A picture in 8-bit sRGB with straight alpha.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub(crate) size: Size,
    /// Red in the lowest byte, alpha in the highest.
    pub(crate) pixels: Vec<u32>,
}

impl Image {
    /// A transparent picture, to be filled by [`Renderer::render_into`](crate::Renderer::render_into).
    pub fn new(size: Size) -> Self {
        Self { size, pixels: vec![0; size.pixel_count()] }
    }

    /// The width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Red, green, blue and alpha for each pixel, in rows from the top left.
    pub fn pixels(&self) -> &[[u8; 4]] {
        bytemuck::cast_slice(&self.pixels)
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Image({})", self.size)
    }
}

/// The distance along the view axis to the nearest opaque surface at each pixel's centre.
#[derive(Clone, PartialEq)]
pub struct DepthImage {
    pub(crate) size: Size,
    pub(crate) distances: Vec<f32>,
}

impl DepthImage {
    /// The width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// In the file's units, in rows from the top left; 0 where there is no surface.
    pub fn distances(&self) -> &[f32] {
        &self.distances
    }
}

impl fmt::Debug for DepthImage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "DepthImage({})", self.size)
    }
}
