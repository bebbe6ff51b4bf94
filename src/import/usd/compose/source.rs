//! The files of layers, from which values are decoded. Any thread may do that.

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::usd::sdf::{Stored, Value};
use crate::import::usd::{usda, usdc};

pub(super) struct Source {
    /// `None` for the root layer, whose bytes are borrowed.
    pub bytes: Option<Vec<u8>>,
    /// `None` for text.
    pub dictionary: Option<usdc::Dictionary>,
    /// Finds the files that the layer names.
    pub context: Context,
    /// Names it in messages, unless it is the root layer.
    pub name: Option<String>,
}

#[derive(Clone, Copy)]
pub(in crate::import::usd) struct Sources<'a> {
    pub(super) root: &'a [u8],
    pub(super) list: &'a [Source],
}

impl<'a> Sources<'a> {
    pub fn decode(self, Stored { layer, place }: Stored) -> Result<Value, Problem> {
        let Source { bytes, dictionary, context, name } = &self.list[layer];
        let bytes = bytes.as_deref().unwrap_or(self.root);
        match dictionary {
            Some(dictionary) => dictionary.decode(bytes, place, context),
            None => usda::decode(bytes, place, context),
        }
        .map_err(|problem| name.iter().fold(problem, Problem::at))
    }

    pub fn context(self, layer: usize) -> &'a Context {
        &self.list[layer].context
    }
}
