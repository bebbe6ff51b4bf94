//! What a material can have beside its base layer. Each is a step over a batch, and follows the
//! `KHR_materials` extension of its name.

mod anisotropy;
mod clearcoat;
mod iridescence;
mod sheen;
mod transmission;

pub(super) use anisotropy::{find_grain, light_anisotropic};
pub(super) use clearcoat::{CLEARCOAT_IOR, apply_clearcoat, clearcoat_params};
pub(super) use iridescence::apply_iridescence;
pub(super) use sheen::apply_sheen;
pub(crate) use transmission::beer_lambert;
pub(super) use transmission::{
    add_transmitted, coverage, dispersion_spread, split_off_transmission, thin_roughness,
};
