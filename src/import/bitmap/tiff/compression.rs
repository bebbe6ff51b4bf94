//! Undoing the compression and the prediction of a strip or tile.

use std::io::Read;

use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};

use super::directory::integer;
use crate::import::bitmap::guards::damaged;
use crate::import::problem::{Problem, bail};
use crate::memory;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
}

impl Compression {
    pub fn new(code: usize) -> Result<Self, Problem> {
        let name = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            8 | 32_946 => return Ok(Self::Deflate),
            32_773 => return Ok(Self::PackBits),
            2..=4 => "CCITT fax".to_owned(),
            6 | 7 => "JPEG".to_owned(),
            50_000 => "Zstandard".to_owned(),
            _ => format!("method {code}"),
        };
        bail!(
            "TIFF compressed with {name} cannot be read, but with LZW, Deflate or PackBits it can"
        )
    }

    /// The first `length` bytes that `packed` holds.
    pub fn unpack(self, packed: &[u8], length: usize) -> Result<Vec<u8>, Problem> {
        let mut bytes = memory::zeroed::<u8>(length);
        let filled = match self {
            Self::None => packed.get(..length).map(|stored| bytes.copy_from_slice(stored)),
            Self::Lzw => unpack_lzw(packed, &mut bytes),
            Self::Deflate => flate2::bufread::ZlibDecoder::new(packed).read_exact(&mut bytes).ok(),
            Self::PackBits => unpack_bits(packed, &mut bytes),
        };
        filled.map(|()| bytes).ok_or_else(|| damaged("a strip or tile is damaged or ends early"))
    }
}

fn unpack_lzw(mut packed: &[u8], mut rest: &mut [u8]) -> Option<()> {
    // Some writers leave out the code that ends the data.
    let mut decoder = Configuration::with_tiff_size_switch(BitOrder::Msb, 8)
        .with_yield_on_full_buffer(true)
        .build();
    while !rest.is_empty() {
        let step = decoder.decode_bytes(packed, rest);
        packed = &packed[step.consumed_in..];
        rest = &mut rest[step.consumed_out..];
        if !matches!(step.status, Ok(LzwStatus::Ok)) {
            break;
        }
    }
    rest.is_empty().then_some(())
}

/// PackBits: a signed byte n, and then n + 1 literal bytes, or one byte to repeat 1 - n times.
fn unpack_bits(mut packed: &[u8], mut rest: &mut [u8]) -> Option<()> {
    while !rest.is_empty() {
        let code = *packed.split_off_first()? as i8;
        if code == i8::MIN {
            continue;
        }
        let run = rest.split_off_mut(..rest.len().min(usize::from(code.unsigned_abs()) + 1))?;
        if code < 0 {
            run.fill(*packed.split_off_first()?);
        } else {
            run.copy_from_slice(packed.split_off(..run.len())?);
        }
    }
    Some(())
}

/// Predictor 2: each sample of `size` bytes is the difference from the one `stride` samples before.
pub(super) fn add_differences(row: &mut [u8], size: usize, stride: usize, is_big_endian: bool) {
    for at in (size * stride..row.len()).step_by(size) {
        let sample = |at: usize| integer(&row[at..at + size], is_big_endian);
        let sum = sample(at).wrapping_add(sample(at - size * stride)).to_le_bytes();
        for (place, &byte) in sum[..size].iter().enumerate() {
            row[at + if is_big_endian { size - 1 - place } else { place }] = byte;
        }
    }
}

/// Predictor 3: the row has the most significant bytes of all its floats first, and so on, and
/// each byte is a difference. The result is big-endian.
pub(super) fn gather_float_bytes(row: &mut [u8], size: usize, stride: usize) {
    add_differences(row, 1, stride, true);
    let planes = memory::copied(row);
    for (place, plane) in planes.chunks_exact(row.len() / size).enumerate() {
        row[place..].iter_mut().step_by(size).zip(plane).for_each(|(byte, &own)| *byte = own);
    }
}
