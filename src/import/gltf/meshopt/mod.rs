//! Decoding buffer views that meshoptimizer has compressed, as the appendices of
//! `EXT_meshopt_compression` and `KHR_meshopt_compression` define it.
//!
//! The crates that do this also hold a whole mesh simplifier, which would be a tenth of a clean
//! build. The tests hold this decoder to one of them, byte for byte.

mod filters;
mod index_codec;
mod stream;
#[cfg(test)]
mod tests;
mod vertex_codec;

use super::schema::Meshopt;
use crate::import::problem::{Problem, bail};

/// The `count * byte_stride` bytes that `source` holds. The caller must have charged for them.
pub(super) fn decode(view: &Meshopt, source: &[u8]) -> Result<Vec<u8>, Problem> {
    let (count, stride) = (view.count, view.byte_stride);
    if count == 0 {
        bail!("its count is 0");
    }
    let mut bytes = match (view.mode.as_str(), stride) {
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => vertex_codec::decode(source, count, stride)?,
        ("TRIANGLES", 2 | 4) if count % 3 != 0 => bail!("its count of {count} is no multiple of 3"),
        ("TRIANGLES", 2 | 4) => index_codec::decode_triangles(source, count / 3, stride)?,
        ("INDICES", 2 | 4) => index_codec::decode_sequence(source, count, stride)?,
        (mode @ ("ATTRIBUTES" | "TRIANGLES" | "INDICES"), _) => {
            bail!("the mode {mode} cannot have a stride of {stride}")
        }
        (mode, _) => bail!("the mode '{mode}' is unknown"),
    };
    match view.filter.as_str() {
        "NONE" => {}
        filter if view.mode == "ATTRIBUTES" => filters::apply(filter, stride, &mut bytes)?,
        _ => bail!("indices cannot have a filter"),
    }
    Ok(bytes)
}
