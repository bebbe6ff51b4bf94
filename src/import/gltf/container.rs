//! The file's outer layer: its JSON, and the binary chunk if it is a GLB.

use serde::Deserialize;
use serde_json::Value;

use super::extensions;
use super::repair::parse;
use super::schema::Root;
use super::tree::Tree;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::text;
use crate::memory::Collect;

/// What is read first, because it says whether the rest can be understood.
#[derive(Deserialize)]
struct Preamble {
    asset: Option<Tree>,
    #[serde(rename = "extensionsUsed")]
    extensions_used: Option<Tree>,
}

pub(super) fn open<'a>(
    bytes: &'a [u8],
    context: &Context,
) -> Result<(Root, Option<&'a [u8]>), Problem> {
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let json = text::to_8_bit(json);
    let json = text::decode(&json);
    // Some exporters pad the chunk with NULs instead of spaces.
    let json = json.trim_end_matches(|character| character <= ' ');

    let Preamble { asset, extensions_used } = parse(json)?;
    let Some(Tree(asset)) = asset else {
        bail!("the file is JSON, but it has no 'asset' as glTF does")
    };
    check_version(&asset)?;
    let root: Root = parse(json)?;
    let used = extensions_used.iter().filter_map(|Tree(used)| used.as_array()).flatten();
    let used = used.filter_map(Value::as_str).collect_fallibly();
    extensions::check(&root.extensions_required, &used, context)?;
    Ok((root, binary))
}

/// `minVersion` is the least version that a reader must know. Without it, any 2.x can be read.
fn check_version(asset: &Value) -> Result<(), Problem> {
    const MAX_VERSION_LENGTH: usize = 64;
    let version = |key: &str| {
        let text = match &asset[key] {
            Value::String(text) => text.chars().take(MAX_VERSION_LENGTH).collect(),
            Value::Number(number) => number.to_string(),
            _ => return None,
        };
        let mut numbers = text.split('.').map(|number| number.parse::<u32>().ok());
        Some(([numbers.next()??, numbers.next().flatten().unwrap_or(0)], text.clone()))
    };
    match (version("minVersion"), version("version")) {
        (Some(([2, 0], _)), _) => Ok(()),
        (Some((numbers, least)), _) if numbers > [2, 0] => bail!(
            "asset.minVersion: the file needs a reader of glTF {least}; only version 2.0 can be read"
        ),
        (_, Some(([major, _], version))) if major != 2 => {
            bail!("asset.version: {}", unsupported(version))
        }
        _ => Ok(()),
    }
}

fn unsupported(version: impl std::fmt::Display) -> String {
    format!("the file is glTF version {version}; only version 2 can be read")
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
