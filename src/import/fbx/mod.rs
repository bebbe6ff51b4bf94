//! Autodesk's FBX, in binary and in ASCII.
//!
//! The `ufbx` crate parses the file and connects its objects. It opens no other file. Whatever it
//! derives with the platform's trigonometry, such as a node's matrix, is not used: `skeleton` and
//! `takes` compute it again from the file's own numbers, so that the bytes are the same everywhere.

mod assemble;
mod cameras;
mod deformers;
mod document;
mod geometry;
mod materials;
mod properties;
mod skeleton;
mod takes;
mod textures;
mod truncation;

use super::context::Context;
use super::features;
use super::probe::{Confidence, Probe};
use super::problem::Problem;
use crate::scene::Scene;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    features::is_fbx(probe).then_some(Confidence::Certain)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    assemble::scene(&document::parse(bytes, context)?, context)
}
