//! What a JPEG's headers say about its components.

use super::segments::{
    APP0, APP14, PROGRESSIVE_FRAME, SEQUENTIAL_FRAMES, START_OF_SCAN, Segment, segments,
};

#[derive(Clone, Copy)]
pub(super) struct Component {
    pub id: u8,
    /// The horizontal and vertical sampling factors, from 1 to 4.
    pub sampling: [usize; 2],
    /// Its three bytes in the frame header.
    pub entry: [u8; 3],
}

pub(super) struct Frame {
    pub size: [usize; 2],
    pub components: Vec<Component>,
    /// The frame is sequential, but its first scan does not hold all components.
    pub has_separate_scans: bool,
    pub is_jfif: bool,
    /// Where Adobe's segment names the colour transform: 0 for none, 1 for YCbCr, 2 for YCCK.
    pub transform_offset: Option<usize>,
}

impl Frame {
    /// `None` if the headers are damaged or of a rare kind, which the decoder will report.
    pub fn read(file: &[u8]) -> Option<Self> {
        let (mut header, mut is_jfif, mut transform_offset) = (None, false, None);
        for Segment { marker, offset, payload, .. } in segments(file) {
            match marker {
                APP0 => is_jfif |= payload.starts_with(b"JFIF\0"),
                APP14 if payload.starts_with(b"Adobe") && payload.len() >= 12 => {
                    transform_offset = Some(offset + 11)
                }
                PROGRESSIVE_FRAME => header = Some((payload, false)),
                _ if SEQUENTIAL_FRAMES.contains(&marker) => header = Some((payload, true)),
                START_OF_SCAN => {
                    let (header, is_sequential) = header?;
                    let (&[8, y0, y1, x0, x1, 1..=4], entries) = header.split_first_chunk()? else {
                        return None;
                    };
                    let components = entries.as_chunks().0.iter().copied().map(Component::new);
                    let components: Vec<_> = components.collect::<Option<_>>()?;
                    return (components.len() == usize::from(header[5])).then(|| Self {
                        size: [[x0, x1], [y0, y1]].map(|side| u16::from_be_bytes(side).into()),
                        has_separate_scans: is_sequential && payload.first() < Some(&header[5]),
                        components,
                        is_jfif,
                        transform_offset,
                    });
                }
                _ => {}
            }
        }
        None
    }

    /// Whether the first three components are luma and chroma. These are libjpeg's rules, except
    /// that components named R, G and B always are what they say.
    pub fn is_ycbcr(&self, file: &[u8]) -> bool {
        let transform = self.transform_offset.map(|offset| file[offset]);
        match self.components[..] {
            [a, b, c] => [a.id, b.id, c.id] != *b"RGB" && (self.is_jfif || transform != Some(0)),
            _ => self.components.len() == 4 && transform == Some(2),
        }
    }
}

impl Component {
    fn new(entry @ [id, factors, _]: [u8; 3]) -> Option<Self> {
        let sampling = [factors >> 4, factors & 15].map(usize::from);
        let is_valid = sampling.iter().all(|factor| (1..=4).contains(factor));
        is_valid.then_some(Self { id, sampling, entry })
    }
}

/// The largest horizontal and vertical sampling factors.
pub(super) fn finest_sampling(components: &[Component]) -> [usize; 2] {
    [0, 1].map(|axis| components.iter().map(|one| one.sampling[axis]).max().unwrap_or(1))
}
