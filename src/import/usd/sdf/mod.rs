//! What one layer says, whichever way its file is encoded. OpenUSD calls this library Sdf.

mod list_op;
mod path;
mod spec;
mod value;

pub(super) use list_op::{Edit, ListOp};
pub(super) use path::{Element, Name, Path, Paths};
pub(super) use spec::{
    LayerOffset, Metadata, PrimSpec, Property, Reference, Sample, Specifier, Specs,
};
pub(super) use value::{Items, Stored, Value};
