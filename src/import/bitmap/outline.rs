//! What can be told about an image without decoding it.

use std::io::Cursor;

use super::jpeg;
use crate::memory;
use crate::scene::are_opaque;

pub(in crate::import) struct Outline {
    pub size: [usize; 2],
    pub has_alpha_channel: bool,
}

impl Outline {
    /// `None` unless it is a JPEG or a PNG of a common kind that shows no sign of damage.
    pub fn of(file: &[u8]) -> Option<Self> {
        if file.starts_with(b"\xFF\xD8\xFF") {
            let size = memory::tolerate_panic(|| jpeg::size_if_plain(file))??;
            return Some(Self { size, has_alpha_channel: false });
        }
        let reader = png_reader(file)?;
        let (color, depth) = reader.output_color_type();
        let info = reader.info();
        (depth == png::BitDepth::Eight && !info.interlaced && has_intact_chunks(file)).then(|| {
            Self {
                size: [info.width as usize, info.height as usize],
                has_alpha_channel: color.samples().is_multiple_of(2),
            }
        })
    }
}

/// Whether the first eighth of a PNG of RGBA shows that its alpha is neither all 0 nor all 255.
pub(in crate::import) fn starts_with_mixed_alpha(file: &[u8]) -> bool {
    let is_rgba = |reader: &png::Reader<_>| reader.output_color_type().0 == png::ColorType::Rgba;
    let Some(mut reader) = png_reader(file).filter(is_rgba) else { return false };
    let (mut shows, mut hides) = (false, false);
    (0..reader.info().height / 8).any(|_| {
        let Ok(Some(row)) = reader.next_row() else { return false };
        let pixels = row.data().as_chunks::<4>().0;
        shows |= pixels.iter().any(|&[.., alpha]| alpha > 0);
        hides |= !are_opaque(pixels);
        shows && hides
    })
}

fn png_reader(file: &[u8]) -> Option<png::Reader<Cursor<&[u8]>>> {
    // This bounds the metadata and the buffers of a row.
    const MOST_BYTES: usize = 1 << 20;
    let limits = png::Limits { bytes: MOST_BYTES };
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(file), limits);
    decoder.set_transformations(png::Transformations::EXPAND);
    decoder.read_info().ok()
}

/// Whether every chunk up to the last is there, and matches its checksum.
fn has_intact_chunks(file: &[u8]) -> bool {
    let mut rest = &file[8..];
    while let Some((length, after)) = rest.split_first_chunk()
        && let Some((chunk, after)) =
            after.split_at_checked(4 + u32::from_be_bytes(*length) as usize)
        && let Some((checksum, after)) = after.split_first_chunk()
    {
        let mut crc = flate2::Crc::new();
        crc.update(chunk);
        if crc.sum() != u32::from_be_bytes(*checksum) {
            break;
        } else if chunk.starts_with(b"IEND") {
            return true;
        }
        rest = after;
    }
    false
}
