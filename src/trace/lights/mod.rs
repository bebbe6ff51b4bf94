//! Choosing a direction to a light, for next-event estimation.
//!
//! | Light | Chosen by |
//! |---|---|
//! | The [`environment`] | The brightness of its texels |
//! | Emissive triangles, in [`emitters`] | Their power, and then the best of a few candidates |
//! | The scene's [`punctual`] lights | The light that each would cast on the point |

mod distribution;
mod emitters;
mod environment;
mod light_sample;
mod punctual;

pub(super) use emitters::{Emitter, Emitters};
pub(super) use environment::EnvironmentLight;
pub(super) use light_sample::{LightSample, Receivers, power_heuristic};
pub(super) use punctual::sample_punctual;
