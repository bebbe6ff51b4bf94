//! Point instancers, which place a prototype at each of their points.

use std::collections::BTreeSet;
use std::rc::Rc;

use glam::Vec3;

use super::model::{Anchor, Model};
use super::motion::{Channel, Series};
use super::primvar::{Interpolation, Primvar};
use super::xform;
use crate::import::problem::Problem;
use crate::import::usd::compose::Prim;
use crate::memory::{self, Collect};
use crate::scene::animation::Property;

/// `prototypes` has `None` for each that cannot be used.
pub(super) fn scatter(
    prim: &Prim,
    anchor: Anchor,
    prototypes: &[Option<Rc<Model>>],
    model: &mut Model,
) -> Result<(), Problem> {
    let context = prim.stage.context;
    let indices = prim.value("protoIndices").integers();
    let positions = Series::read(prim, "positions");
    let scales = Series::read(prim, "scales");
    let precise = Some(Series::read(prim, "orientationsf")).filter(|series| series.len() > 0);
    let orientations = precise.unwrap_or_else(|| Series::read(prim, "orientations"));
    let ids = prim.value("ids").doubles();
    let hidden = Hidden::read(prim);
    let tints = Primvar::read(prim, "primvars:displayColor")
        .filter(|primvar| primvar.interpolation != Interpolation::Constant)
        .map(|primvar| prim.stage.with_sources(|sources| primvar.decode(sources)))
        .transpose()?;

    let mut counts = memory::zeroed(prototypes.len());
    for &index in &indices {
        counts.get_mut(index as usize).into_iter().for_each(|count| *count += 1);
    }
    for (prototype, count) in prototypes.iter().zip(counts) {
        prototype.iter().try_for_each(|prototype| prototype.charge(count, context))?;
    }
    context.charge_for::<f32>(indices.len().saturating_mul(hidden.0.len()))?;

    let mut left_out = 0;
    for (number, &index) in indices.iter().enumerate() {
        let (Some(Some(prototype)), Some(position)) =
            (prototypes.get(index as usize), positions.element::<3>(Property::Translation, number))
        else {
            left_out += 1;
            continue;
        };
        let visibility = hidden.visibility(ids.get(number).map_or(number as i64, |&id| id as i64));
        if visibility.is_always_hidden() {
            continue;
        }
        let channels = [
            Some(position),
            orientations.element::<4>(Property::Rotation, number),
            scales.element::<3>(Property::Scale, number),
        ];
        let place = xform::apply(channels.into_iter().flatten(), anchor, model);
        let place = xform::apply([visibility], place, model);
        let first = model.objects.len();
        model.place(prototype, place);
        if let Some(tint) = tints.as_ref().and_then(|tints| tints.get(number)) {
            let paints = model.objects[first..].iter_mut().map(|object| &mut object.paint);
            for paint in paints.filter(|paint| paint.takes_tint) {
                (paint.color, paint.takes_tint) = (Some(Vec3::from_slice(&tint)), false);
            }
        }
    }
    if left_out > 0 {
        prim.warn(format_args!(
            "{left_out} instances without a prototype or a position are left out"
        ));
    }
    Ok(())
}

/// The ids that are invisible from each time on.
struct Hidden(Vec<(f64, BTreeSet<i64>)>);

impl Hidden {
    fn read(prim: &Prim) -> Self {
        let attribute = prim.attribute("invisibleIds");
        let inactive = prim.stage.decode(prim.metadata("inactiveIds")).doubles();
        let ids = |value| {
            let ids = prim.stage.decode(value).doubles();
            let bytes = 32 * (ids.len() + inactive.len()) as u64;
            let ids = ids.iter().chain(&inactive).map(|&id| id as i64);
            prim.stage.attempt(|| prim.stage.context.charge(bytes).map(|()| ids.collect()))
        };
        let mut keys = attribute.keys.iter().map(|key| (key.0, Some(key.1))).collect_fallibly();
        if keys.is_empty() {
            keys.push((0.0, attribute.first));
        }
        Self(keys.into_iter().map(|key| (key.0, ids(key.1).unwrap_or_default())).collect_fallibly())
    }

    fn visibility(&self, id: i64) -> Channel {
        Channel::visibility(self.0.iter().map(|(time, ids)| (*time, !ids.contains(&id))))
    }
}
