//! The clipping stage. The algorithms themselves are in [`crate::clip`]; these modules find the few
//! primitives of a packet that need them.

pub(super) mod frustum;
mod user_planes;

pub(crate) use user_planes::UserPlanes;
pub(super) use user_planes::{Piece, load_pieces};
