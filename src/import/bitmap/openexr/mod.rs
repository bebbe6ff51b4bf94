//! OpenEXR: choosing a file's colour channels, and reading them block by block.
//!
//! The `exr` crate's image readers refuse subsampled channels, as chroma nearly always is, so only
//! its parsers and decompressors are used.

mod layers;

use std::io::Cursor;

use exr::block::UncompressedBlock;
use exr::block::chunk::Chunk;
use exr::meta::MetaData;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::prelude::{Compression, Vec2, f16};
use layers::{Layer, Model};

use super::guards::{check_size, damaged};
use super::raster::Floats;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory;
use crate::scene::FloatImage;
use crate::simd::large_zeroed;

/// The share of red, green and blue in luminance, for the primaries of Rec. 709.
const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

pub(super) fn decode(file: &[u8], context: &Context) -> Result<Floats, Problem> {
    let mut source = Cursor::new(file);
    let meta = MetaData::read_from_buffered(&mut source, false).map_err(damaged)?;
    let layer = Layer::choose(&meta.headers, context)?;
    let header = &meta.headers[layer.part];
    let Vec2(width, height) = header.layer_size;
    check_size(width as u64, height as u64, context)?;
    check_sampling(header)?;
    // One block holds all channels, however few of them are used.
    let block_pixels = header.max_block_pixel_size().area().min(width * height);
    let block_bytes = block_pixels.saturating_mul(header.channels.bytes_per_pixel);
    context.charge(block_bytes as u64)?;
    // The crate holds a block in its packed form, its plain form and two between.
    let _claim = memory::claim(block_bytes.saturating_mul(4));
    context.charge_for::<[f32; 2]>(width * height)?;

    let mut image = Floats {
        rgb: FloatImage { width, pixels: large_zeroed(width * height) },
        alpha: large_zeroed(if layer.channels[3].is_some() { width * height } else { 0 }),
    };
    // Each part has a table of where its chunks are.
    let earlier = meta.headers[..layer.part].iter().map(|other| other.chunk_count);
    let tables = file[source.position() as usize..].as_chunks::<8>().0;
    let table = tables.get(earlier.fold(0, usize::saturating_add)..);
    let Some(table) = table.and_then(|table| table.get(..header.chunk_count)) else {
        return Err(damaged("it ends early"));
    };
    let mut scratch = meta.clone();
    for &offset in table {
        source.set_position(u64::from_le_bytes(offset));
        let chunk = Chunk::read(&mut source, &meta).map_err(damaged)?;
        if chunk.layer_index != layer.part {
            return Err(damaged("a chunk belongs to another part"));
        }
        if let Some(block) = decompress(chunk, &mut scratch)? {
            store(&block, header, &layer, &mut image);
        }
    }
    for (slot, channel) in layer.channels[..3].iter().enumerate() {
        if let Some(channel) = *channel {
            upsample(&mut image.rgb, slot, header.channels.list[channel].sampling);
        }
    }
    to_rgb(&mut image.rgb.pixels, layer.model);
    Ok(image)
}

/// The crate validates a header only if it has no subsampled channels.
fn check_sampling(header: &Header) -> Result<(), Problem> {
    let mut plain = header.clone();
    for channel in &mut plain.channels.list {
        let (Vec2(x, y), size) = (channel.sampling, header.layer_size);
        if !size.width().is_multiple_of(x) || !size.height().is_multiple_of(y) {
            return Err(damaged("a channel's sampling does not divide its size"));
        }
        if [x, y] != [1, 1] && header.blocks.has_tiles() {
            return Err(damaged("it has both tiles and subsampled channels"));
        }
        if [x, y] != [1, 1] && matches!(header.compression, Compression::B44 | Compression::B44A) {
            bail!("OpenEXR with both B44 compression and subsampled channels cannot be read");
        }
        channel.sampling = Vec2(1, 1);
    }
    MetaData::validate(&[plain], false).map(drop).map_err(damaged)
}

/// The lines of a block in their order, each as its row, its channel and its length in bytes.
fn lines(
    header: &Header,
    top: usize,
    Vec2(width, height): Vec2<usize>,
) -> impl Iterator<Item = (usize, usize, usize)> {
    (top..top + height).flat_map(move |y| {
        let channels = header.channels.list.iter().enumerate();
        channels.filter(move |(_, channel)| y.is_multiple_of(channel.sampling.y())).map(
            move |(number, channel)| {
                (y, number, width / channel.sampling.x() * channel.sample_type.bytes_per_sample())
            },
        )
    })
}

/// `None` for a block of a smaller mip level.
fn decompress(chunk: Chunk, meta: &mut MetaData) -> Result<Option<UncompressedBlock>, Problem> {
    let header = &mut meta.headers[chunk.layer_index];
    let tile = header.get_block_data_indices(&chunk.compressed_block).map_err(damaged)?;
    if tile.level_index != Vec2(0, 0) {
        return Ok(None);
    }
    let bounds = header.get_absolute_block_pixel_coordinates(tile).map_err(damaged)?;
    let length: usize =
        lines(header, bounds.position.y() as usize, bounds.size).map(|line| line.2).sum();
    // The crate takes a block's length to be its area times this field.
    if !length.is_multiple_of(bounds.size.area()) {
        bail!("the way that its channels are subsampled is not supported");
    }
    header.channels.bytes_per_pixel = length / bounds.size.area();
    UncompressedBlock::decompress_chunk(chunk, meta, false).map(Some).map_err(damaged)
}

/// Puts each sample of the layer at its own pixel.
fn store(block: &UncompressedBlock, header: &Header, layer: &Layer, image: &mut Floats) {
    let Vec2(left, top) = block.index.pixel_position;
    let mut rest = block.data.as_slice();
    for (y, number, length) in lines(header, top, block.index.pixel_size) {
        let line = rest.split_off(..length).unwrap_or_default();
        let channel = &header.channels.list[number];
        let first = y * image.rgb.width + left;
        let (targets, stride) = match layer.channels.iter().position(|&own| own == Some(number)) {
            Some(3) => (&mut image.alpha[first..], 1),
            Some(slot) => (&mut image.rgb.pixels.as_flattened_mut()[3 * first + slot..], 3),
            None => continue,
        };
        let targets = targets.iter_mut().step_by(stride * channel.sampling.x());
        match channel.sample_type {
            SampleType::F16 => (targets.zip(line.as_chunks().0))
                .for_each(|(value, &bytes)| *value = f16::from_ne_bytes(bytes).to_f32()),
            SampleType::F32 => (targets.zip(line.as_chunks().0))
                .for_each(|(value, &bytes)| *value = f32::from_ne_bytes(bytes)),
            SampleType::U32 => (targets.zip(line.as_chunks().0))
                .for_each(|(value, &bytes)| *value = u32::from_ne_bytes(bytes) as f32),
        }
    }
}

/// Fills the pixels between a subsampled channel's samples by bilinear interpolation.
fn upsample(image: &mut FloatImage<3>, slot: usize, sampling: Vec2<usize>) {
    if sampling == Vec2(1, 1) {
        return;
    }
    let (width, height) = (image.width, image.height());
    let around = |at: usize, step: usize, length: usize| {
        let before = at - at % step;
        ([before, (before + step).min(length - step)], (at % step) as f32 / step as f32)
    };
    let lerp = |[a, b]: [f32; 2], share: f32| if share == 0.0 { a } else { a + (b - a) * share };
    for y in 0..height {
        let (rows, down) = around(y, sampling.y(), height);
        for x in 0..width {
            let (columns, across) = around(x, sampling.x(), width);
            let row = |y: usize| lerp(columns.map(|x| image.pixels[y * width + x][slot]), across);
            image.pixels[y * width + x][slot] = lerp(rows.map(row), down);
        }
    }
}

fn to_rgb(pixels: &mut [[f32; 3]], model: Model) {
    match model {
        Model::Rgb => {}
        Model::Grey => pixels.iter_mut().for_each(|pixel| *pixel = [pixel[0]; 3]),
        Model::LuminanceChroma => {
            for pixel in pixels {
                let [y, ry, by] = *pixel;
                let (red, blue) = ((ry + 1.0) * y, (by + 1.0) * y);
                *pixel = [red, (y - red * LUMINANCE[0] - blue * LUMINANCE[2]) / LUMINANCE[1], blue];
            }
        }
    }
}
