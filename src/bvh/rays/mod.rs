//! Finding what rays hit, with a two-level, 16-wide BVH.
//!
//! | File | Job |
//! |---|---|
//! | [`sah`] | Builds a binary BVH by the surface area heuristic (SAH) |
//! | [`wide`] | Collapses that to sixteen children a node and sixteen triangles a leaf |
//! | [`layer`] | Joins instances into one tree: small ones as their triangles, large ones by reference |
//! | [`intersect`] | Tests one ray against sixteen boxes or triangles |
//! | [`traversal`] | Walks many rays through a tree at once |
//! | [`queries`] | Keeps the closest hit of each ray, or any hit, or reports them all |
//! | [`solids`] | Finds the surfaces of CSG solids along a ray |
//! | [`ray_scene`] | Sorts a scene into layers, and answers the queries |

mod intersect;
mod layer;
mod queries;
mod ray;
mod ray_scene;
mod sah;
mod solids;
mod traversal;
mod wide;

pub(super) use layer::{KeptBvh, Source};
pub(crate) use ray::{Crossing, Hit, Occlusion, Ray};
pub(crate) use ray_scene::{RayScene, Targets};
