//! A TIFF image's samples, however they are divided into planes and into strips or tiles.

use exr::prelude::f16;

use super::compression::{Compression, add_differences, gather_float_bytes};
use super::directory::{Directory, Tag, integer};
use crate::import::bitmap::guards::{check_size, damaged};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, try_map};

pub(super) struct Samples {
    pub size: [usize; 2],
    pub channels: usize,
    pub bits: usize,
    pub is_float: bool,
    is_big_endian: bool,
    /// The size of a strip or tile.
    block_size: [usize; 2],
    /// How many of those cover the image along each axis.
    grid: [usize; 2],
    /// How many channels a block holds: all of them, or one if each has its own plane.
    block_channels: usize,
    /// The bytes in one row of a block.
    row_length: usize,
    blocks: Vec<Vec<u8>>,
}

impl Samples {
    pub fn read(directory: &Directory, context: &Context) -> Result<Self, Problem> {
        let size = [directory.required(Tag::ImageWidth)?, directory.required(Tag::ImageLength)?];
        check_size(size[0] as u64, size[1] as u64, context)?;
        let channels = directory.value(Tag::SamplesPerPixel)?.unwrap_or(1);
        let (bits, is_float) = sample_type(directory)?;
        let tile_width = directory.value(Tag::TileWidth)?;
        let block_size = match tile_width {
            Some(width) => [width, directory.required(Tag::TileLength)?],
            None => [size[0], directory.value(Tag::RowsPerStrip)?.unwrap_or(size[1]).min(size[1])],
        };
        if [channels, block_size[0], block_size[1]]
            .iter()
            .any(|count| !(1..1 << 16).contains(count))
        {
            return Err(damaged("its number of channels or the size of its tiles is not valid"));
        }
        let is_planar = directory.value(Tag::PlanarConfiguration)? == Some(2);
        let block_channels = if is_planar { 1 } else { channels };
        let mut samples = Self {
            size,
            channels,
            bits,
            is_float,
            is_big_endian: directory.is_big_endian,
            block_size,
            grid: [0, 1].map(|axis| size[axis].div_ceil(block_size[axis])),
            block_channels,
            row_length: (block_size[0] * block_channels * bits).div_ceil(8),
            blocks: Vec::new(),
        };
        samples.unpack(directory, tile_width.is_some(), context)?;
        Ok(samples)
    }

    fn unpack(
        &mut self,
        directory: &Directory,
        is_tiled: bool,
        context: &Context,
    ) -> Result<(), Problem> {
        let compression = Compression::new(directory.value(Tag::Compression)?.unwrap_or(1))?;
        let is_predicted = matches!(compression, Compression::Lzw | Compression::Deflate);
        let predictor = directory.value(Tag::Predictor)?.filter(|_| is_predicted).unwrap_or(1);
        if predictor != 1 && (!self.bits.is_multiple_of(8) || !(2..=3).contains(&predictor)) {
            bail!("TIFF with predictor {predictor} at {} bits cannot be read", self.bits);
        }
        if directory.value(Tag::FillOrder)? == Some(2) {
            bail!("TIFF with the bits of each byte reversed cannot be read");
        }
        let offsets =
            directory.values(if is_tiled { Tag::TileOffsets } else { Tag::StripOffsets })?;
        let lengths =
            directory.values(if is_tiled { Tag::TileByteCounts } else { Tag::StripByteCounts })?;
        let [columns, rows] = self.grid;
        let planes = self.channels / self.block_channels;
        let count = (columns * rows).saturating_mul(planes);
        if offsets.len() < count {
            return Err(damaged("it has too few strips or tiles"));
        }
        context.charge(
            (self.row_length as u64).saturating_mul((columns * planes * self.size[1]) as u64),
        )?;
        self.blocks = try_map(0..count, |number| {
            // Old writers leave out the lengths.
            let rest = directory.file.len().saturating_sub(offsets[number]);
            let length = lengths.get(number).map_or(rest, |&length| length.min(rest));
            let top = number / columns % rows * self.block_size[1];
            let height = self.block_size[1].min(self.size[1] - top);
            // No compression doubles its data. Blocks that overlap could otherwise cost a pass each.
            let unpacked = height * self.row_length;
            let packed = directory.bytes(offsets[number], length.min(2 * unpacked + 256))?;
            let mut block = compression.unpack(packed, unpacked)?;
            let (size, stride) = (self.bits / 8, self.block_channels);
            for row in block.chunks_exact_mut(self.row_length) {
                match predictor {
                    2 => add_differences(row, size, stride, self.is_big_endian),
                    3 => gather_float_bytes(row, size, stride),
                    _ => {}
                }
            }
            Ok(block)
        })?;
        self.is_big_endian |= predictor == 3;
        Ok(())
    }

    /// The samples of one pixel, by their channel. Integers are not scaled.
    pub fn at(&self, [x, y]: [usize; 2]) -> impl Fn(usize) -> f32 {
        let ([width, height], [columns, rows]) = (self.block_size, self.grid);
        let block = y / height * columns + x / width;
        let (row_start, first) = (y % height * self.row_length, x % width * self.block_channels);
        move |channel| {
            let (block, index) = match self.block_channels {
                1 => (block + channel * columns * rows, first),
                _ => (block, first + channel),
            };
            self.decode(&self.blocks[block][row_start..], index * self.bits)
        }
    }

    /// The sample that starts at a bit of a row.
    fn decode(&self, row: &[u8], start: usize) -> f32 {
        let end = start + self.bits;
        let bytes = &row[start / 8..end.div_ceil(8)];
        // Samples that are not whole bytes are packed from the top bit down, in either byte order.
        let value = integer(bytes, self.is_big_endian || !self.bits.is_multiple_of(8));
        match (self.is_float, self.bits) {
            (false, bits) => (value >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)) as f32,
            (true, 16) => f16::from_bits(value as u16).to_f32(),
            (true, 32) => f32::from_bits(value as u32),
            (true, _) => f64::from_bits(value) as f32,
        }
    }
}

/// The bits of a sample, and whether it is a floating-point number.
fn sample_type(directory: &Directory) -> Result<(usize, bool), Problem> {
    let all_bits = directory.values(Tag::BitsPerSample)?;
    let bits = all_bits.first().copied().unwrap_or(1);
    if all_bits.iter().any(|&other| other != bits) {
        bail!("TIFF whose channels differ in their number of bits cannot be read");
    }
    match (directory.value(Tag::SampleFormat)?.unwrap_or(1), bits) {
        (1 | 4, 1..=16 | 32) => Ok((bits, false)),
        (3, 16 | 32 | 64) => Ok((bits, true)),
        (2, _) => bail!("TIFF with signed integers cannot be read"),
        _ => bail!("TIFF with this kind of {bits}-bit samples cannot be read"),
    }
}
