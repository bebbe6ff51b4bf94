//! Order-independent transparency (OIT): sorting translucent surfaces separately at every sample.
//!
//! Three methods give the same order, exactly and at any depth complexity. The first that suits a
//! tile draws it. The last two sort the samples into layers. Each layer is a visibility buffer, and
//! is shaded and blended just as the opaque one is.
//!
//! ```text
//!  layer 2   .  .  C  .        nearest
//!  layer 1   .  B  B  C
//!  layer 0   A  A  A  B        farthest
//!  opaque    #  #  #  #        four samples, under the surfaces A, B and C
//! ```
//!
//! | Method | Suits | Time for n layers | Memory |
//! |---|---|---|---|
//! | [`depth_sort`] | Large triangles that cross few others | n, in lanes | Grows with n, to a limit |
//! | [`k_buffer`] | Any, up to 256 layers | n² / 32, in lanes | Fixed |
//! | [`a_buffer`] | Any | n log n, mostly scalar | Grows with n |

mod a_buffer;
mod depth_sort;
mod held;
mod k_buffer;

pub(crate) use a_buffer::ABuffer;
pub(crate) use depth_sort::DepthSort;
pub(crate) use k_buffer::{KBuffer, KBufferTarget};
