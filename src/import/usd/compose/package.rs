//! usdz: a ZIP archive whose first file is a layer, and whose others are what that refers to.

use std::path::Path;

use crate::import::assets::Packed;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};

fn is_layer(name: &[u8]) -> bool {
    let extension = name.rsplit(|&byte| byte == b'.').next().unwrap_or_default();
    [&b"usd"[..], b"usda", b"usdc"].iter().any(|own| own.eq_ignore_ascii_case(extension))
}

/// Whether the first entry is a layer and is not compressed, which sets a package apart from a
/// download that happens to hold one.
pub(in crate::import::usd) fn is_package(bytes: &[u8]) -> bool {
    let Some((header, rest)) = bytes.split_first_chunk::<30>() else { return false };
    let name = rest.get(..u16::from_le_bytes([header[26], header[27]]).into());
    header.starts_with(b"PK\x03\x04") && header[8..10] == [0, 0] && name.is_some_and(is_layer)
}

/// The context in which paths lead into the package. Its `model` is the package's first layer.
pub(in crate::import::usd) fn open_package(
    bytes: Vec<u8>,
    context: &Context,
) -> Result<Context, Problem> {
    let mut archive = Packed::default();
    archive.mount("", bytes, &|size| context.charge(size))?;
    let mut paths = archive.files().iter().map(|file| &file.path);
    let Some(first) = paths.find(|path| is_layer(path.as_bytes())).cloned() else {
        let first = archive.files().first().map(|file| quoted(&file.path));
        bail!("the package holds no USD layer; its first file is {}", first.unwrap_or_default());
    };
    Ok(context.for_packed(archive, Path::new(&first)))
}
