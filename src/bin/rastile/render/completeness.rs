//! Telling a finished output from one that a power cut or a full disk has left empty or short.
//!
//! Nothing is decoded. Each format says where it ends, and that place must lie within the file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

type Reader = BufReader<File>;
/// Starts after the signature. It gives false, or meets the end of the file, if that is cut short.
type Check = fn(&mut Reader) -> io::Result<bool>;

const FORMATS: [(&[u8], Check); 8] = [
    (b"\x89PNG\r\n\x1A\n", png),
    (b"\xFF\xD8", |file| ends_near(file, b"\xFF\xD9")),
    (b"RIFF", webp),
    (b"GIF89a", gif),
    (b"\x76\x2F\x31\x01", exr),
    (b"\x93NUMPY\x01\x00", npy),
    (b"<svg", |file| ends_near(file, b"</svg>")),
    (b"{", |file| ends_near(file, b"}")),
];

/// Whether there is a file that `--skip-existing` should leave. One that cannot be read, or does
/// not begin like any output, is someone else's and is left too.
pub fn is_complete(path: &Path) -> bool {
    // Opening anything but a regular file could block.
    path.is_file() && check(path).unwrap_or_else(|error| error.kind() != ErrorKind::UnexpectedEof)
}

fn check(path: &Path) -> io::Result<bool> {
    let mut file = BufReader::new(File::open(path)?);
    let mut start = Vec::new();
    file.by_ref().take(8).read_to_end(&mut start)?;
    // Some file systems store a file's length before its content, which then reads as zeros.
    let written = start.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    for (signature, check) in FORMATS {
        if start.starts_with(signature) {
            file.seek(SeekFrom::Start(signature.len() as u64))?;
            return check(&mut file);
        } else if signature.starts_with(&start[..written]) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn bytes<const N: usize>(file: &mut Reader) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

fn has_more(file: &mut Reader, length: u64) -> io::Result<bool> {
    Ok(file.stream_position()?.saturating_add(length) <= file.get_ref().metadata()?.len())
}

fn ends_near(file: &mut Reader, marker: &[u8]) -> io::Result<bool> {
    let mut end = Vec::new();
    file.seek(SeekFrom::Start(file.get_ref().metadata()?.len().saturating_sub(256)))?;
    file.read_to_end(&mut end)?;
    Ok(end.windows(marker.len()).any(|window| window == marker))
}

/// A chunk is a length, a name, the data and a checksum.
fn png(file: &mut Reader) -> io::Result<bool> {
    loop {
        let length = u32::from_be_bytes(bytes(file)?);
        match &bytes(file)? {
            b"IEND" => return has_more(file, 4),
            [0, ..] => return Ok(false),
            _ => file.seek_relative(i64::from(length) + 4)?,
        }
    }
}

fn webp(file: &mut Reader) -> io::Result<bool> {
    let length = u32::from_le_bytes(bytes(file)?);
    has_more(file, length.into())
}

/// Extensions (`!`) and images (`,`) follow one another up to the trailer (`;`).
fn gif(file: &mut Reader) -> io::Result<bool> {
    let palette_bytes = |flags: u8| if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) };
    let [.., flags, _, _] = bytes::<7>(file)?;
    file.seek_relative(palette_bytes(flags))?;
    loop {
        let before_blocks = match &bytes(file)? {
            b"!" => 1,
            b"," => palette_bytes(bytes::<9>(file)?[8]) + 1,
            other => return Ok(other == b";"),
        };
        file.seek_relative(before_blocks)?;
        while let [length @ 1..=u8::MAX] = bytes(file)? {
            file.seek_relative(length.into())?;
        }
    }
}

/// After the header's attributes comes a table with the offset of each block of scan lines.
fn exr(file: &mut Reader) -> io::Result<bool> {
    const TILED_DEEP_OR_MULTIPART: u32 = 0x1A00;
    if u32::from_le_bytes(bytes(file)?) & TILED_DEEP_OR_MULTIPART != 0 {
        return Ok(true);
    }
    // An attribute is a name, a type, a length and a value. An empty name ends the header.
    while file.skip_until(0)? > 1 {
        file.skip_until(0)?;
        let length = u32::from_le_bytes(bytes(file)?);
        file.seek_relative(length.into())?;
    }
    let mut position = file.stream_position()?;
    let (mut first, mut last) = (u64::MAX, 0);
    while position < first {
        let offset = u64::from_le_bytes(bytes(file)?);
        (first, last) = (first.min(offset), last.max(offset));
        position += 8;
    }
    if first < position {
        return Ok(false);
    }
    file.seek(SeekFrom::Start(last))?;
    let [_line, length] = [bytes(file)?, bytes(file)?].map(u32::from_le_bytes);
    Ok(length > 0 && has_more(file, length.into())?)
}

/// The header is a Python dictionary, whose only tuple is the array's shape.
fn npy(file: &mut Reader) -> io::Result<bool> {
    let mut header = vec![0; u16::from_le_bytes(bytes(file)?).into()];
    file.read_exact(&mut header)?;
    let header = String::from_utf8_lossy(&header);
    let Some(shape) = header.split(['(', ')']).nth(1) else { return Ok(false) };
    let element_bytes = if header.contains("4',") { 4 } else { 1 };
    let sides = shape.split(',').filter_map(|side| side.trim().parse().ok());
    has_more(file, sides.fold(element_bytes, u64::saturating_mul))
}
