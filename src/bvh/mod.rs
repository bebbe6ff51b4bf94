//! Bounding volume hierarchies (BVHs), for culling and for rays.
//!
//! Each mesh gets one [`ClusterBvh`], once, which all its instances share. [`PreparedScene`] holds
//! a scene together with those of its meshes. Rays need tighter trees, which take longer to build, so
//! a [`RayScene`] is made only when one is asked for.

mod build;
mod cluster;
mod hilbert;
mod points;
mod prepared;
mod rays;
mod spacing;
#[cfg(test)]
mod tests;

pub(crate) use cluster::{ChildBoxes, ClusterBvh, NodeId};
pub(crate) use prepared::PreparedScene;
pub(crate) use rays::{Crossing, Hit, Occlusion, Ray, RayScene, Targets};
