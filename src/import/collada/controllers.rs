//! Controllers, which skin or morph a geometry.

use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::nodes::Nodes;
use super::sources::{self, Arrays, few_children, required_input};
use super::transforms::from_rows;
use super::{meshes, numbers};
use crate::import::context::Context;
use crate::import::dcc;
use crate::import::problem::Problem;
use crate::import::xml_tree::Element;
use crate::memory::{Collect, Grow};
use crate::scene::animation::{Deformation, MorphTarget, Offsets, Skin};

/// What an instance refers to: a geometry, which may be morphed and then skinned.
#[derive(Clone, Copy)]
pub(super) struct Chain<'a> {
    pub geometry: Element<'a>,
    morph: Option<Element<'a>>,
    skin: Option<Element<'a>>,
}

/// What a chain's controllers hold.
#[derive(Default)]
pub(super) struct Controls {
    pub deformation: Option<Arc<Deformation>>,
    pub skin: Option<Joints>,
    pub morph_weights: Arc<Vec<f64>>,
    /// The number of the source of those, by which an animation finds them.
    pub weight_source: Option<usize>,
}

pub(super) struct Joints {
    bind_shape: DAffine3,
    /// Each joint's name and its inverse bind matrix.
    named: Vec<(String, DAffine3)>,
}

impl<'a> Chain<'a> {
    /// Takes a `<geometry>` or a `<controller>`. `None` if the geometry is missing.
    pub fn new(mut link: Element<'a>) -> Result<Option<Self>, Problem> {
        let (mut morph, mut skin) = (None, None);
        while link.name() == "controller" {
            let own = match (link.child("skin"), link.child("morph")) {
                (Some(own), _) if skin.is_none() && morph.is_none() => *skin.insert(own),
                (None, Some(own)) if morph.is_none() => *morph.insert(own),
                _ => {
                    return Err(
                        link.problem("a controller must be a skin, a morph, or a skin of a morph")
                    );
                }
            };
            match own.follow("source", "geometry").or_else(|| own.follow("source", "controller")) {
                Some(next) => link = next,
                None => return Ok(None),
            }
        }
        Ok(Some(Self { geometry: link, morph, skin }))
    }

    pub fn controls(&self, arrays: &Arrays, context: &Context) -> Result<Controls, Problem> {
        let (mut controls, mut deformation) = (Controls::default(), Deformation::default());
        if (self.morph.is_none() && self.skin.is_none()) || self.geometry.child("mesh").is_none() {
            return Ok(controls);
        }
        let base = meshes::positions(self.geometry, arrays)?;
        if let Some((morph, targets)) =
            self.morph.and_then(|own| Some((own, own.child("targets")?)))
        {
            let weights = required_input(targets, "MORPH_WEIGHT")?;
            let is_relative = morph.attribute("method") == Some("RELATIVE");
            for id in sources::names(required_input(targets, "MORPH_TARGET")?, context)? {
                let geometry = morph.find(&id, "geometry");
                let geometry =
                    geometry.ok_or_else(|| morph.problem("a morph target is missing"))?;
                let target = meshes::positions(geometry, arrays)?;
                let count = target.len().min(base.len());
                context.charge_for::<[f32; 3]>(count + 32)?;
                let from = |row| if is_relative { DVec3::ZERO } else { base.vector(row) };
                let values =
                    (0..count as u32).map(|row| (target.vector(row) - from(row)).as_vec3());
                deformation.targets.push_fallibly(MorphTarget {
                    positions: Offsets { values: values.collect_fallibly(), vertices: None }.into(),
                    normals: Arc::default(),
                    tangents: Arc::default(),
                });
            }
            let stated =
                arrays.source(weights)?.values().iter().copied().chain(std::iter::repeat(0.0));
            controls.morph_weights =
                stated.take(deformation.targets.len()).collect_fallibly().into();
            controls.weight_source = weights.follow("source", "source").map(|own| own.number);
            deformation.derives_normals = true;
        }
        if let Some(skin) = self.skin {
            let joints = Joints::read(skin, arrays, context)?;
            deformation.influences =
                influences(skin, base.len(), joints.named.len(), arrays, context)?;
            controls.skin = Some(joints);
        }
        Ok(Controls { deformation: Some(deformation.into()), ..controls })
    }
}

impl Joints {
    fn read(skin: Element, arrays: &Arrays, context: &Context) -> Result<Self, Problem> {
        let joints =
            skin.child("joints").ok_or_else(|| skin.problem("the skin has no <joints>"))?;
        let names = sources::names(required_input(joints, "JOINT")?, context)?;
        let matrices =
            arrays.source(required_input(joints, "INV_BIND_MATRIX")?)?.values().as_chunks().0;
        if matrices.len() != names.len() {
            let (count, found) = (names.len(), matrices.len());
            return Err(joints.problem(format_args!("{count} joints have {found} bind matrices")));
        }
        let bind_shape = skin.child("bind_shape_matrix").and_then(numbers::first);
        Ok(Self {
            bind_shape: bind_shape.as_ref().map_or(DAffine3::IDENTITY, from_rows),
            named: names.into_iter().zip(matrices.iter().map(from_rows)).collect_fallibly(),
        })
    }

    /// The skin of one `copy` of an instance, which the rig's `node` holds. The first joint is that
    /// node. It keeps in their bind pose the vertices that no joint moves.
    pub fn bind(
        &self,
        instance: Element,
        (copy, node): (usize, usize),
        nodes: &Nodes,
        context: &Context,
    ) -> Result<Skin, Problem> {
        context.charge_for::<[f64; 13]>(self.named.len() + 1)?;
        let subtree = |root: Element| nodes.subtree(&root.text(), copy);
        let skeletons: Vec<Range<usize>> =
            few_children(instance, "skeleton").filter_map(subtree).collect();
        let unmoved = (node, self.bind_shape);
        let joint = |(name, inverse_bind): &(String, DAffine3)| match nodes
            .joint(name, &skeletons, copy)
        {
            Some(joint) => (joint, *inverse_bind * self.bind_shape),
            None => {
                context.warn_about(name, "joints that are not in the scene keep their bind pose");
                unmoved
            }
        };
        Ok([unmoved].into_iter().chain(self.named.iter().map(joint)).collect_fallibly())
    }
}

fn influences(
    skin: Element,
    vertex_count: usize,
    joint_count: usize,
    arrays: &Arrays,
    context: &Context,
) -> Result<dcc::Influences, Problem> {
    let Some(table) = skin.child("vertex_weights") else { return Ok(Vec::new()) };
    let [joints, weights] = ["JOINT", "WEIGHT"].map(|semantic| required_input(table, semantic));
    let (joints, weights) = (joints?, weights?);
    let values = arrays.source(weights)?.values();
    let offset = |input: Element| input.whole("offset").unwrap_or(0);
    let stride = few_children(table, "input").map(offset).max().unwrap_or(0).saturating_add(1);
    let [joints, weights] = [joints, weights].map(offset);
    let list =
        |name| table.child(name).map_or(Ok(Vec::new()), |own| numbers::indices(own, context));
    let (counts, indices) = (list("vcount")?, list("v")?);
    let mut pairs = indices.chunks_exact(stride);
    let is_known = |pair: &[u32]| {
        (pair[joints] == numbers::NO_INDEX || (pair[joints] as usize) < joint_count)
            && (pair[weights] as usize) < values.len()
    };
    let stated: u64 = counts.iter().copied().map(u64::from).sum();
    if stated > pairs.len() as u64 || !pairs.clone().all(is_known) {
        return Err(table.problem("a vertex has a joint or a weight that does not exist"));
    }
    let mut of_vertex = |vertex: usize, own: &mut Vec<(usize, f64)>| {
        let pairs = pairs.by_ref().take(counts.get(vertex).map_or(0, |&count| count as usize));
        // The joint -1 is the bind shape, and comes first.
        let influence =
            |pair: &[u32]| (pair[joints].wrapping_add(1) as usize, values[pair[weights] as usize]);
        own.extend_fallibly(pairs.map(influence));
    };
    dcc::influences(vertex_count, joint_count + 1, &mut of_vertex, context)
}
