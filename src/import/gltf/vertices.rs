//! The attributes, morph targets and skin weights of a primitive's vertices.

use std::sync::Arc;

use bytemuck::allocation::cast_vec;

use super::buffers::Buffers;
use super::draco::DracoMesh;
use super::schema::Primitive;
use super::subset::Subset;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Deformation, MorphTarget, Offsets};
use crate::scene::{Groups, Scalar, ScalarValues};

/// Where a primitive's vertices come from.
pub(super) struct Vertices<'a> {
    pub primitive: &'a Primitive,
    pub buffers: &'a Buffers<'a>,
    pub draco: Option<&'a DracoMesh>,
    pub used: &'a Subset,
}

impl Vertices<'_> {
    /// Empty if the primitive lacks the attribute.
    pub fn attribute<const N: usize>(&self, name: &str) -> Result<Vec<[f32; N]>, Problem> {
        let Some(&accessor) = self.primitive.attributes.get(name) else { return Ok(Vec::new()) };
        let compressed =
            self.primitive.extensions.draco.as_ref().and_then(|draco| draco.attributes.get(name));
        let values = match (self.draco, compressed) {
            (Some(draco), Some(&id)) => draco.floats(id, self.buffers.accessor(accessor)?),
            _ => self.buffers.floats(accessor, self.used),
        };
        values.map_err(|problem| problem.at(name))
    }

    /// Integer colours must be marked as normalised, but exporters forget to.
    pub fn colors(&self) -> Result<Vec<[f32; 4]>, Problem> {
        let mut colors = self.attribute("COLOR_0")?;
        let Some(&accessor) = self.primitive.attributes.get("COLOR_0") else { return Ok(colors) };
        let accessor = self.buffers.accessor(accessor)?;
        if !accessor.holds_plain_integers() {
            return Ok(colors);
        }
        let largest = colors.as_flattened().iter().copied().fold(0.0, f32::max);
        let full = match largest {
            ..=1.0 => return Ok(colors),
            ..=255.0 => 255.0,
            _ => 65_535.0,
        };
        let width = accessor.width()?.min(4);
        colors.iter_mut().flat_map(|color| &mut color[..width]).for_each(|value| *value /= full);
        self.buffers.context.warn(
            "vertex colours are integers that are not marked as normalized; they are read as if they were",
        );
        Ok(colors)
    }

    /// The custom attributes that have one component, without the underscore before their names.
    pub fn scalars(&self) -> Result<Vec<Scalar>, Problem> {
        let is_scalar = |&(name, &accessor): &(&String, &usize)| {
            let width = self.buffers.accessor(accessor).and_then(|accessor| accessor.width());
            name.starts_with('_') && width == Ok(1)
        };
        let attributes = self.primitive.attributes.iter().filter(is_scalar).take(Scalar::MOST);
        let names = Vec::from_iter(attributes.map(|(name, _)| name.as_str()));
        let mut scalars = Vec::new();
        for index in self.buffers.context.scalars_to_keep(&names) {
            if let Some(values) =
                self.buffers.context.tolerate(self.attribute::<1>(names[index]))?
            {
                let values = ScalarValues::F32(values.into_flattened());
                scalars.push(Scalar::new(&names[index][1..], values));
            }
        }
        Ok(scalars)
    }

    /// `None` if the primitive has neither morph targets nor a skin.
    pub fn deformation(&self) -> Result<Option<Deformation>, Problem> {
        let targets = self.morph_targets()?;
        let mut influences = Vec::new();
        for set in 0.. {
            let joints = self.attribute::<4>(&format!("JOINTS_{set}"))?;
            let weights = self.attribute::<4>(&format!("WEIGHTS_{set}"))?;
            if joints.is_empty() || weights.is_empty() {
                break;
            }
            let paired = |(joints, weights): ([f32; 4], [f32; 4])| {
                std::array::from_fn(|index| (joints[index] as u16, weights[index]))
            };
            influences
                .push_fallibly(joints.into_iter().zip(weights).map(paired).collect_fallibly());
        }
        let is_rigid = targets.is_empty() && influences.is_empty();
        Ok((!is_rigid).then_some(Deformation { targets, influences, ..Deformation::default() }))
    }

    /// Targets that name the same accessor share its offsets.
    fn morph_targets(&self) -> Result<Vec<MorphTarget>, Problem> {
        const NAMES: [&str; 3] = ["POSITION", "NORMAL", "TANGENT"];
        let targets = &self.primitive.targets;
        let accessors = targets.iter().flat_map(|target| NAMES.map(|name| target.get(name)));
        let accessors = accessors.collect_fallibly();
        let Groups { numbers, firsts } = Groups::by_key(accessors.len(), |slot| accessors[slot]);
        let mut distinct = memory::with_capacity(firsts.len());
        for slot in firsts {
            let place = format_args!("targets[{}].{}", slot / 3, NAMES[slot % 3]);
            let offsets = accessors[slot].map(|&accessor| self.offsets(accessor)).transpose();
            let offsets = offsets.map_err(|problem| problem.at(place))?;
            distinct.push(Arc::new(offsets.unwrap_or_default()));
        }
        let target = |numbers: &[usize; 3]| {
            let [positions, normals, tangents] = numbers.map(|number| distinct[number].clone());
            MorphTarget { positions, normals, tangents }
        };
        Ok(numbers.as_chunks().0.iter().map(target).collect_fallibly())
    }

    /// An accessor that holds zeros apart from its sparse values stays sparse.
    fn offsets(&self, accessor: usize) -> Result<Offsets, Problem> {
        let read = |elements| self.buffers.floats::<3>(accessor, elements).map(cast_vec);
        self.buffers.context.charge_for::<Offsets>(2)?;
        if self.buffers.accessor(accessor)?.buffer_view.is_some() {
            return Ok(Offsets { values: read(self.used)?, vertices: None });
        }
        let (elements, places) = self.buffers.replaced(accessor, self.used)?;
        Ok(Offsets { values: read(&elements)?, vertices: Some(places) })
    }
}
