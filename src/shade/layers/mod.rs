//! What a material can have beside its base layer. Each is a step over a batch, and follows the
//! `KHR_materials` extension of its name.

mod anisotropy;
mod clearcoat;
mod iridescence;
mod sheen;
mod transmission;

pub(super) use anisotropy::light_anisotropic;
pub(super) use clearcoat::apply_clearcoat;
pub(super) use iridescence::apply_iridescence;
pub(super) use sheen::apply_sheen;
pub(super) use transmission::{add_transmitted, coverage, split_off_transmission};
