//! The public header block, and the variable-length records (VLRs) that say how to read the points.

use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::records::bytes_at;
use crate::import::source::Source;

/// The length of a record in each point format, without extra bytes.
const RECORD_LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

/// The header's length up to LAS 1.2, and from LAS 1.4 on.
const SHORTEST: usize = 227;
const LONGEST: usize = 375;

/// Only a file that is made to waste time has more VLRs.
const MOST_VLRS: u32 = 1 << 14;

#[derive(Default)]
pub(super) struct Header {
    pub point_format: u8,
    pub record_length: usize,
    pub count: u64,
    pub first_point: u64,
    /// Where the next thing starts, or else the file's length.
    pub end_of_points: u64,
    pub scale: [f64; 3],
    pub offset: [f64; 3],
    /// The VLR that describes the extra bytes, and that of LASzip. Either may be empty.
    pub extra_bytes: Vec<u8>,
    pub laszip: Vec<u8>,
}

impl Header {
    pub fn read(source: &Source, context: &Context) -> Result<Self, Problem> {
        let bytes = source.read_at(0, LONGEST)?;
        let length = usize::from(u16::from_le_bytes(bytes_at(&bytes, 94)));
        if source.len() < length.max(SHORTEST) as u64 {
            bail!("byte {}: the file ends inside its header", source.len());
        }
        let [major, minor] = bytes_at(&bytes, 24);
        if major != 1 {
            bail!("byte 24: LAS {major}.{minor} cannot be read");
        }
        // The fields of later versions are then zeros.
        let known = [SHORTEST, 235, LONGEST][usize::from(minor.clamp(2, 4)) - 2];
        let bytes = &bytes[..length.clamp(SHORTEST, known)];
        let u32_at = |start| u32::from_le_bytes(bytes_at(bytes, start));
        let u64_at = |start| u64::from_le_bytes(bytes_at(bytes, start));
        let vector_at = |start: usize| [0, 8, 16].map(|axis| f64::from_bits(u64_at(start + axis)));
        let first_point = u32_at(96).into();
        // Waveforms and extended VLRs follow the points.
        let later = [u64_at(227), u64_at(235)].into_iter().filter(|&start| start >= first_point);
        let mut header = Self {
            // LAZ sets the upper bits.
            point_format: bytes[104] & 0x3F,
            record_length: u16::from_le_bytes(bytes_at(bytes, 105)).into(),
            count: Some(u64_at(247)).filter(|&count| count > 0).unwrap_or(u32_at(107).into()),
            first_point,
            end_of_points: later.fold(source.len(), u64::min),
            scale: vector_at(131),
            offset: vector_at(155),
            ..Self::default()
        };
        header.check(length)?;
        let ordinary = header.read_vlrs(source, length as u64..first_point, u32_at(100), 2)?;
        let extended = header.read_vlrs(source, u64_at(235)..source.len(), u32_at(243), 8)?;
        if !(ordinary && extended) {
            context.warn("a variable-length record does not fit in its place, and is left out");
        }
        Ok(header)
    }

    fn check(&self, length: usize) -> Result<(), Problem> {
        let Self { point_format: format, record_length, first_point, .. } = *self;
        match RECORD_LENGTHS.get(usize::from(format)) {
            None => bail!("byte 104: there is no point format {format}"),
            Some(&least) if record_length < least => bail!(
                "byte 105: a record of point format {format} needs {least} bytes, not {record_length}"
            ),
            Some(_) => {}
        }
        if first_point < length.max(SHORTEST) as u64 {
            bail!("byte 96: the points cannot start at byte {first_point}, inside the header");
        }
        let is_usable = |axis: usize| self.scale[axis].is_normal() && self.offset[axis].is_finite();
        if !(0..3).all(is_usable) {
            bail!("byte 131: a scale of the coordinates is 0, or a scale or offset is not finite");
        }
        Ok(())
    }

    /// The length of a record without its extra bytes.
    pub fn standard_length(&self) -> usize {
        RECORD_LENGTHS[usize::from(self.point_format)]
    }

    /// Keeps the two VLRs that matter, and tells whether all `count` lie within `room`.
    fn read_vlrs(
        &mut self,
        source: &Source,
        mut room: std::ops::Range<u64>,
        count: u32,
        bytes_of_length: usize,
    ) -> Result<bool, Problem> {
        let head_length = 52 + bytes_of_length;
        for _ in 0..count.min(MOST_VLRS) {
            let head = source.read_at(room.start, head_length)?;
            if head.len() < head_length {
                return Ok(false);
            }
            let mut length = [0; 8];
            length[..bytes_of_length].copy_from_slice(&head[20..][..bytes_of_length]);
            let (start, length) = (room.start + head_length as u64, u64::from_le_bytes(length));
            room.start = start.saturating_add(length);
            if room.start > room.end {
                return Ok(false);
            }
            let user = head[2..18].split(|&byte| byte == 0).next().unwrap_or_default();
            let kept = match (user, u16::from_le_bytes(bytes_at(&head, 18))) {
                (b"LASF_Spec", 4) => &mut self.extra_bytes,
                (b"laszip encoded", 22_204) => &mut self.laszip,
                _ => continue,
            };
            *kept = source.read_at(start, length.min(1 << 16) as usize)?.into_owned();
        }
        Ok(true)
    }
}
