//! Gaussian splats: the formats that hold nothing else, and what their readers share with those of
//! PLY and glTF. No reader turns or mirrors a cloud, so the poses that it was trained from still fit.

pub(super) mod cloud;
pub(super) mod dot_splat;
mod floor;
pub(super) mod sog;
pub(super) mod spz;

pub(super) use floor::up_by_floor;
