//! Loading layers, and the stack that each makes with its sublayers.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::rc::Rc;

use super::package::open_package;
use super::source::{Source, Sources};
use crate::import::context::Context;
use crate::import::identity::file_identity;
use crate::import::problem::{Problem, quoted};
use crate::import::text;
use crate::import::usd::sdf::{LayerOffset, Name, Path, Paths, PrimSpec, Value};
use crate::import::usd::{usda, usdc};
use crate::memory::{self, Collect, Grow};

/// A layer and its sublayers from the strongest, each with the offset of its time codes.
pub(super) type Stack = Rc<[(usize, LayerOffset)]>;

pub(super) struct Layer {
    pub specs: BTreeMap<Path, Rc<PrimSpec>>,
    pub default_prim: Option<Path>,
    pub codes_per_second: f64,
    stack: Option<Stack>,
}

/// A file, after the address of the disk or the package that it is in.
type FileKey = (usize, PathBuf);

fn key_of(path: PathBuf, context: &Context) -> FileKey {
    (std::ptr::from_ref(context.assets()).addr(), file_identity(path, context))
}

/// Layers are numbered as they are loaded, so the root layer is 0.
pub(super) struct Layers {
    pub paths: Paths,
    pub list: Vec<Layer>,
    pub sources: Vec<Source>,
    files: BTreeMap<FileKey, Result<usize, Problem>>,
    /// What each asset path in each layer has led to.
    assets: BTreeMap<(usize, Name), Option<usize>>,
}

impl Layers {
    pub fn new(root: &[u8], context: &Context) -> Result<Self, Problem> {
        let mut layers = Self {
            paths: Paths::new(),
            list: Vec::new(),
            sources: Vec::new(),
            files: [(key_of(context.model.clone(), context), Ok(0))].into(),
            assets: BTreeMap::new(),
        };
        layers.add(root.into(), context.clone(), None)?;
        Ok(layers)
    }

    /// `bytes` are borrowed only for the root layer.
    fn add(
        &mut self,
        mut bytes: Cow<[u8]>,
        context: Context,
        name: Option<String>,
    ) -> Result<usize, Problem> {
        let number = self.list.len();
        let (specs, dictionary) = if bytes.starts_with(usdc::SIGNATURE) {
            let (specs, dictionary) = usdc::parse(&bytes, number, &mut self.paths, &context)?;
            (specs, Some(dictionary))
        } else {
            if let Cow::Owned(converted) = text::to_8_bit(&bytes) {
                bytes = converted.into();
            }
            (usda::parse(&bytes, number, &mut self.paths, &context)?, None)
        };
        let owned = match &mut bytes {
            Cow::Owned(bytes) => Some(std::mem::take(bytes)),
            Cow::Borrowed(_) => None,
        };
        self.sources.push_fallibly(Source { bytes: owned, dictionary, context, name });
        memory::account(2 * specs.len() * size_of::<PrimSpec>());
        let finish = |(path, mut spec): (Path, PrimSpec)| {
            spec.finish();
            (path, Rc::new(spec))
        };
        let mut specs: BTreeMap<_, _> = specs.into_iter().map(finish).collect();
        let metadata = &specs.entry(Path::ROOT).or_default().clone().metadata;
        let layer = Layer { specs, default_prim: None, codes_per_second: 24.0, stack: None };
        self.list.push_fallibly(layer);

        let sources = Sources { root: &bytes, list: &self.sources };
        let field = |key| metadata.get(key).map_or(Ok(Value::EMPTY), |it| sources.decode(it));
        let layer = &mut self.list[number];
        let default_prim = field("defaultPrim")?.text().filter(|name| !name.is_empty());
        layer.default_prim = default_prim.map(|name| self.paths.parse(&name, Path::ROOT));
        let rate = field("timeCodesPerSecond")?.number().or(field("framesPerSecond")?.number());
        layer.codes_per_second = rate.filter(|&rate| rate > 0.0).unwrap_or(24.0);
        if metadata.get("relocates").or(metadata.get("layerRelocates")).is_some() {
            sources.context(number).warn("relocates are not applied");
        }
        Ok(number)
    }

    /// The layer that an asset path in the layer `from` names. Its absence is a warning.
    pub fn find(&mut self, from: usize, asset: &Name) -> Result<Option<usize>, Problem> {
        let key = (from, asset.clone());
        if let Some(&layer) = self.assets.get(&key) {
            return Ok(layer);
        }
        let context = self.sources[from].context.clone();
        context.charge(4 * asset.len() as u64 + memory::OWNED_BYTES as u64)?;
        let name = format!("layer {}", quoted(asset));
        // `a.usdz[b.usda]` is a file in a package.
        let mut parts = asset.split_terminator(['[', ']']).filter(|part| !part.is_empty());
        let layer = match context.find(&context.folder, asset, &[]) {
            Err(_) if asset.ends_with(']') => parts.try_fold(from, |it, part| self.open(it, part)),
            _ => self.open(from, asset),
        };
        let layer = context.tolerate(layer.map_err(|problem| problem.at(name)))?;
        self.assets.insert(key, layer);
        Ok(layer)
    }

    fn open(&mut self, from: usize, asset: &str) -> Result<usize, Problem> {
        let mut context = self.sources[from].context.clone();
        let found = context.search(&context.folder, asset, &["usd", "usda", "usdc", "usdz"])?;
        let key = key_of(found.path.clone(), &context);
        if let Some(known) = self.files.get(&key) {
            return known.clone();
        }
        let outcome = context.read_found(found).and_then(|(mut path, mut bytes)| {
            if bytes.starts_with(b"PK") {
                context = open_package(bytes, &context)?;
                (path, bytes) =
                    context.read_asset("".as_ref(), &context.model.to_string_lossy(), &[])?;
            }
            context.folder = path.parent().unwrap_or(&path).to_owned();
            let own_key = key_of(path, &context);
            let layer =
                self.add(bytes.into(), context, Some(format!("layer {}", quoted(asset))))?;
            self.files.insert(own_key, Ok(layer));
            Ok(layer)
        });
        self.files.insert(key, outcome.clone());
        outcome
    }

    /// Takes the time codes of `inner` to those of `outer`, which includes it with `offset`.
    pub fn offset_between(&self, outer: usize, inner: usize, offset: LayerOffset) -> LayerOffset {
        let scale = self.list[outer].codes_per_second / self.list[inner].codes_per_second;
        offset.after(LayerOffset { shift: 0.0, scale })
    }

    pub fn stack(&mut self, root: usize) -> Result<Stack, Problem> {
        if let Some(stack) = &self.list[root].stack {
            return Ok(stack.clone());
        }
        let mut stack = Vec::new();
        let mut waiting = vec![(root, LayerOffset::NONE)];
        // A layer that is met again adds nothing, being weaker than itself. That also ends cycles.
        let mut seen = BTreeSet::new();
        while let Some((layer, offset)) = waiting.pop() {
            if !seen.insert(layer) {
                continue;
            }
            stack.push_fallibly((layer, offset));
            let spec = self.list[layer].specs[&Path::ROOT].clone();
            self.sources[layer].context.charge(64 * spec.sublayers.len() as u64)?;
            let found = spec.sublayers.iter().map(|sublayer| self.find(layer, &sublayer.asset));
            for (inner, sublayer) in found.try_collect_fallibly()?.iter().zip(&spec.sublayers).rev()
            {
                waiting.extend_fallibly(inner.map(|inner| {
                    (inner, offset.after(self.offset_between(layer, inner, sublayer.offset)))
                }));
            }
        }
        Ok(self.list[root].stack.insert(stack.into()).clone())
    }
}
