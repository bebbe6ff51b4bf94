//! COLLADA 1.4 and 1.5, and the ZAE archives that hold such a file.
//!
//! A document is a set of libraries whose elements refer to one another by id, in any order. It is
//! therefore read into a tree first, and only what its scene reaches is interpreted.

mod animation;
mod assemble;
mod controllers;
mod effects;
mod exporter;
mod images;
mod materials;
mod meshes;
mod nodes;
mod numbers;
mod optics;
mod primitives;
mod sources;
mod transforms;

use super::xml_tree::Document;

use super::context::Context;
use super::probe::{Confidence, Probe};
use super::problem::{Problem, bail};
use super::{features, text};
use crate::scene::Scene;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    features::is_collada(probe).then_some(Confidence::Certain)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let bytes = text::start_parsing(bytes, context);
    let text = text::decode(&bytes);
    let document = Document::parse(&text, context)?;
    if document.root().name() != "COLLADA" {
        bail!("line {}: the document is not COLLADA", document.root().line());
    }
    assemble::scene(&document, context)
}

/// The path of the model that a ZAE archive's `manifest.xml` names.
pub(super) fn root_in_manifest(bytes: &[u8], context: &Context) -> Option<String> {
    let bytes = text::to_8_bit(bytes);
    let text = text::decode(&bytes);
    let document = Document::parse(&text, context).ok()?;
    let url = document.root().descendants_and_self().find(|own| own.name() == "dae_root")?.text();
    let path = url.split('#').next()?.trim_start_matches("./");
    Some(percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned())
}
