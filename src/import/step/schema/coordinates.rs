//! Points, directions and placements.

use std::cell::Cell;

use glam::{DAffine3, DMat3, DVec3};

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::step::part21::{Entity, Value};

/// Reads one edge or one surface, with all the geometry that it is made from.
pub(in crate::import::step) struct GeometryReader<'a> {
    /// The unit of angle.
    pub radians: f64,
    context: &'a Context,
    /// Curves and surfaces can be made of one another, and a few records could make billions.
    parts_left: Cell<u32>,
}

impl<'a> GeometryReader<'a> {
    pub fn new(radians: f64, context: &'a Context) -> Self {
        Self { radians, context, parts_left: Cell::new(1 << 15) }
    }

    /// Counts a curve or a surface that lies `depth` levels inside others.
    pub(super) fn enter(&self, entity: Entity, depth: u32) -> Result<(), Problem> {
        const MAX_DEPTH: u32 = 8;
        let left = self.parts_left.get().checked_sub(1).filter(|_| depth < MAX_DEPTH);
        self.parts_left
            .set(left.ok_or_else(|| entity.problem("it is made of too many other parts"))?);
        // Each reference, of a few bytes, becomes a control point.
        self.context.charge(8 * entity.bytes() as u64)
    }
}

/// Two or three numbers.
pub(super) fn coordinates(list: Value) -> Result<DVec3, Problem> {
    let mut point = DVec3::ZERO;
    for (axis, value) in list.list()?.take(3).enumerate() {
        point[axis] = value.number()?;
    }
    Ok(point)
}

pub(super) fn point(reference: Value) -> Result<DVec3, Problem> {
    let [list] = reference.entity()?.expect("CARTESIAN_POINT")?;
    coordinates(list)
}

/// A unit vector, or `None` if it is left out or zero.
pub(super) fn direction(reference: Value) -> Result<Option<DVec3>, Problem> {
    let Some(entity) = reference.optional_entity()? else { return Ok(None) };
    let [ratios] = entity.expect("DIRECTION")?;
    Ok(coordinates(ratios)?.try_normalize())
}

pub(super) fn vector(reference: Value) -> Result<DVec3, Problem> {
    let entity = reference.entity()?;
    let [orientation, magnitude] = entity.expect("VECTOR")?;
    let unit = direction(orientation)?.ok_or_else(|| entity.problem("it has no direction"))?;
    let magnitude = magnitude.number()?;
    Ok(if magnitude == 0.0 { unit } else { unit * magnitude })
}

/// A right-handed orthonormal frame.
pub(super) fn placement(entity: Entity) -> Result<DAffine3, Problem> {
    let (origin, z, x) = match entity.kind_among(&["AXIS1_PLACEMENT", "AXIS2_PLACEMENT_2D"]) {
        "" => {
            let [origin, z, x] = entity.expect("AXIS2_PLACEMENT_3D")?;
            (origin, direction(z)?, direction(x)?)
        }
        kind => match entity.expect(kind)? {
            [origin, z] if kind == "AXIS1_PLACEMENT" => (origin, direction(z)?, None),
            [origin, x] => (origin, None, direction(x)?),
        },
    };
    Ok(DAffine3::from_mat3_translation(axes(z, x), point(origin)?))
}

fn axes(z: Option<DVec3>, x: Option<DVec3>) -> DMat3 {
    let z = z.unwrap_or(DVec3::Z);
    let across = x.into_iter().chain([DVec3::X, DVec3::Y]).map(|x| x.reject_from_normalized(z));
    let x = across.into_iter().find(|x| x.length_squared() > 1e-20).unwrap_or_default().normalize();
    DMat3::from_cols(x, z.cross(x), z)
}

/// A placement, or an operator that may also scale and mirror.
pub(super) fn transform(entity: Entity) -> Result<DAffine3, Problem> {
    const OPERATOR: &str = "CARTESIAN_TRANSFORMATION_OPERATOR_3D";
    if !entity.is(OPERATOR) {
        return placement(entity);
    }
    // It inherits two names and a description, but some programs write fewer.
    let ends_there = |&names: &usize| entity.attributes::<5>(OPERATOR, names).is_ok();
    let names = (1..=3).rev().find(ends_there).unwrap_or(3);
    let [x, y, origin, scale] = entity.attributes("CARTESIAN_TRANSFORMATION_OPERATOR", names)?;
    let [z] = entity.attributes(OPERATOR, names + 4)?;
    let mut matrix = axes(direction(z)?, direction(x)?);
    if direction(y)?.is_some_and(|y| y.dot(matrix.y_axis) < 0.0) {
        matrix.y_axis = -matrix.y_axis;
    }
    let scale = if scale.is_null() { 1.0 } else { scale.number()? };
    Ok(DAffine3::from_mat3_translation(matrix * scale, point(origin)?))
}
