//! Order-independent transparency (OIT): sorting translucent surfaces separately at every sample.
//!
//! The samples are sorted into layers. Each layer is a visibility buffer, and is shaded and blended
//! just as the opaque one is.
//!
//! ```text
//!  layer 2   .  .  C  .        nearest
//!  layer 1   .  B  B  C
//!  layer 0   A  A  A  B        farthest
//!  opaque    #  #  #  #        four samples, under the surfaces A, B and C
//! ```
//!
//! Two methods give the same layers, exactly and at any depth complexity:
//!
//! | Method | Time for n layers | Memory |
//! |---|---|---|
//! | [`k_buffer`] | n² / 32, in lanes | Fixed |
//! | [`a_buffer`] | n log n, mostly scalar | Grows with n |

mod a_buffer;
mod k_buffer;

pub(crate) use a_buffer::ABuffer;
pub(crate) use k_buffer::{KBuffer, KBufferTarget};
