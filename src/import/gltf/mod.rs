//! glTF 2.0 and GLB. Only what the chosen scene uses is decoded.

mod accessors;
mod assemble;
mod buffers;
mod cameras;
mod container;
mod draco;
mod duplicates;
mod extensions;
mod json;
mod layers;
mod layout;
mod materials;
mod meshes;
mod meshopt;
mod nodes;
mod primitive;
mod repair;
mod rig;
mod schema;
mod splats;
mod subset;
mod tree;
mod vertices;

use buffers::Buffers;

use super::context::Context;
use super::probe::{Confidence, Probe};
use super::problem::Problem;
use super::text;
use crate::scene::Scene;

pub(super) fn recognize_json(probe: &Probe) -> Option<Confidence> {
    (probe.is_text() && probe.start().starts_with(b"{")).then_some(Confidence::Signature)
}

pub(super) fn recognize_binary(probe: &Probe) -> Option<Confidence> {
    probe.start().starts_with(b"glTF").then_some(Confidence::Signature)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let bytes = &*text::start_parsing(bytes, context);
    let (mut root, binary_chunk) = container::open(bytes, context)?;
    duplicates::merge(&mut root, context);
    assemble::scene(&Buffers::new(&root, binary_chunk, context))
}
