//! STEP (ISO 10303), in which CAD programs exchange exact solids and assemblies of them.
//!
//! | Modules | Job |
//! |---|---|
//! | `part21` | The syntax: records, entities and their attributes |
//! | `geometry` | Curves and surfaces |
//! | `tessellation` | From faces and edges to watertight triangles |
//! | `schema` | What the entities mean: geometry, topology, products, styles and units |
//! | `bodies`, `document` | The meshes of one file |
//! | `files`, `assemble` | The files of an assembly, and the scene that they make |

mod assemble;
mod bodies;
mod document;
mod files;
mod geometry;
mod part21;
mod schema;
mod tessellation;

use files::File;

use super::context::Context;
use super::features::is_step;
use super::probe::{Confidence, Probe};
use super::problem::{Problem, bail, quoted};
use crate::scene::Scene;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    is_step(probe).then_some(Confidence::Signature)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let files = files::read_all(bytes, context)?;
    report_losses(&files, context)?;
    let scene = assemble::scene(files, context)?;
    if scene.geometry.instances.is_empty() {
        match context.warnings().first() {
            Some(warning) => bail!("the file has no solids, surfaces or curves; {warning}"),
            None => bail!("the file has no solids, surfaces or curves"),
        }
    }
    Ok(scene)
}

fn report_losses(files: &[File], context: &Context) -> Result<(), Problem> {
    let losses = || files.iter().map(|file| &file.document.losses);
    let (count, total): (usize, usize) =
        (losses().map(|it| it.count).sum(), losses().map(|it| it.total).sum());
    let first = files.iter().find_map(|file| {
        let problem = file.document.losses.first.clone()?;
        Some(file.name.iter().fold(problem, |problem, name| problem.at(quoted(name))))
    });
    match first {
        Some(first) if count == total => bail!("no face can be drawn; {first}"),
        Some(first) => context.warn(format_args!(
            "{count} of {total} faces cannot be drawn and are left out; {first}"
        )),
        None => {}
    }
    Ok(())
}
