//! The keys of an `[[object]]` table, by the kind of object that takes them.

pub(super) const COMMON: &[&str] = &["scale", "rotate", "translate", "material"];
pub(super) const MODEL: &[&str] = &["model", "scene", "up"];
pub(super) const SHAPE: &[&str] = &["shape", "size", "radius", "height", "thickness", "segments"];
pub(super) const CSG: &[&str] = &["union", "intersection", "difference"];
