//! Comparing pictures, and testing them against reference images.

mod comparison;
mod files;
mod operand;
mod reference;
mod ssim;

pub use comparison::Comparison;
pub use files::FileComparison;
pub use reference::{Reference, Verdict, assert_matches};
