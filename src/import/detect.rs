//! Telling a file's format: by its content first, since names lie and pipes have none.

use std::borrow::Cow;
use std::path::Path;

use super::text::{self, Words};
use super::{Problem, bail, off, stl};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Gltf,
    Obj,
    AsciiStl,
    BinaryStl,
    Ply,
    ThreeMf,
    Off,
    SceneFile,
}

/// What people mistake for a model that can be read, by how it starts.
const OTHER_KINDS: [(&[u8], &str); 13] = [
    (b"\x1f\x8b", "compressed with gzip"),
    (b"Kaydara FBX", "an FBX file"),
    (b"; FBX", "an FBX file"),
    (b"BLENDER", "a Blender file"),
    (b"ISO-10303", "a STEP file"),
    (b"PXR-USDC", "a USD file"),
    (b"#usda", "a USD file"),
    (b"#VRML", "a VRML file"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"<!DOCTYPE html", "a web page"),
    (b"<html", "a web page"),
    (b"<?xml", "an XML file"),
];
const READABLE: &str =
    "the formats that can be read are glTF, GLB, OBJ, STL, PLY, 3MF, OFF and scene files";

/// The format, and the content with any UTF-16 or byte-order mark taken out of a text format.
pub(super) fn detect<'a>(bytes: &'a [u8], path: &Path) -> Result<(Format, Cow<'a, [u8]>), Problem> {
    // The header of a binary STL is free text, and so it could look like anything.
    if stl::has_binary_length(bytes) {
        return Ok((Format::BinaryStl, bytes.into()));
    }
    refuse_lfs_pointer(bytes)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        return Ok((Format::ThreeMf, bytes.into()));
    }
    let content = text::to_single_bytes(bytes);
    let start = content[..content.len().min(1 << 16)].trim_ascii_start();
    if content.trim_ascii_start().is_empty() {
        bail!("the file is empty");
    }
    let starts_with =
        |mark: &[u8]| start.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark));
    if let Some((_, kind)) = OTHER_KINDS.iter().find(|(mark, _)| starts_with(mark)) {
        bail!("the file is {kind}; {READABLE}");
    }
    let is_text = !start
        .trim_ascii_end()
        .iter()
        .take(512)
        .skip_while(|&&byte| byte != 0)
        .any(|&byte| byte != 0);
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let format = match (by_content(start, is_text), extension.to_str()) {
        (Some(format), _) => format,
        (None, Some("toml")) => Format::SceneFile,
        (None, Some("stl")) if is_text && !start.contains(&0) => Format::AsciiStl,
        (None, Some("stl")) => Format::BinaryStl,
        (None, Some("obj")) if is_text => Format::Obj,
        (None, Some("off")) if is_text => Format::Off,
        (None, _) if starts_with(b"solid") => Format::BinaryStl,
        (None, Some(extension @ ("gltf" | "glb" | "obj" | "ply" | "3mf" | "off"))) => {
            bail!("byte 0: the file does not start as a .{extension} file does")
        }
        (None, _) => bail!("the file's format is unknown; {READABLE}"),
    };
    Ok((format, if format == Format::BinaryStl { bytes.into() } else { content }))
}

fn by_content(start: &[u8], is_text: bool) -> Option<Format> {
    if start.starts_with(b"glTF") || (is_text && start.starts_with(b"{")) {
        return Some(Format::Gltf);
    }
    let mut keywords = text::lines(start)
        .filter_map(|line| Words::new(line).next())
        .map(<[u8]>::to_ascii_lowercase);
    match keywords.next()?.as_slice() {
        b"ply" => Some(Format::Ply),
        // A solid's name may be padded with NULs.
        first
            if first.starts_with(b"solid")
                && keywords.clone().take(4).any(|keyword| keyword == b"vertex") =>
        {
            Some(Format::AsciiStl)
        }
        _ if !is_text => None,
        first if first.starts_with(b"solid") || first == b"facet" => Some(Format::AsciiStl),
        first if off::split_keyword(first).is_some() => Some(Format::Off),
        first if first == b"version" || first.starts_with(b"version=") => Some(Format::SceneFile),
        b"v" | b"mtllib" => Some(Format::Obj),
        _ => keywords.any(|keyword| keyword == b"v").then_some(Format::Obj),
    }
}

pub(super) fn refuse_lfs_pointer(bytes: &[u8]) -> Result<(), Problem> {
    if bytes.starts_with(b"version https://git-lfs") {
        bail!("the file is a Git LFS pointer, not its content; run 'git lfs pull'");
    }
    Ok(())
}
