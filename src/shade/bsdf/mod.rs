//! A material as a path tracer sees it: a bidirectional scattering distribution function (BSDF).
//!
//! Its terms are those that light a rasterized surface, and its layers share the light as they do
//! under the environment: each passes on what its directional albedo leaves. A white surface
//! therefore reflects all of its light, at any roughness.
//!
//! | Step | Where |
//! |---|---|
//! | Run a material's maps, for the points on one instance | [`inputs`] |
//! | Stack the layers, for sixteen points on any instances | [`layered`] |
//! | Evaluate and sample each layer | [`lobes`], [`refraction`] |
//! | Sample several layers as one | [`mixture`] |

mod fresnel;
mod inputs;
mod layered;
mod lobes;
mod mixture;
mod refraction;
#[cfg(test)]
mod tests;

pub(crate) use inputs::BsdfInputs;
pub(crate) use layered::{Bsdf, Incidence};
pub(crate) use mixture::{Mixture, Scattering};
