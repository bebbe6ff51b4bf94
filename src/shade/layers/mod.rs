//! What a material can have beside its base layer. Each is a step over a batch, and follows the
//! `KHR_materials` extension of its name.

mod anisotropy;
mod clearcoat;
mod iridescence;
mod sheen;
mod transmission;

pub(super) use anisotropy::light_anisotropic;
pub(super) use clearcoat::cover_with_clearcoat;
pub(super) use iridescence::tint_by_film;
pub(super) use sheen::cover_with_sheen;
pub(super) use transmission::{add_transmitted, coverage, make_clear};
