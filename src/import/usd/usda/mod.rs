//! usda, the text encoding of a layer.
//!
//! The parser only steps over values and notes where they start, so the numbers of a variant that
//! is not selected are never converted, and those of meshes are converted in parallel.

mod parser;
mod scanner;
mod values;

pub(super) use parser::parse;
pub(super) use values::decode;
