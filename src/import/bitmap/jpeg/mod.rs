//! JPEG. `zune-jpeg` decodes it, after the kinds of file that it would misread are rewritten.

mod frame;
mod interleaved;
mod segments;
mod separate_scans;

use std::borrow::Cow;

use frame::{Frame, finest_sampling};
use interleaved::{Decoder, USES_SIMD};
use segments::{END_OF_IMAGE, segments};
use zune_jpeg::zune_core::colorspace::ColorSpace;

use super::guards::check_size;
use super::raster::Pixels;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory;

pub(super) fn decode(file: &[u8], context: &Context) -> Result<Pixels, Problem> {
    const YCBCR_TRANSFORM: u8 = 1;
    let mut file = Cow::from(file);
    if let Some(frame) = Frame::read(&file) {
        if frame.has_separate_scans {
            check_size(frame.size[0] as u64, frame.size[1] as u64, context)?;
            return separate_scans::decode(&file, &frame);
        }
        // The decoder takes the width of its rows from the first component, and would garble these.
        if frame.components[0].sampling[0] < finest_sampling(&frame.components)[0] {
            bail!("a JPEG whose luma has fewer columns than its chroma cannot be read");
        }
        // The decoder heeds only Adobe's segment, though JFIF's takes precedence.
        if let Some(offset) = frame.transform_offset
            && file[offset] != YCBCR_TRANSFORM
            && frame.components.len() == 3
            && frame.is_ycbcr(&file)
        {
            file = memory::copied(&file).into();
            file.to_mut()[offset] = YCBCR_TRANSFORM;
        }
    }
    decode_interleaved(&file, USES_SIMD, context)
}

/// Whether a JPEG is truncated. The decoder silently fills in the missing part.
pub(in crate::import) fn is_unfinished_jpeg(file: &[u8]) -> bool {
    file.starts_with(b"\xFF\xD8") && segments(file).all(|segment| segment.marker != END_OF_IMAGE)
}

/// The size of a JPEG that is whole, has sound headers and needs no rewriting.
pub(super) fn size_if_plain(file: &[u8]) -> Option<[usize; 2]> {
    let Frame { components, has_separate_scans, .. } = Frame::read(file)?;
    let is_plain = !has_separate_scans
        && matches!(components.len(), 1 | 3)
        && components[0].sampling == finest_sampling(&components)
        && !is_unfinished_jpeg(file);
    Some(Decoder::new(file, USES_SIMD).ok().filter(|_| is_plain)?.size)
}

fn decode_interleaved(file: &[u8], uses_simd: bool, context: &Context) -> Result<Pixels, Problem> {
    let decoder = Decoder::new(file, uses_simd)?;
    let [width, height] = decoder.size;
    check_size(width as u64, height as u64, context)?;
    let space =
        if decoder.stored == ColorSpace::YCbCr { ColorSpace::RGBA } else { ColorSpace::RGB };
    let decoded = decoder.decode(space)?;
    let channels = decoded.len() / (width * height);
    if ![1, 3, 4].contains(&channels) {
        bail!("a JPEG with {channels} channels cannot be used");
    }
    Ok(Pixels::from_channels(width, channels, decoded))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::import::bitmap::guards::catch_panic;

    proptest! {
        /// Noise with each kind of subsampling, sequential and progressive, whole and damaged.
        #[test]
        fn jpeg_has_the_same_bytes_with_simd_and_without(
            sample in prop::sample::select(&["444", "422", "420", "progressive"]),
            damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
        ) {
            let path = format!("{}/tests/samples/noise-{sample}.jpg", env!("CARGO_MANIFEST_DIR"));
            let mut bytes = std::fs::read(&path).unwrap();
            let scan = memchr::memmem::find(&bytes, &[0xFF, 0xDA]).unwrap() + 20;
            for (place, value) in &damage {
                *place.get_mut(&mut bytes[scan..]) = *value;
            }
            let context = Context::with_defaults(path.as_ref()).unwrap();
            let [fast, portable] = [true, false].map(|simd| catch_panic(|| decode_interleaved(&bytes, simd, &context)).ok().map(|pixels| pixels.bytes));
            prop_assert!(fast == portable && (fast.is_some() || !damage.is_empty()));
        }
    }
}
