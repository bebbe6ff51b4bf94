//! Physically based shading: from a point on a surface to a colour, sixteen points at a time.
//!
//! Everything happens in view space: the eye is at the origin and looks down -Z, with +Y up.
//! Nothing here knows of triangles or tiles. The pipeline supplies each [`Surface`], and the
//! renderer the shadow maps and other pictures in [`Lighting`].
//!
//! | Topic | Modules |
//! |---|---|
//! | The order of a material's steps | [`material`], [`base_layer`], [`layers`], [`sprite`] |
//! | BRDF terms | [`brdf`], [`microfacet`], [`anisotropic_ggx`], [`charlie`], [`dfg`] |
//! | The same terms as lobes that a path tracer can sample | [`bsdf`] |
//! | Texture filtering | [`maps`], [`sampler`], [`texels`], [`float_texture`] |
//! | Lights and image-based lighting (IBL) | [`punctual`], [`ibl`], [`lighting_context`] |
//! | The programs of an OpenGL pass | [`pyrender`] |
//! | Shadows and ambient occlusion | [`light_visibility`], [`shadow`], [`occlusion_buffer`] |
//! | Eye-dome lighting of point clouds | [`eye_dome`] |

mod anisotropic_ggx;
mod base_layer;
mod brdf;
mod bsdf;
mod charlie;
mod custom;
mod dfg;
mod eye_dome;
mod float_texture;
mod ibl;
mod layers;
mod light_visibility;
mod lighting;
mod lighting_context;
mod maps;
mod material;
mod material_batch;
mod microfacet;
mod occlusion_buffer;
mod punctual;
mod pyrender;
mod sampler;
mod screen_projection;
mod shadow;
mod shadow_catcher;
mod sprite;
mod surface;
mod tex_coords;
mod texels;
mod tone_map;
mod traced_picture;
mod transmission_buffer;

pub(crate) use bsdf::{Bsdf, BsdfInputs, Incidence, Mixture, Scattering};
pub(crate) use custom::ViewToWorld;
pub(crate) use eye_dome::{CloudFragments, EyeDome};
pub(crate) use ibl::{DistantLight, EnvironmentMap, Ibl, to_equirectangular};
pub(crate) use layers::beer_lambert;
pub(crate) use lighting::{Lighting, Occlusion};
pub(crate) use material::{MaterialShader, Scratch};
pub(crate) use microfacet::MIN_ROUGHNESS;
pub(crate) use occlusion_buffer::{MASKED_SHADOWS, OcclusionBuffer, UNSETTLED};
pub(crate) use screen_projection::ScreenProjection;
pub(crate) use shadow::{DepthSteps, LightSpace, Receivers, ShadowMap};
pub(crate) use sprite::{Sprite, SpriteSamples};
pub(crate) use surface::{Coherence, Surface, Surfaces};
pub(crate) use tex_coords::TexCoords;
pub(crate) use traced_picture::{TracedPicture, TracedPixel};
pub(crate) use transmission_buffer::TransmissionBuffer;

/// The Rec. 709 luminance of linear red, green and blue.
pub(crate) const LUMINANCE: glam::Vec3 = glam::Vec3::new(0.2126, 0.7152, 0.0722);

/// Keeps one overflowing highlight from turning the sums of blending into NaN.
pub(crate) const MAX_RADIANCE: f32 = 1e12;
