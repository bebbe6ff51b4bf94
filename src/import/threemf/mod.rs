//! 3MF: its core, its materials and production extensions, and the projects that slicers save.
//!
//! | Modules | Job |
//! |---|---|
//! | `package`, `xml`, `namespaces`, `extensions` | The archive, and the XML of its parts |
//! | `parts`, `model`, `triangles`, `properties` | The model parts, as they are written |
//! | `project`, `filaments`, `paint` | What a slicer adds |
//! | `build`, `omission` | What is printed, and where it stands |
//! | `materials`, `layers`, `images`, `color` | The colour that properties give a point |
//! | `overlay`, `atlas` | Baking what one texture or three vertex colours cannot show |
//! | `meshes`, `assemble` | Making the scene |

mod assemble;
mod atlas;
mod build;
mod color;
mod extensions;
mod filaments;
mod images;
mod layers;
mod materials;
mod meshes;
mod model;
mod namespaces;
mod omission;
mod overlay;
mod package;
mod paint;
mod parts;
mod project;
mod properties;
mod triangles;
mod xml;

use parts::Parts;
use project::Project;

use super::context::Context;
use super::problem::Problem;
use crate::scene::Scene;

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let mut parts = Parts::open(bytes, context)?;
    let project = Project::read(&parts, context)?;
    let filaments = filaments::read(&parts, context)?;
    let items = project.choose_items(&parts.models[0].build, context)?;
    let graph = parts.graph(&items, context)?;
    let pieces = build::printed_pieces(&graph, &items, &parts, &project, context)?;
    let mut scene = Scene::default();
    scene.report.unit = Some(parts.models[0].unit.name);
    scene.report.scenes = project.plate_names();
    assemble::add_pieces(&mut scene.geometry, &pieces, &parts, &filaments, context)?;
    Ok(scene)
}
