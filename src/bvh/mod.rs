//! Bounding volume hierarchies (BVHs), for culling and for rays.
//!
//! Each mesh gets one [`ClusterBvh`], once, which all its instances share. [`PreparedScene`] holds
//! a scene together with those of its meshes.

mod build;
mod cluster;
mod hilbert;
mod prepared;

pub(crate) use cluster::{ChildBoxes, ClusterBvh, NodeId, TrianglePacket};
pub(crate) use prepared::PreparedScene;
