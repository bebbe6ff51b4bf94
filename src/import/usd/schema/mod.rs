//! The meaning of prims: UsdGeom, UsdShade, UsdSkel and UsdLux.
//!
//! One thread walks the stage and notes what each prim draws, as a recipe that only points to its
//! arrays. Then the distinct recipes are built, and the textures decoded, on all threads.
//!
//! | Modules | Job |
//! |---|---|
//! | `census`, `walk`, `model` | Sizing the stage up, walking it, and what the walk collects |
//! | `motion`, `xform`, `instancer` | Tracks, transforms and point instancers |
//! | `gprim`, `primvar`, `recipe` | What a geometric prim is made of |
//! | `mesh`, `curves`, `shapes`, `morph` | Building that |
//! | `skel` | Skeletons, skins and blend shapes |
//! | `binding`, `network`, `surfaces`, `material`, `texture` | Materials |
//! | `light`, `camera` | Lights and cameras |
//! | `assemble` | Making a scene of it all |

mod assemble;
mod binding;
mod camera;
mod census;
mod curves;
mod gprim;
mod instancer;
mod light;
mod material;
mod mesh;
mod model;
mod morph;
mod motion;
mod network;
mod primvar;
mod recipe;
mod shapes;
mod skel;
mod surfaces;
mod texture;
mod walk;
mod xform;

pub(super) use assemble::read;
