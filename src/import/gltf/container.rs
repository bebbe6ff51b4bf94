//! The file's outer layer: its JSON, and the binary chunk if it is a GLB.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::schema::Root;
use crate::import::problem::{Problem, bail, quoted};
use crate::import::text;

const SUPPORTED_EXTENSIONS: [&str; 21] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_texture_basisu",
    "KHR_texture_transform",
];

pub(super) fn open(bytes: &[u8]) -> Result<(Root, Option<&[u8]>), Problem> {
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let json = text::to_8_bit(json);
    let json = text::decode(&json);
    // Some exporters pad the chunk with NULs instead of spaces.
    let json = json.trim_end_matches(|character| character <= ' ');

    #[derive(Deserialize)]
    struct Versioned {
        asset: Option<serde_json::Value>,
    }
    let version =
        parse::<Versioned>(json)?.asset.map(|asset| asset["version"].to_string().replace('"', ""));
    match version {
        None => bail!("the file is JSON, but it has no 'asset' as glTF does"),
        Some(version) if version.starts_with(['0', '1', '3']) => {
            bail!("asset.version: {}", unsupported(version))
        }
        Some(_) => {}
    }
    let root: Root = parse(json)?;
    let unknown = root
        .extensions_required
        .iter()
        .filter(|name| !SUPPORTED_EXTENSIONS.contains(&name.as_str()));
    let unknown: Vec<_> = unknown.take(8).map(|name| quoted(name)).collect();
    if !unknown.is_empty() {
        bail!("extensionsRequired: there is no support for {}", unknown.join(" or "));
    }
    Ok((root, binary))
}

fn unsupported(version: impl std::fmt::Display) -> String {
    format!("the file is glTF version {version}; only version 2 can be read")
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T, Problem> {
    // Repairing the text and tracking the JSON path are slow, so they are done only after a
    // failure.
    serde_json::from_str(json).or_else(|_| {
        let json = repair_numbers(json);
        let mut reader = serde_json::Deserializer::from_str(&json);
        let not_valid = |error| Problem::new(format_args!("the JSON is not valid: {error}"));
        match serde_path_to_error::deserialize(&mut reader) {
            Ok(value) => reader.end().map(|()| value).map_err(not_valid),
            Err(error) if error.inner().is_data() => {
                Err(Problem::new(error.inner()).at(error.path()))
            }
            Err(error) => Err(not_valid(error.into_inner())),
        }
    })
}

/// Repairs numbers that scripting languages write: `3.0` where an integer belongs becomes `3`.
/// `NaN` and `Infinity` become `null`, which is an error only in a field that needs a number.
fn repair_numbers(json: &str) -> String {
    let mut repaired = String::with_capacity(json.len());
    let mut is_in_string = false;
    let mut is_escaped = false;
    let ends_word =
        |character: char| character.is_ascii_whitespace() || r#"",:[]{}\"#.contains(character);
    for piece in json.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        repaired += match word {
            _ if is_in_string => word,
            "NaN" | "Infinity" | "-Infinity" => "null",
            _ => word.strip_suffix(".0").unwrap_or(word),
        };
        repaired += &piece[word.len()..];
        let is_literal = is_escaped && word.is_empty();
        is_in_string ^= piece.ends_with('"') && !is_literal;
        is_escaped = piece.ends_with('\\') && !is_literal;
    }
    repaired
}

/// The JSON chunk and the binary chunk. Each header field is four bytes long.
///
/// ```text
/// | "glTF" | version | total length | length | "JSON" | text | length | "BIN\0" | data |
/// ```
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), Problem> {
    const HEADER: usize = 12;
    let word = |at: usize| match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(word) => Ok(u32::from_le_bytes(*word) as usize),
        None => bail!("byte {}: the file ends inside a header", bytes.len()),
    };
    if word(4)? != 2 {
        bail!("byte 4: {}", unsupported(word(4)?));
    }
    let mut json = None;
    let mut binary = None;
    let mut at = HEADER;
    while at < word(8)?.min(bytes.len()) && binary.is_none() {
        let length = word(at)?;
        let kind = (word(at + 4)? as u32).to_le_bytes();
        let start = at + 8;
        let Some(chunk) = bytes[start..].get(..length) else {
            bail!(
                "byte {}: the file ends inside a chunk that should run to byte {}",
                bytes.len(),
                start.saturating_add(length)
            );
        };
        match &kind {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = Some(chunk),
            _ => {}
        }
        at = start + length;
    }
    let Some(json) = json else { bail!("byte {HEADER}: the file has no JSON chunk") };
    Ok((json, binary))
}
