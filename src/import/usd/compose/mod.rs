//! Composition: how the opinions of many layers become one tree of prims. OpenUSD calls it Pcp.
//!
//! | Module | Job |
//! |---|---|
//! | `source`, `package` | A layer's file, which may lie in a usdz package |
//! | `layers` | Loading each layer once, and the stacks that sublayers make |
//! | `index` | The tree of all sites that speak of one prim, and their order of strength |
//! | `composer` | Building that tree by following arcs |
//! | `stage`, `attribute` | Composed prims, and their values over time |

mod attribute;
mod composer;
mod index;
mod layers;
mod package;
mod source;
mod stage;

pub(super) use package::{is_package, open_package};
pub(super) use source::Sources;
pub(super) use stage::{Content, Prim, Stage};
