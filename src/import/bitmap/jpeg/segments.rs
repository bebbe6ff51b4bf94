//! The marker segments of a JPEG file (ITU-T T.81, annex B).

pub(super) const SEQUENTIAL_FRAMES: [u8; 2] = [0xC0, 0xC1];
pub(super) const PROGRESSIVE_FRAME: u8 = 0xC2;
pub(super) const START_OF_IMAGE: u8 = 0xD8;
pub(super) const END_OF_IMAGE: u8 = 0xD9;
pub(super) const START_OF_SCAN: u8 = 0xDA;
pub(super) const APP0: u8 = 0xE0;
pub(super) const APP14: u8 = 0xEE;

#[derive(Clone, Copy)]
pub(super) struct Segment<'a> {
    pub marker: u8,
    /// Where the payload starts in the file.
    pub offset: usize,
    /// What follows the marker and the length.
    pub payload: &'a [u8],
    /// All of it, with the entropy-coded data that follows the header of a scan.
    pub bytes: &'a [u8],
}

/// The segments up to and including the end of the image. Cameras and editors append previews,
/// videos and other data after that.
pub(super) fn segments(file: &[u8]) -> impl Iterator<Item = Segment<'_>> + Clone {
    let mut next = find_marker(file, 0);
    std::iter::from_fn(move || {
        let start = next.take()?;
        let marker = file[start + 1];
        let (offset, end) = if matches!(marker, START_OF_IMAGE | END_OF_IMAGE) {
            (start + 2, start + 2)
        } else {
            let length = u16::from_be_bytes(*file[start + 2..].first_chunk()?);
            (start + 4, start + 2 + usize::from(length))
        };
        let payload = file.get(offset..end)?;
        if marker != END_OF_IMAGE {
            next = find_marker(file, end);
        }
        let end = if marker == START_OF_SCAN { next.unwrap_or(file.len()) } else { end };
        Some(Segment { marker, offset, payload, bytes: &file[start..end] })
    })
}

/// The next marker that starts a segment. Stuffed bytes, fill bytes and restart markers do not.
fn find_marker(file: &[u8], from: usize) -> Option<usize> {
    memchr::memchr_iter(0xFF, &file[from..])
        .map(|at| from + at)
        .find(|&at| matches!(file.get(at + 1), Some(0xC0..=0xCF | 0xD8..=0xFE)))
}
