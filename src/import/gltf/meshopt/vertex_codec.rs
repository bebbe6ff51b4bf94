//! The vertex codec: each element is stored as its difference from the one before.
//!
//! ```text
//! stream  | header | block | block | ... | padding | first element | channel modes (version 1) |
//! block   | controls (version 1) | deltas of byte 0 | deltas of byte 1 | ... |
//! deltas  | 2 bits for each group | group of 16 | group of 16 | ... |
//! group   | 16 deltas of 0, 1, 2, 4 or 8 bits | a whole byte for each delta that is all ones |
//! ```

use super::stream::Stream;
use crate::import::problem::{Problem, bail};
use crate::memory;

const GROUP: usize = 16;
/// A block holds as many whole groups as fit both of these.
const BLOCK_ELEMENTS: usize = 256;
const BLOCK_BYTES: usize = 8192;

/// The deltas of one byte of a block's elements.
type Deltas = [u8; BLOCK_ELEMENTS];

/// How a channel, which is four bytes of an element, differs from that of the element before.
#[derive(Clone, Copy)]
enum Predictor {
    ByteDifferences,
    ShortDifferences,
    /// The XOR, rotated left by this many bits.
    Xor(u32),
}

/// `stride` is a multiple of 4, up to 256.
pub(super) fn decode(source: &[u8], count: usize, stride: usize) -> Result<Vec<u8>, Problem> {
    let (mut stream, version) = Stream::open(source, 0xA)?;
    let channels = stride / 4;
    let (mode_bytes, least_tail) = if version == 0 { (0, 32) } else { (channels, 24) };
    let tail = stream.take_tail((stride + mode_bytes).max(least_tail))?;
    let (first, modes) = tail[tail.len() - stride - mode_bytes..].split_at(stride);
    let mut previous: Vec<_> =
        first.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();

    let block_elements = (BLOCK_BYTES / stride / GROUP * GROUP).min(BLOCK_ELEMENTS);
    stream.require(count.div_ceil(block_elements))?;
    let mut bytes = memory::zeroed::<u8>(count * stride);
    let mut deltas = [[0; BLOCK_ELEMENTS]; 4];
    for block in bytes.as_chunks_mut().0.chunks_mut(block_elements * channels) {
        let controls = stream.take(mode_bytes)?;
        for (channel, previous) in previous.iter_mut().enumerate() {
            for (byte, deltas) in deltas.iter_mut().enumerate() {
                let control = controls.get(channel).map(|bits| bits >> (2 * byte) & 3);
                read_deltas(&mut stream, control, block.len() / channels, deltas)?;
            }
            let predictor = Predictor::of_mode(modes.get(channel).copied().unwrap_or(0))?;
            let values = block[channel..].iter_mut().step_by(channels);
            for (value, element) in values.zip(0..BLOCK_ELEMENTS) {
                let delta = u32::from_le_bytes([0, 1, 2, 3].map(|byte| deltas[byte][element]));
                *previous = predictor.apply(*previous, delta);
                *value = previous.to_le_bytes();
            }
        }
    }
    stream.finish().map(|()| bytes)
}

/// Version 0 has no `control`.
fn read_deltas(
    stream: &mut Stream,
    control: Option<u8>,
    count: usize,
    deltas: &mut Deltas,
) -> Result<(), Problem> {
    let widths = match control {
        None => [0, 2, 4, 8],
        Some(0) => [0, 1, 2, 4],
        Some(1) => [1, 2, 4, 8],
        Some(2) => {
            deltas.fill(0);
            return Ok(());
        }
        Some(_) => {
            deltas[..count].copy_from_slice(stream.take(count)?);
            return Ok(());
        }
    };
    let groups = &mut deltas.as_chunks_mut::<GROUP>().0[..count.div_ceil(GROUP)];
    let choices = stream.take(groups.len().div_ceil(4))?;
    for (number, group) in groups.iter_mut().enumerate() {
        match widths[usize::from(choices[number / 4] >> (number % 4 * 2) & 3)] {
            0 => group.fill(0),
            1 => read_group::<1>(stream, group)?,
            2 => read_group::<2>(stream, group)?,
            4 => read_group::<4>(stream, group)?,
            _ => group.copy_from_slice(stream.take(GROUP)?),
        }
    }
    Ok(())
}

#[inline]
fn read_group<const BITS: usize>(
    stream: &mut Stream,
    group: &mut [u8; GROUP],
) -> Result<(), Problem> {
    let (packed, sentinel) = (stream.take(GROUP * BITS / 8)?, (1 << BITS) - 1);
    let mut escaped = 0_u32;
    for (index, delta) in group.iter_mut().enumerate() {
        // Single bits count from the low end of their byte, and wider fields from the high end.
        let offset = index * BITS % 8;
        let shift = if BITS == 1 { offset } else { 8 - BITS - offset };
        *delta = packed[index * BITS / 8] >> shift & sentinel;
        escaped |= u32::from(*delta == sentinel) << index;
    }
    for &byte in stream.take(escaped.count_ones() as usize)? {
        group[escaped.trailing_zeros() as usize % GROUP] = byte;
        escaped &= escaped - 1;
    }
    Ok(())
}

impl Predictor {
    fn of_mode(mode: u8) -> Result<Self, Problem> {
        match mode {
            0 => Ok(Self::ByteDifferences),
            1 => Ok(Self::ShortDifferences),
            _ if mode & 15 == 2 => Ok(Self::Xor((mode >> 4).into())),
            _ => bail!("the channel mode {mode} is unknown"),
        }
    }

    #[inline]
    fn apply(self, previous: u32, delta: u32) -> u32 {
        match self {
            Self::ByteDifferences => add_fields::<8>(previous, delta),
            Self::ShortDifferences => add_fields::<16>(previous, delta),
            Self::Xor(rotation) => previous ^ delta.rotate_right(rotation),
        }
    }
}

/// Undoes zigzag coding and takes a wrapping sum, in each field of `BITS` bits of one word.
#[inline]
fn add_fields<const BITS: u32>(previous: u32, zigzag: u32) -> u32 {
    let field = (1 << BITS) - 1;
    let low_bits = u32::MAX / field;
    let high_bits = low_bits << (BITS - 1);
    let delta = (zigzag >> 1 & !high_bits) ^ ((zigzag & low_bits) * field);
    // Without their high bits, fields cannot carry into one another.
    ((previous & !high_bits) + (delta & !high_bits)) ^ ((previous ^ delta) & high_bits)
}
