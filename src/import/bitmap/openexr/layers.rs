//! Finding the picture among an OpenEXR file's channels. A channel's name is that of its layer, a
//! dot and its own, as in `ViewLayer.Combined.R`, and each part of a file has its own channels.

use std::collections::BTreeMap;

use exr::meta::header::Header;

use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};

/// What the first three channels of a [`Layer`] mean.
#[derive(Clone, Copy)]
pub(super) enum Model {
    Rgb,
    /// Luminance Y, and chroma as R / Y - 1 and B / Y - 1.
    LuminanceChroma,
    /// There is only the first channel.
    Grey,
}

/// The sets of channels that make a picture, the most preferred first.
const PICTURES: [(Model, &[&str]); 5] = [
    (Model::Rgb, &["r", "g", "b"]),
    (Model::Rgb, &["red", "green", "blue"]),
    (Model::LuminanceChroma, &["y", "ry", "by"]),
    (Model::Rgb, &["x", "y", "z"]),
    (Model::Grey, &["y"]),
];
/// What renderers call the finished picture, as opposed to their other passes.
const MAIN_LAYERS: [&str; 5] = ["", "combined", "rgba", "rgb", "beauty"];

pub(super) struct Layer {
    name: String,
    /// The index of its header.
    pub part: usize,
    pub model: Model,
    /// The indices in that header of three colour channels and alpha.
    pub channels: [Option<usize>; 4],
}

impl Layer {
    /// The main layer if there is one, and otherwise the first of the most preferred kind.
    pub fn choose(headers: &[Header], context: &Context) -> Result<Self, Problem> {
        let mut found = Vec::new();
        for (part, header) in headers.iter().enumerate().filter(|(_, header)| !header.deep) {
            let mut layers = BTreeMap::<_, Vec<_>>::new();
            for (number, channel) in header.channels.list.iter().enumerate() {
                let name = channel.name.to_string();
                let (layer, own) = name.rsplit_once('.').unwrap_or(("", &name));
                layers.entry(layer.to_owned()).or_default().push((own.to_lowercase(), number));
            }
            found.extend(layers.into_iter().filter_map(|(name, all)| Self::new(name, part, &all)));
        }
        let count = found.len();
        let Some((_, layer)) = found.into_iter().min_by_key(|(rank, _)| *rank) else {
            bail!("it has no layer of RGB or of luminance")
        };
        if count > 1 && !layer.is_main() {
            context.warn(format_args!(
                "an OpenEXR image has {count} layers, of which {} is read",
                quoted(&layer.name)
            ));
        }
        Ok(layer)
    }

    /// The layer with its rank, if its channels make a picture.
    fn new(name: String, part: usize, all: &[(String, usize)]) -> Option<([usize; 3], Self)> {
        let find = |wanted: &str| all.iter().find(|(own, _)| own == wanted).map(|one| one.1);
        let is_present =
            |(_, names): &(Model, &[&str])| names.iter().all(|own| find(own).is_some());
        let kind = PICTURES.iter().position(is_present);
        let (model, channels) = match (kind, all) {
            (Some(kind), _) => {
                let (model, names) = PICTURES[kind];
                let color = |slot: usize| find(names.get(slot)?);
                (model, [color(0), color(1), color(2), find("a").or_else(|| find("alpha"))])
            }
            // A mask or a height map may have any name for its one channel.
            (None, &[(_, only)]) => (Model::Grey, [Some(only), None, None, None]),
            (None, _) => return None,
        };
        let layer = Self { name, part, model, channels };
        let rank = [kind.is_none().into(), (!layer.is_main()).into(), kind.unwrap_or(0)];
        Some((rank, layer))
    }

    fn is_main(&self) -> bool {
        let last = self.name.rsplit('.').next().unwrap_or_default();
        MAIN_LAYERS.iter().any(|main| main.eq_ignore_ascii_case(last))
    }
}
