//! Looping animations: GIF and APNG. Frames are encoded as they come, and none is kept.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use color_quant::NeuQuant;

use super::file::{extension_of, refused, temporary_file_beside, write_atomically};
use crate::error::Error;
use crate::frame::Image;
use crate::memory::{self, Collect};
use crate::options::Size;

/// The highest frame rate of a GIF. Browsers replace any shorter delay with a long one.
pub const MAX_GIF_RATE: u16 = 50;

/// Writes `frames`, all of one size, as a `.gif`, or as an animated PNG named `.png` or `.apng`.
/// If that or a frame fails, whatever stood at `path` is unchanged.
///
/// A GIF frame has 256 colours, no partial transparency, and a delay in whole hundredths of a
/// second, so a GIF takes at most 50 frames a second.
pub fn save_animation(
    path: impl AsRef<Path>,
    frames_per_second: u16,
    frames: impl IntoIterator<Item = Result<Image, Error>, IntoIter: ExactSizeIterator>,
) -> Result<(), Error> {
    memory::catch(|| save(path.as_ref(), frames_per_second, &mut frames.into_iter()))
}

fn save(
    path: &Path,
    frames_per_second: u16,
    frames: &mut dyn ExactSizeIterator<Item = Result<Image, Error>>,
) -> Result<(), Error> {
    let is_gif = extension_of(path, &["gif", "png", "apng"])? == "gif";
    let count = frames.len();
    let most = if is_gif { MAX_GIF_RATE } else { 1000 };
    Error::unless_within("frame rate", frames_per_second, 1..=most)?;
    let first = frames.next().ok_or_else(|| refused(path, "there are no frames"))??;
    let size = first.size;
    let frames = [Ok(first)].into_iter().chain(frames).map(|frame| match frame {
        Ok(frame) if frame.size != size => Err(refused(path, "the frames differ in size")),
        frame => frame,
    });
    let encode = || {
        let mut file = BufWriter::new(temporary_file_beside(path)?);
        let frames = frames.map(|frame| frame.map_err(io::Error::other));
        if is_gif {
            write_gif(&mut file, size, frames_per_second, frames)?;
        } else {
            write_apng(&mut file, size, frames_per_second, count as u32, frames)?;
        }
        file.rewind()?;
        Ok(file.into_inner()?)
    };
    // An error from `frames` was wrapped to pass through the encoder, and is unwrapped here.
    let mut encoded = encode().map_err(|cause: io::Error| {
        cause.downcast().unwrap_or_else(|cause| Error::Write { path: path.into(), cause })
    })?;
    write_atomically(path, |file| io::copy(&mut encoded, file).map(drop))
}

fn write_apng(
    file: &mut dyn Write,
    size: Size,
    frames_per_second: u16,
    count: u32,
    frames: impl Iterator<Item = io::Result<Image>>,
) -> io::Result<()> {
    let mut encoder = super::png::encoder(file, size, png::ColorType::Rgba);
    encoder.set_animated(count, 0)?;
    encoder.set_frame_delay(1, frames_per_second)?;
    let mut writer = encoder.write_header()?;
    for frame in frames {
        super::png::write_pixels(&mut writer, frame?.pixels().as_flattened())?;
    }
    Ok(writer.finish()?)
}

fn write_gif(
    file: &mut dyn Write,
    size: Size,
    frames_per_second: u16,
    frames: impl Iterator<Item = io::Result<Image>>,
) -> io::Result<()> {
    let [width, height] = [size.width(), size.height()].map(|side| side as u16);
    let mut encoder = gif::Encoder::new(file, width, height, &[]).map_err(io::Error::other)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
    for (number, frame) in (0_u32..).zip(frames) {
        let (palette, indices, transparent) = quantize(&frame?);
        // Rounding the times, not the delays, keeps the mean rate exact.
        let [start, end] =
            [number, number + 1].map(|frame| frame * 100 / u32::from(frames_per_second));
        let delay = (end - start) as u16;
        // The encoder compresses a frame in memory, to at most 12 bits a pixel.
        let _claim = memory::claim(3 * indices.len());
        let frame = gif::Frame::from_palette_pixels(width, height, indices, palette, transparent);
        encoder
            .write_frame(&gif::Frame { delay, dispose: gif::DisposalMethod::Background, ..frame })
            .map_err(io::Error::other)?;
    }
    encoder.into_inner().map(drop).map_err(io::Error::other)
}

/// A palette, each pixel's index, and the transparent index. The background keeps an entry of
/// its own, so that it is exact and does not flicker.
fn quantize(image: &Image) -> (Vec<u8>, Vec<u8>, Option<u8>) {
    const BACKGROUND: u8 = 255;
    let is_opaque = image.is_opaque();
    let corner = image.pixels()[0];
    let most_alpha = image.pixels().iter().map(|pixel| pixel[3]).max().unwrap_or(0);
    let is_background =
        |pixel: &[u8; 4]| if is_opaque { *pixel == corner } else { pixel[3] <= most_alpha / 2 };
    let opaque = |&[red, green, blue, _]: &[u8; 4]| [red, green, blue, 255];
    let mut subject: Vec<_> =
        image.pixels().iter().filter(|pixel| !is_background(pixel)).map(opaque).collect_fallibly();
    // The quantizer samples only some of the pixels, and needs several thousand to converge.
    subject = subject
        .iter()
        .chain([&corner])
        .cycle()
        .take(subject.len().max(20_000))
        .copied()
        .collect_fallibly();
    let quantizer = NeuQuant::new(
        (subject.len() / 50_000).clamp(1, 30) as i32,
        BACKGROUND.into(),
        subject.as_flattened(),
    );
    let index = |pixel| {
        if is_background(pixel) { BACKGROUND } else { quantizer.index_of(&opaque(pixel)) as u8 }
    };
    let palette = [&quantizer.color_map_rgb(), &corner[..3]].concat();
    (
        palette,
        image.pixels().iter().map(index).collect_fallibly(),
        (!is_opaque).then_some(BACKGROUND),
    )
}
