//! Transform operations. Each that is animated gets its own node, so that it is interpolated as USD
//! does it: an angle may pass through many turns between two keys.

use glam::DAffine3;

use super::model::{Anchor, Model};
use super::motion::{Channel, Series, affine};
use crate::import::usd::compose::Prim;
use crate::scene::animation::{Node, Property};

/// Where the prim stands, given where its parent does.
pub(super) fn place(prim: &Prim, mut anchor: Anchor, model: &mut Model) -> Anchor {
    // These have no transform, even if they have its attributes.
    if matches!(prim.type_name(), "" | "Scope") {
        return anchor;
    }
    for name in prim.value("xformOpOrder").texts() {
        if &*name == "!resetXformStack!" {
            anchor = Anchor::WORLD;
            continue;
        }
        let inverted = name.strip_prefix("!invert!");
        let name = inverted.unwrap_or(&name);
        let series = Series::read(prim, name);
        if series.len() == 0 {
            continue;
        }
        let kind = name.split(':').nth(1).unwrap_or_default();
        match channels(kind, &series, inverted.is_some()) {
            Some(channels) => {
                anchor = channels.into_iter().fold(anchor, |at, it| apply([it], at, model))
            }
            None => prim.warn("transform operations that are not valid are left out"),
        }
    }
    anchor
}

/// Moves on from `anchor` by the properties of one node, which is only added if they are animated.
pub(super) fn apply(
    channels: impl IntoIterator<Item = Channel>,
    anchor: Anchor,
    model: &mut Model,
) -> Anchor {
    let channels = Vec::from_iter(channels);
    if channels.iter().any(Channel::varies) {
        let node = model.add_node(anchor);
        channels.into_iter().for_each(|channel| channel.drive(node, model));
        return Anchor::at(node);
    }
    let mut node: Node = model.nodes[Anchor::WORLD.node].clone();
    channels.iter().for_each(|channel| node.set(channel.property, channel.first().into()));
    anchor.then(node.to_parent())
}

/// An operation's steps, from the outermost.
fn channels(kind: &str, series: &Series, is_inverse: bool) -> Option<Vec<Channel>> {
    let sign = if is_inverse { -1.0 } else { 1.0 };
    let axes = kind.trim_start_matches(|letter: char| letter.is_ascii_lowercase());
    let verb = &kind[..kind.len() - axes.len()];
    let axes = axes.chars().map(|letter| "XYZ".find(letter)).collect::<Option<Vec<_>>>()?;
    // A vector, from three numbers or from the one of a single axis.
    let vector = |key: &[f64], others: f64| -> [f64; 3] {
        std::array::from_fn(|axis| match axes[..] {
            [own] if own == axis => key[0],
            [_] => others,
            _ => key[axis],
        })
    };
    Some(match (verb, axes.len(), series.len()) {
        ("translate", 0, 3) | ("translate", 1, 1) => {
            vec![series.channel(Property::Translation, |key| vector(key, 0.0).map(|it| sign * it))]
        }
        ("scale", 0, 3) | ("scale", 1, 1) => {
            let factor = |factor: f64| if is_inverse { factor.recip() } else { factor };
            vec![series.channel(Property::Scale, |key| vector(key, 1.0).map(factor))]
        }
        ("rotate", 1, 1) | ("rotate", 3, 3) => {
            let turn = |&axis: &usize| {
                series.channel(Property::Angle { axis }, |key| [sign * vector(key, 0.0)[axis]])
            };
            let mut turns: Vec<_> = axes.iter().map(turn).collect();
            // The first axis that is named turns first, and so is the innermost.
            if !is_inverse {
                turns.reverse();
            }
            turns
        }
        ("orient", 0, 4) => {
            vec![series.channel(Property::Rotation, |key| [key[0], key[1], key[2], sign * key[3]])]
        }
        ("transform", 0, 16) => vec![series.channel(Property::Matrix, |key| {
            let matrix = key.first_chunk().map_or(DAffine3::IDENTITY, affine);
            (if is_inverse { matrix.inverse() } else { matrix }).to_cols_array()
        })],
        _ => return None,
    })
}
