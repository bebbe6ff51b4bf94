//! OpenEXR files of 32-bit channels, in scan lines with lossless compression.

use std::io::{self, Cursor};
use std::path::Path;

use exr::block::BlockIndex;
use exr::block::writer::ChunksWriter;
use exr::meta::BlockDescription;
pub(super) use exr::meta::attribute::SampleType;
use exr::meta::attribute::{ChannelDescription, LineOrder};
use exr::meta::header::{Header, LayerAttributes};
use exr::prelude::Compression;

use super::file::write_atomically;
use crate::error::Error;
use crate::memory;
use crate::options::Size;

/// `words` has the bits of each pixel's channels, in the order of their `names`.
pub(super) fn save(
    path: &Path,
    size: Size,
    names: &[&str],
    sample_type: SampleType,
    words: &[u32],
) -> Result<(), Error> {
    let width = size.width() as usize;
    // A file has its channels in alphabetical order, and each line holds one after the other.
    let mut order: Vec<_> = (0..names.len()).collect();
    order.sort_by_key(|&channel| names[channel]);
    let lines_of = |block: BlockIndex| {
        let lines = words.chunks(width * names.len()).skip(block.pixel_position.y());
        let mut bytes = Vec::with_capacity(4 * block.pixel_size.area() * names.len());
        for line in lines.take(block.pixel_size.height()) {
            for &channel in &order {
                let samples = line[channel..].iter().step_by(names.len());
                bytes.extend(samples.flat_map(|word| word.to_ne_bytes()));
            }
        }
        bytes
    };
    let channels =
        order.iter().map(|&channel| ChannelDescription::named(names[channel], sample_type));
    let header =
        Header::new(Default::default(), (width, size.height() as usize), channels.collect())
            .with_attributes(LayerAttributes::default())
            .with_encoding(Compression::ZIP16, BlockDescription::ScanLines, LineOrder::Increasing);
    let encode = |file: &mut dyn io::Write| {
        // The writer must seek back to a table of offsets.
        // No block grows by compression, and each has 16 bytes of offset and header.
        let most = size_of_val(words) + 16 * size.height() as usize + 4096;
        let mut bytes = Cursor::new(memory::with_capacity(most));
        exr::block::write(&mut bytes, [header].into_iter().collect(), true, |meta, writer| {
            let mut compressor = writer.sequential_blocks_compressor(&meta);
            let mut blocks = meta.collect_ordered_block_data(lines_of);
            blocks.try_for_each(|(index, block)| compressor.compress_block(index, block))
        })
        .map_err(io::Error::other)?;
        file.write_all(bytes.get_ref())
    };
    memory::catch(|| write_atomically(path, encode))
}
