//! Memory of the caller's that a picture is drawn into.

use crate::error::Error;
use crate::memory;
use crate::options::Size;

/// Where [`Renderer::render_into`](crate::Renderer::render_into) writes: 8-bit sRGB with straight
/// alpha, in rows from the top left with nothing between them.
#[derive(Debug)]
#[non_exhaustive]
pub enum Buffer<'a> {
    /// Four bytes for each pixel: red, green, blue and alpha.
    Rgba(&'a mut [u8]),
    /// `0xAARRGGBB` for each pixel, as minifb and softbuffer show it.
    Argb(&'a mut [u32]),
}

impl Buffer<'_> {
    /// Has `draw` fill one word for each pixel.
    pub(crate) fn fill(
        self,
        size: Size,
        draw: impl FnOnce(&mut [u32]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (length, needed, unit) = match &self {
            Self::Rgba(bytes) => (bytes.len(), 4 * size.pixel_count(), "bytes"),
            Self::Argb(words) => (words.len(), size.pixel_count(), "pixels"),
        };
        if length != needed {
            return Err(Error::invalid(format!(
                "the buffer has {length} {unit}; a picture of {size} takes {needed}"
            )));
        }
        match self {
            Self::Argb(words) => draw(words),
            Self::Rgba(bytes) if bytes.as_ptr().cast::<u32>().is_aligned() => {
                draw(bytemuck::cast_slice_mut(bytes))
            }
            Self::Rgba(bytes) => {
                let mut words = memory::zeroed(size.pixel_count());
                draw(&mut words).map(|()| bytes.copy_from_slice(bytemuck::cast_slice(&words)))
            }
        }
    }
}
