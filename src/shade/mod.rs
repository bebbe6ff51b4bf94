//! From a point on a surface to a colour, sixteen points at a time.
//!
//! Everything happens in view space: the eye is at the origin and looks down -Z, with +Y up.
//! Nothing here knows of triangles or tiles; the pipeline supplies a [`Surface`], and the depth
//! maps and pictures that [`Lighting`] reads.

mod albedo;
mod arrivals;
mod base;
mod brdf;
mod custom;
mod environment;
mod fibres;
mod ground;
mod layers;
mod lighting;
mod maps;
mod material;
mod microfacets;
mod punctual;
mod pyramid;
mod sampler;
mod screen;
mod shadow;
mod site;
mod surface;
mod taps;
mod texels;
mod tone_map;

pub(crate) use custom::ViewToWorld;
pub(crate) use environment::{EnvironmentMap, Source};
pub(crate) use lighting::{Ibl, Lighting, Occlusion};
pub(crate) use material::{MaterialShader, Scratch};
pub(crate) use screen::{Projection, ScreenOcclusion, TransmissionBuffer};
pub(crate) use shadow::{Shadow, ShadowMap};
pub(crate) use surface::{Coherence, Surface, Surfaces, TexCoords};

/// The brightness of linear red, green and blue.
pub(crate) const LUMINANCE: glam::Vec3 = glam::Vec3::new(0.2126, 0.7152, 0.0722);
