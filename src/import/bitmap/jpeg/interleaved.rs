//! Decoding with `zune-jpeg`, which needs all components of a sequential frame in one scan.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::import::bitmap::guards::damaged;
use crate::import::problem::Problem;
use crate::memory;
use crate::simd::large_zeroed;

/// Only the decoder's AVX2 path is tested against its portable one, so no other is used.
pub(super) const USES_SIMD: bool = cfg!(target_arch = "x86_64");

/// A file whose headers have been read.
pub(super) struct Decoder<'a> {
    file: &'a [u8],
    options: DecoderOptions,
    pub size: [usize; 2],
    /// The colour space of the file's samples.
    pub stored: ColorSpace,
}

impl<'a> Decoder<'a> {
    pub fn new(file: &'a [u8], uses_simd: bool) -> Result<Self, Problem> {
        let options = DecoderOptions::default()
            .set_use_unsafe(uses_simd)
            .set_strict_mode(false)
            .set_max_width(usize::MAX)
            .set_max_height(usize::MAX);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
        decoder.decode_headers().map_err(damaged)?;
        let size = decoder.dimensions().unwrap_or_default().into();
        let stored = decoder.input_colorspace().unwrap_or(ColorSpace::Unknown);
        Ok(Self { file, options, size, stored })
    }

    /// The pixels in `space`, in rows from the top left.
    pub fn decode(&self, space: ColorSpace) -> Result<Vec<u8>, Problem> {
        let options = self.options.jpeg_set_out_colorspace(space);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(self.file), options);
        decoder.decode_headers().map_err(damaged)?;
        let mut decoded = large_zeroed(decoder.output_buffer_size().unwrap_or_default());
        // A progressive file's coefficients are all kept, at two bytes each.
        let is_progressive = decoder.info().is_some_and(|info| info.sof.is_progressive());
        let samples = self.size[0] * self.size[1] * self.stored.num_components();
        let _claim = memory::claim(if is_progressive { 2 * samples } else { 0 });
        decoder.decode_into(&mut decoded).map_err(damaged)?;
        Ok(decoded)
    }
}
