//! Running out of memory as an error.
//!
//! Rust aborts the process when an allocation fails. So whatever grows with a model or a picture
//! is allocated through this module, in one of three ways:
//!
//! | Who allocates | What to use |
//! |---|---|
//! | A vector of ours | [`filled`], [`zeroed`], [`copied`], [`with_capacity`], [`Collect`] and [`Grow`] |
//! | Another crate, or a stable sort | [`claim`] the most that it can take |
//! | A map, or many small objects | [`account`] for each |
//!
//! All keep some headroom free, from which all small allocations are served.
//!
//! A failure unwinds to the public function that called [`catch`], as `std::bad_alloc` does in C++,
//! and rayon carries it there from other threads. It is no panic, and prints nothing. A `Result` in
//! its place would have to pass through every kernel and parallel loop, at a cost to every frame.

mod budget;
mod container;
mod vectors;

pub use budget::catch_out_of_memory;
#[cfg(feature = "fbx")]
pub(crate) use budget::exhausted;
pub(crate) use budget::{account, catch, catch_io, claim, tolerate_panic};
pub use container::available_memory;
pub(crate) use vectors::{
    Collect, Grow, OWNED_BYTES, cloned, copied, filled, with_capacity, zeroed,
};
