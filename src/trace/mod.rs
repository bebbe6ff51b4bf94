//! Path tracing, for [`Quality::Photo`](crate::Quality::Photo): the rasterizer finds what the camera
//! sees, and rays find the light there.
//!
//! ```text
//!  first hits --> surfaces --> vertices --> shadow rays --> samples --> estimates --> filter
//!  (rasterizer)      ^            |
//!                    '--- BVH <---'  paths that go on
//! ```
//!
//! | Step | Where |
//! |---|---|
//! | Share the tiles between threads, and sample each adaptively | [`picture`], [`tile`], [`estimate`] |
//! | Rasterize the first hits, and start a path at each | [`first_hits`], [`path`] |
//! | Trace a wave of paths, and sort their hits by instance | [`wave`] |
//! | Run the materials | [`surfaces`] |
//! | Add emission, and go straight through holes and windows | [`vertex`] |
//! | Sample the lights, with multiple importance sampling (MIS) | [`direct`], [`lights`], [`find_emitters`], [`shadow_rays`] |
//! | Sample the BSDF | [`scatter`], [`roulette`] |
//! | Draw random numbers | [`sampler`] |
//! | Remove the noise | [`samples`], [`denoise`] |
//!
//! Everything is in view space, as all shading is. A tile's work depends on nothing but the tile,
//! so the picture has the same bytes on any number of threads.

mod context;
mod denoise;
mod direct;
mod estimate;
mod find_emitters;
mod first_hits;
mod lights;
mod monitor;
mod path;
mod picture;
mod roulette;
mod sampler;
mod samples;
mod scatter;
mod shadow_rays;
mod surfaces;
mod tile;
mod vertex;
mod wave;

pub(crate) use monitor::Monitor;
pub(crate) use picture::trace_picture;
