//! Reading curves.

use glam::{DVec2, DVec3, DVec4};

use super::coordinates::{GeometryReader, direction, placement, point, transform, vector};
use crate::import::problem::Problem;
use crate::import::step::geometry::{Conic, Curve, Knots, NurbsCurve};
use crate::import::step::part21::{Entity, Value};
use crate::memory::Collect;

/// A complex entity is read as the first of these that it has.
const KINDS: &[&str] = &[
    "LINE",
    "CIRCLE",
    "B_SPLINE_CURVE_WITH_KNOTS",
    "SURFACE_CURVE",
    "SEAM_CURVE",
    "INTERSECTION_CURVE",
    "BOUNDED_SURFACE_CURVE",
    "ELLIPSE",
    "HYPERBOLA",
    "PARABOLA",
    "POLYLINE",
    "BEZIER_CURVE",
    "UNIFORM_CURVE",
    "QUASI_UNIFORM_CURVE",
    "TRIMMED_CURVE",
    "COMPOSITE_CURVE",
    "COMPOSITE_CURVE_ON_SURFACE",
    "BOUNDARY_CURVE",
    "OUTER_BOUNDARY_CURVE",
    "PCURVE",
    "BOUNDED_PCURVE",
    "OFFSET_CURVE_3D",
    "CURVE_REPLICA",
];

pub(super) fn is_curve(entity: Entity) -> bool {
    !entity.kind_among(KINDS).is_empty()
}

impl GeometryReader<'_> {
    /// `depth` counts the curves and surfaces that it is a part of.
    pub(super) fn curve(&self, entity: Entity, depth: u32) -> Result<Curve, Problem> {
        self.enter(entity, depth)?;
        let part = |reference: Value| self.curve(reference.entity()?, depth + 1);
        Ok(match entity.kind_among(KINDS) {
            "" => return Err(entity.unexpected("curve")),
            "LINE" => {
                let [origin, step] = entity.attributes("LINE", 1)?;
                Curve::line(point(origin)?, vector(step)?)
            }
            kind @ ("CIRCLE" | "ELLIPSE" | "HYPERBOLA" | "PARABOLA") => conic(entity, kind)?,
            "POLYLINE" => polyline(entity)?,
            "TRIMMED_CURVE" => {
                let [basis, from, to, sense] = entity.attributes("TRIMMED_CURVE", 1)?;
                let basis = part(basis)?;
                let range = [self.trim(&basis, from, entity)?, self.trim(&basis, to, entity)?];
                basis.trimmed(range, sense.flag()?)
            }
            kind if kind.contains("COMPOSITE") || kind.contains("BOUNDARY") => {
                let segment = |(parent, is_forward)| match self.curve(parent, depth + 1)? {
                    curve if !curve.is_bounded() => Err(entity.problem("a segment is endless")),
                    curve => Ok(if is_forward { curve } else { curve.reversed() }),
                };
                Curve::composite(segments(entity)?.into_iter().map(segment).try_collect_fallibly()?)
            }
            "PCURVE" | "BOUNDED_PCURVE" => {
                let [surface, holder] = entity.attributes("PCURVE", 1)?;
                let shape = self.surface_in(surface.entity()?, depth + 1)?.shape;
                let [_, items] = holder.entity()?.attributes("REPRESENTATION", 0)?;
                let flat = items.list()?.next().ok_or_else(|| entity.problem("it has no curve"))?;
                let scale = self.parameter_units(&shape);
                part(flat)?.mapped(Box::new(move |[uv, _]| shape.point(uv.truncate() * scale)))
            }
            "OFFSET_CURVE_3D" => {
                let [basis, distance, _, reference] = entity.attributes("OFFSET_CURVE_3D", 1)?;
                let (distance, up) =
                    (distance.number()?, direction(reference)?.unwrap_or(DVec3::Z));
                let shifted = move |[point, tangent]: [DVec3; 2]| {
                    point + up.cross(tangent).normalize_or_zero() * distance
                };
                part(basis)?.mapped(Box::new(shifted))
            }
            "CURVE_REPLICA" => {
                let [parent, operator] = entity.attributes("CURVE_REPLICA", 1)?;
                let matrix = transform(operator.entity()?)?;
                part(parent)?.mapped(Box::new(move |[point, _]| matrix.transform_point3(point)))
            }
            "SURFACE_CURVE" | "SEAM_CURVE" | "INTERSECTION_CURVE" | "BOUNDED_SURFACE_CURVE" => {
                self.curve(entity.follow("SURFACE_CURVE", 1, 0)?, depth + 1)?
            }
            kind => nurbs(entity, kind)?,
        })
    }

    /// The parameter of a trim. A point is preferred, since programs differ about parameters.
    fn trim(&self, basis: &Curve, choices: Value, owner: Entity) -> Result<f64, Problem> {
        if let Some(point) = choices.list()?.find_map(|choice| point(choice).ok()) {
            return Ok(basis.invert(point));
        }
        let number = choices.list()?.find_map(|choice| choice.number().ok());
        let unit = if basis.is_angular() { self.radians } else { 1.0 };
        Ok(unit * number.ok_or_else(|| owner.problem("a trim is neither a point nor a number"))?)
    }
}

/// The curves of a composite curve, and whether it follows each forward. There is at least one.
pub(super) fn segments(entity: Entity<'_>) -> Result<Vec<(Entity<'_>, bool)>, Problem> {
    let [list] = entity.attributes("COMPOSITE_CURVE", 1)?;
    let segments = list.list_of(|segment| {
        let [_, sense, parent] = segment.entity()?.attributes("COMPOSITE_CURVE_SEGMENT", 0)?;
        Ok((parent.entity()?, sense.flag()?))
    })?;
    if segments.is_empty() { Err(entity.problem("it has no segments")) } else { Ok(segments) }
}

fn conic(entity: Entity, kind: &str) -> Result<Curve, Problem> {
    let frame = placement(entity.follow("CONIC", 1, 0)?)?;
    let size = |index: usize| match index {
        0 => entity.attributes::<1>(kind, 2)?[0].number(),
        _ => entity.attributes::<2>(kind, 2)?[1].number(),
    };
    let first = size(0)?;
    let (conic, second) = match kind {
        "CIRCLE" => (Conic::Ellipse, first),
        "ELLIPSE" => (Conic::Ellipse, size(1)?),
        "HYPERBOLA" => (Conic::Hyperbola, size(1)?),
        _ => (Conic::Parabola, 2.0 * first),
    };
    // A circle with no radius is an edge at a pole.
    let axes = DVec2::new(first, second).map(|axis| if axis == 0.0 { 1e-100 } else { axis });
    Ok(Curve::conic(conic, frame, axes))
}

fn polyline(entity: Entity) -> Result<Curve, Problem> {
    let [list] = entity.attributes("POLYLINE", 1)?;
    let points = list.list_of(|reference| Ok(point(reference)?.extend(1.0)))?;
    let knots = implied_knots(entity, "QUASI_UNIFORM", 1, points.len())?;
    Ok(Curve::nurbs(NurbsCurve { knots, points }))
}

fn nurbs(entity: Entity, kind: &str) -> Result<Curve, Problem> {
    let [degree, list] = entity.attributes("B_SPLINE_CURVE", 1)?;
    let mut points = list.list_of(|reference| Ok(point(reference)?.extend(1.0)))?;
    if entity.is("RATIONAL_B_SPLINE_CURVE") {
        let [weights] = entity.attributes("RATIONAL_B_SPLINE_CURVE", 6)?;
        weigh(entity, &mut points, &weights.list_of(Value::number)?)?;
    }
    let knots = if kind == "B_SPLINE_CURVE_WITH_KNOTS" {
        listed_knots(entity, degree.count()?, points.len(), entity.attributes(kind, 6)?)?
    } else {
        implied_knots(entity, kind, degree.count()?, points.len())?
    };
    Ok(Curve::nurbs(NurbsCurve { knots, points }))
}

/// Makes control points homogeneous.
pub(super) fn weigh(owner: Entity, points: &mut [DVec4], weights: &[f64]) -> Result<(), Problem> {
    if weights.len() != points.len() {
        return Err(owner.problem("it does not have one weight for each control point"));
    }
    points.iter_mut().zip(weights).for_each(|(point, weight)| *point *= weight);
    Ok(())
}

pub(super) fn listed_knots(
    owner: Entity,
    degree: usize,
    count: usize,
    [multiplicities, values]: [Value; 2],
) -> Result<Knots, Problem> {
    let runs = values.list()?.zip(multiplicities.list()?);
    let runs = runs.map(|(value, times)| Ok((value.number()?, times.count()?)));
    let runs = runs.try_collect_fallibly::<_, Problem>()?;
    Knots::new(degree, count, &runs).map_err(|problem| owner.problem(problem))
}

/// The knots of a Bézier, uniform or quasi-uniform curve or surface, whose `kind` starts so.
pub(super) fn implied_knots(
    owner: Entity,
    kind: &str,
    degree: usize,
    count: usize,
) -> Result<Knots, Problem> {
    let spans = count.saturating_sub(degree);
    let clamped = |last: usize, inner: usize| {
        let times = |knot| if knot == 0 || knot == last { degree + 1 } else { inner };
        (0..=last).map(|knot| (knot as f64, times(knot))).collect_fallibly()
    };
    let runs = match kind.split('_').next() {
        Some("BEZIER") => clamped(count.saturating_sub(1) / degree.max(1), degree),
        Some("QUASI") => clamped(spans, 1),
        _ => (0..=count + degree.min(count))
            .map(|knot| (knot as f64 - degree as f64, 1))
            .collect_fallibly(),
    };
    Knots::new(degree, count, &runs).map_err(|problem| owner.problem(problem))
}
