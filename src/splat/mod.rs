//! Drawing Gaussian splats (Kerbl and others, "3D Gaussian splatting for real-time radiance field
//! rendering", 2023).
//!
//! | Stage | Runs for each | Gives |
//! |---|---|---|
//! | [`project`] | packet | a [`Footprint`](footprint::Footprint): an ellipse on the screen, with a colour from its [`harmonics`] |
//! | [`bin`] | frame | a list of splats for each tile |
//! | [`sort`] | tile | that list from front to back |
//! | [`raster`] | batch | a list of splats for each 4x4 pixels that are not yet opaque |
//! | [`blend`] | block | the sum of the splats in front of each mesh's depth |
//! | [`composite`] | tile | those sums over the colours of the meshes |
//!
//! A pixel's colour is `Σ cᵢ αᵢ Tᵢ`, where the transmittance `Tᵢ` is the product of `1 - α` over the
//! splats in front. Splats are trained on photographs, so their colours are sRGB-encoded and already
//! lit and tone mapped. They are blended as they are.
//!
//! For depths, normals and ids, [`surface`] takes the place of the last two stages.

mod bin;
mod blend;
mod buffers;
mod composite;
mod footprint;
mod harmonics;
mod project;
mod raster;
mod sort;
mod srgb;
mod surface;

pub(crate) use bin::SplatBins;
pub(crate) use buffers::SplatBuffers;
pub(crate) use composite::MeshLayer;
pub(crate) use surface::{SplatHit, SurfaceFinder};
