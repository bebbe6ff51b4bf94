//! The stages of a frame, in order.
//!
//! | Stage | Runs for each | Takes | Gives |
//! |---|---|---|---|
//! | [`bin`] | instance | an instance and the [`view`] | a `Draw`, listed in the rows of tiles that it touches |
//! | [`cull`] | tile | draws | each `Cluster` that may be visible, nearest first |
//! | [`vertex`] | packet | a `PrimitivePacket` in the mesh's space | a `ClipPacket` in clip space |
//! | [`widen`] | packet | a `ClipPacket` of lines | two of triangles |
//! | [`clip`] | packet | either kind of packet | the same, inside the user's planes and the view volume |
//! | [`setup`] | packet | a `ClipPacket` | `ScreenTriangles` in fixed point |
//! | [`sprite`] | packet | points in clip space, in place of the last three stages | `Sprites` in fixed point |
//! | [`raster`] | packet | `ScreenTriangles` or `Sprites` | a `CoveredBlock` for each 4x4 pixels that one touches |
//! | [`alpha_test`] | cluster | covered blocks | those samples whose alpha passes |
//! | [`interpolate`] | batch | triangle ids and pixels | barycentrics, and vertex attributes on demand |
//! | [`fragment`] | layer | a `VisibilityBuffer` | a `ColorBuffer` in linear light |
//! | [`blend`] | tile | translucent covered blocks | layers in depth order |
//! | [`resolve`] | tile | a `ColorBuffer` | rows of the image |
//!
//! A *packet* is sixteen triangles or points, one in each lane, and a *batch* is up to sixteen
//! packets. [`front_end`] chains the stages from `vertex` to `raster`.
//!
//! The stages up to `raster` read a [`GeometryContext`], and those that run a material read a
//! [`ShadingContext`](fragment::ShadingContext). None of them opens a file or keeps anything between
//! frames: the [`renderer`](crate::renderer) does that, and runs them on each tile.
//! `docs/triangle.md` follows one triangle through them all.

pub(crate) mod alpha_test;
pub(crate) mod bin;
pub(crate) mod blend;
pub(crate) mod clip;
pub(crate) mod cull;
#[cfg(test)]
mod fixture;
pub(crate) mod fragment;
pub(crate) mod front_end;
mod geometry_context;
pub(crate) mod interpolate;
pub(crate) mod raster;
pub(crate) mod resolve;
pub(crate) mod setup;
pub(crate) mod sprite;
pub(crate) mod vertex;
pub(crate) mod view;
mod widen;

pub(crate) use geometry_context::GeometryContext;
