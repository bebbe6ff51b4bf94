//! Shadow lookups. The maps are drawn by the renderer's passes.

mod map;
mod pcss;
mod taps;

pub(crate) use map::{DepthSteps, LightSpace, Receivers, ShadowMap};
pub(crate) use pcss::Shadow;
