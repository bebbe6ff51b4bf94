//! Shadow lookups. The maps are drawn by the renderer's passes.

mod map;
mod pcss;
mod taps;

pub(super) use map::Receivers;
pub(crate) use map::{LightSpace, ShadowMap};
pub(crate) use pcss::Shadow;
