//! Comparing pictures, and testing them against reference images.

mod comparison;
mod reference;
mod ssim;

pub use comparison::Comparison;
pub use reference::{Reference, Verdict, assert_matches};
