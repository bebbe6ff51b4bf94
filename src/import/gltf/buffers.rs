//! The bytes behind buffer views and URIs. Only those that the scene uses are ever read.

use std::sync::OnceLock;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::meshopt;
use super::schema::{Meshopt, Root, entry};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Collect};

type Cached<T = u8> = OnceLock<Result<Vec<T>, Problem>>;

pub(super) struct Buffers<'a> {
    pub root: &'a Root,
    pub context: &'a Context,
    binary_chunk: Option<&'a [u8]>,
    /// The content of each buffer that has a URI, read on first use.
    loaded: Vec<Cached>,
    /// The content of each compressed view, decoded on first use.
    decompressed: Vec<Cached>,
    /// For each sparse accessor, the elements that it replaces, each with the number of its value.
    pub substitutions: Vec<Cached<(usize, usize)>>,
}

impl<'a> Buffers<'a> {
    pub fn new(root: &'a Root, binary_chunk: Option<&'a [u8]>, context: &'a Context) -> Self {
        let empty = |count| memory::filled(Cached::new(), count);
        Self {
            root,
            context,
            binary_chunk,
            loaded: empty(root.buffers.len()),
            decompressed: empty(root.buffer_views.len()),
            substitutions: memory::filled(Cached::new(), root.accessors.len()),
        }
    }

    /// A view's bytes and its stride, which is 0 if elements are tightly packed.
    pub fn view(&self, index: usize) -> Result<(&[u8], usize), Problem> {
        let view = entry(&self.root.buffer_views, "bufferViews", index)?;
        let bytes = match view.meshopt() {
            Some(meshopt) => cached(&self.decompressed[index], || self.decompress(meshopt)),
            None => self.range(view.buffer, view.byte_offset, view.byte_length),
        };
        Ok((
            bytes.map_err(|problem| problem.at(format_args!("bufferViews[{index}]")))?,
            view.byte_stride,
        ))
    }

    fn range(&self, index: usize, offset: usize, length: usize) -> Result<&[u8], Problem> {
        let buffer = match (&entry(&self.root.buffers, "buffers", index)?.uri, self.binary_chunk) {
            (Some(uri), _) => cached(&self.loaded[index], || self.load(uri)),
            (None, Some(chunk)) if index == 0 => Ok(chunk),
            (None, _) => Err(Problem::new("it has neither a URI nor a binary chunk")),
        };
        let buffer = buffer.map_err(|problem| problem.at(format_args!("buffers[{index}]")))?;
        let Some(bytes) = buffer.get(offset..).and_then(|rest| rest.get(..length)) else {
            bail!(
                "it runs to byte {}, but buffers[{index}] ends at {}",
                offset.saturating_add(length),
                buffer.len()
            );
        };
        Ok(bytes)
    }

    fn load(&self, uri: &str) -> Result<Vec<u8>, Problem> {
        data_uri(uri).unwrap_or_else(|| {
            let file = self.context.read_asset(&self.context.folder, uri, &[]);
            file.map(|(_, bytes)| bytes).map_err(|problem| problem.at(quoted(uri)))
        })
    }

    fn decompress(&self, meshopt: &Meshopt) -> Result<Vec<u8>, Problem> {
        let source = self.range(meshopt.buffer, meshopt.byte_offset, meshopt.byte_length)?;
        self.context.charge((meshopt.count as u64).saturating_mul(meshopt.byte_stride as u64))?;
        meshopt::decode(meshopt, source)
            .map_err(|problem| problem.at("the meshopt data cannot be decoded"))
    }
}

/// `make` must not run parallel work. A thread that waits for it could steal a task that needs this
/// cell, and deadlock.
pub(super) fn cached<T>(
    cell: &Cached<T>,
    make: impl FnOnce() -> Result<Vec<T>, Problem>,
) -> Result<&[T], Problem> {
    cell.get_or_init(make).as_deref().map_err(Problem::clone)
}

/// The content of a `data:` URI; `None` for any other kind.
pub(super) fn data_uri(uri: &str) -> Option<Result<Vec<u8>, Problem>> {
    const BASE64: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new()
            .with_decode_padding_mode(DecodePaddingMode::Indifferent)
            .with_decode_allow_trailing_bits(true),
    );
    let (kind, data) = uri.strip_prefix("data:")?.split_once(',').unwrap_or_default();
    let unescaped = || percent_encoding::percent_decode_str(data);
    if !kind.ends_with(";base64") {
        return Some(Ok(unescaped().collect_fallibly()));
    }
    let decode = |text: &[u8]| {
        let mut bytes = memory::with_capacity(base64::decoded_len_estimate(text.len()));
        BASE64.decode_vec(text, &mut bytes).map(|()| bytes)
    };
    let tidied =
        |_| decode(&unescaped().filter(|byte| !byte.is_ascii_whitespace()).collect_fallibly());
    Some(
        decode(data.as_bytes())
            .or_else(tidied)
            .map_err(|error| Problem::new(format_args!("its data is not valid base64: {error}"))),
    )
}
