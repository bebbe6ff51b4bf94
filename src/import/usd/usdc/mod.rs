//! usdc, the binary encoding of a layer, which is also called a crate file.
//!
//! ```text
//! header | values ... | TOKENS STRINGS FIELDS FIELDSETS PATHS SPECS | table of contents
//! ```
//!
//! A spec is a path and a set of fields. A field is a name and a 64-bit *value representation*,
//! which holds a small value itself and otherwise points to it.

mod compression;
mod cursor;
mod specs;
mod tables;
mod values;

pub(super) use specs::parse;
pub(super) use tables::SIGNATURE;
pub(super) use values::Dictionary;
