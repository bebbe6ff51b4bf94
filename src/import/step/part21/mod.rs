//! The clear-text encoding of ISO 10303-21, which knows nothing of what its entities mean.

mod catalog;
mod entity;
mod exchange;
mod strings;

pub(super) use catalog::Catalog;
pub(super) use entity::{Entity, Value};
pub(super) use exchange::{Exchange, Id};
