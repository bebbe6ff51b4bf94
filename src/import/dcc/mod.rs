//! What the exchange formats of digital content creation (DCC) tools share: FBX and COLLADA.
//!
//! Both store what a program such as Maya or Blender has in memory, and not what a GPU wants:
//! polygons whose attributes have indices of their own, Phong materials, lights without units, and
//! one animation curve for each number.

// With only one of the two, some of this has no caller.
#![cfg_attr(not(all(feature = "collada", feature = "fbx")), allow(unused))]

mod assembly;
mod curve;
mod lamp;
mod palette;
mod polygons;
mod skinning;
mod space;

pub(super) use assembly::{Assembly, Object, View};
pub(super) use curve::{Curve, Extrapolation, Key, Segment};
pub(super) use lamp::{Falloff, Lamp, LampKind};
pub(super) use palette::{Image, Palette, TextureUse, phong};
pub(super) use polygons::{Attribute, Part, Polygons, Stance};
pub(super) use skinning::{Influences, influences};
pub(super) use space::Space;
