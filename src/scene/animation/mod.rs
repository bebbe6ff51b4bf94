//! Skeletal and morph animation, and material variants.
//!
//! Posing gives a scene like any other, so framing, culling and shadows all see posed vertices.

mod animator;
mod deform;
mod dual_quaternion;
mod morph_normals;
mod pose;
mod rig;
mod track;
mod variant_sets;

pub use animator::Animation;
pub(crate) use animator::{Animator, VariantMapping};
pub(crate) use deform::{Deformation, MorphTarget, Offsets};
pub(super) use pose::PoseTarget;
pub(crate) use pose::RigInstance;
#[cfg(any(feature = "collada", feature = "fbx"))]
pub(crate) use rig::Motion;
pub(crate) use rig::{Clip, Deformable, MeshBinding, Node, Rig, Skin};
pub(crate) use track::{Interpolation, Property, Track, rotation_of};
pub(crate) use variant_sets::VariantSets;
