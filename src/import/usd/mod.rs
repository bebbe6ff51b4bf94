//! Universal Scene Description: usda, usdc and usdz.
//!
//! | Module | Job |
//! |---|---|
//! | `sdf` | What one layer says |
//! | `usda`, `usdc` | The two encodings of a layer |
//! | `compose` | From many layers to one tree of prims |
//! | `schema` | From prims to meshes, materials, lights, cameras and animation |

mod compose;
mod schema;
mod sdf;
mod usda;
mod usdc;

use compose::{Stage, is_package, open_package};

use super::context::Context;
use super::features::is_usd;
use super::probe::{Confidence, Probe};
use super::problem::{Problem, quoted};
use crate::memory;
use crate::scene::Scene;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    is_usd(probe).then_some(Confidence::Certain)
}

pub(super) fn recognize_package(probe: &Probe) -> Option<Confidence> {
    is_package(probe.bytes).then_some(Confidence::Certain)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    schema::read(&Stage::open(bytes, context)?)
}

pub(super) fn read_package(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    context.charge(bytes.len() as u64)?;
    let context = open_package(memory::copied(bytes), context)?;
    let name = context.model.to_string_lossy();
    let layer = context.read_asset("".as_ref(), &name, &[]);
    layer.and_then(|(_, bytes)| read(&bytes, &context)).map_err(|problem| problem.at(quoted(&name)))
}
