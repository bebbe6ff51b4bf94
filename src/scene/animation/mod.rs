//! Skeletal and morph animation, and material variants.
//!
//! Posing gives a scene like any other, so framing, culling and shadows all see posed vertices.

mod animator;
mod deform;
mod rig;
mod track;

pub use animator::Animation;
pub(crate) use animator::{Animator, VariantMapping};
pub(crate) use deform::{Deformation, MorphTarget};
pub(super) use rig::PoseTarget;
pub(crate) use rig::{Clip, MeshBinding, Node, Rig, RigInstance, Skin};
pub(crate) use track::{Interpolation, Property, Track, rotation_of};
