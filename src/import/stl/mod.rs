//! STL, in ASCII and binary. Its stored normals are often wrong, so faces are shaded flat.

mod ascii;
mod binary;
mod colors;

use binary::has_binary_length;

use super::context::Context;
use super::probe::{Confidence, Probe};
use super::problem::Problem;
use super::{meshing, text};
use crate::scene::Scene;

/// Flat faces are shaded alike from both sides, so their winding shows only in the caps of hollow
/// parts. That is not worth a slower load of a mesh with more triangles than this.
const MAX_ORIENTED: usize = 1 << 17;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    // The header of a binary file is free text, so only its length can be relied on.
    if has_binary_length(probe.bytes) {
        Some(Confidence::Certain)
    } else if has_ascii_keywords(probe) {
        Some(Confidence::Signature)
    } else {
        // Many binary headers start with this word too.
        probe.starts_with(b"solid").then_some(Confidence::Guess)
    }
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let (mut mesh, to_file) = if is_ascii(&Probe::new(bytes)) {
        ascii::read(&text::start_parsing(bytes, context), context)?
    } else {
        binary::read(bytes, context)?
    };
    if mesh.primitives.len() <= MAX_ORIENTED {
        meshing::orient(&mut mesh, context);
    }
    Ok(meshing::plain_scene(mesh, to_file))
}

fn is_ascii(probe: &Probe) -> bool {
    let is_plain_text = probe.is_text() && !probe.start().contains(&0);
    !has_binary_length(probe.bytes) && (is_plain_text || has_ascii_keywords(probe))
}

fn has_ascii_keywords(probe: &Probe) -> bool {
    let first = probe.first_keyword();
    if probe.is_text() {
        return first.starts_with(b"solid") || first == b"facet";
    }
    // A solid's name may be padded with NULs, which makes the file look binary.
    first.starts_with(b"solid")
        && probe.keywords().skip(1).take(4).any(|keyword| keyword == b"vertex")
}
