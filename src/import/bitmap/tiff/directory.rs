//! The first image file directory (IFD) of a TIFF or BigTIFF file.
//!
//! ```text
//! header:    | II or MM | 42, or 43 and two more words | offset of the directory |
//! directory: | number of entries | entries |
//! entry:     | tag, u16 | type, u16 | count | the values if they fit, or their offset |
//! ```

use crate::import::bitmap::guards::damaged;
use crate::import::problem::Problem;
use crate::memory::Collect;

/// The tags that are read.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tag {
    ImageWidth = 256,
    ImageLength = 257,
    BitsPerSample = 258,
    Compression = 259,
    PhotometricInterpretation = 262,
    FillOrder = 266,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Predictor = 317,
    ColorMap = 320,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    ExtraSamples = 338,
    SampleFormat = 339,
}

pub(super) struct Directory<'a> {
    pub file: &'a [u8],
    pub is_big_endian: bool,
    /// The size of a count or an offset: 4 bytes, or 8 in BigTIFF.
    word: usize,
    entries: &'a [u8],
}

impl<'a> Directory<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self, Problem> {
        let mut directory = Self { file, is_big_endian: file[0] == b'M', word: 4, entries: &[] };
        let is_big = directory.number(directory.bytes(2, 2)?) == 43;
        let (word, count_size) = if is_big { (8, 8) } else { (4, 2) };
        let offset = directory.number(directory.bytes(word, word)?);
        let count = directory.number(directory.bytes(offset, count_size)?);
        directory.word = word;
        directory.entries =
            directory.bytes(offset + count_size, count.saturating_mul(4 + 2 * word))?;
        Ok(directory)
    }

    pub fn bytes(&self, offset: usize, length: usize) -> Result<&'a [u8], Problem> {
        let bytes = self.file.get(offset..).and_then(|rest| rest.get(..length));
        bytes.ok_or_else(|| damaged("it ends early"))
    }

    /// The integers of a tag, or none if the tag is missing.
    pub fn values(&self, tag: Tag) -> Result<Vec<usize>, Problem> {
        let mut entries = self.entries.chunks_exact(4 + 2 * self.word);
        let Some(entry) = entries.find(|entry| self.number(&entry[..2]) == tag as usize) else {
            return Ok(Vec::new());
        };
        let size = match self.number(&entry[2..4]) {
            1 | 6 => 1,
            3 | 8 => 2,
            4 | 9 => 4,
            16 | 17 => 8,
            _ => return Err(damaged(format_args!("its {tag:?} is not an integer"))),
        };
        let (count, field) = entry[4..].split_at(self.word);
        let length = self.number(count).saturating_mul(size);
        let bytes =
            field.get(..length).map_or_else(|| self.bytes(self.number(field), length), Ok)?;
        Ok(bytes.chunks_exact(size).map(|value| self.number(value)).collect_fallibly())
    }

    pub fn value(&self, tag: Tag) -> Result<Option<usize>, Problem> {
        Ok(self.values(tag)?.first().copied())
    }

    pub fn required(&self, tag: Tag) -> Result<usize, Problem> {
        self.value(tag)?.ok_or_else(|| damaged(format_args!("it has no {tag:?}")))
    }

    fn number(&self, bytes: &[u8]) -> usize {
        usize::try_from(integer(bytes, self.is_big_endian)).unwrap_or(usize::MAX)
    }
}

/// An unsigned integer of up to eight bytes.
#[inline]
pub(super) fn integer(bytes: &[u8], is_big_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}
