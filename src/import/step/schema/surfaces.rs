//! Reading surfaces.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::DVec2;

use super::coordinates::{GeometryReader, placement, point, vector};
use super::curves::{implied_knots, listed_knots, weigh};
use crate::import::problem::Problem;
use crate::import::step::geometry::{NurbsSurface, Shape, Surface};
use crate::import::step::part21::{Entity, Value};
use crate::memory::Grow;

/// A complex entity is read as the first of these that it has.
const KINDS: &[&str] = &[
    "PLANE",
    "CYLINDRICAL_SURFACE",
    "CONICAL_SURFACE",
    "B_SPLINE_SURFACE_WITH_KNOTS",
    "SPHERICAL_SURFACE",
    "DEGENERATE_TOROIDAL_SURFACE",
    "TOROIDAL_SURFACE",
    "SURFACE_OF_LINEAR_EXTRUSION",
    "SURFACE_OF_REVOLUTION",
    "BEZIER_SURFACE",
    "UNIFORM_SURFACE",
    "QUASI_UNIFORM_SURFACE",
    "OFFSET_SURFACE",
    "RECTANGULAR_TRIMMED_SURFACE",
    "CURVE_BOUNDED_SURFACE",
    "ORIENTED_SURFACE",
];

/// Whether it is a surface that can be drawn by itself, unlike a datum plane.
pub(super) fn is_bounded_surface(entity: Entity) -> bool {
    !matches!(
        entity.kind_among(KINDS),
        "" | "PLANE" | "CYLINDRICAL_SURFACE" | "CONICAL_SURFACE" | "SURFACE_OF_LINEAR_EXTRUSION"
    )
}

impl GeometryReader<'_> {
    pub fn surface(&self, entity: Entity) -> Result<Surface, Problem> {
        self.surface_in(entity, 0)
    }

    /// `depth` counts the curves and surfaces that it is a part of.
    pub(super) fn surface_in(&self, entity: Entity, depth: u32) -> Result<Surface, Problem> {
        self.enter(entity, depth)?;
        let kind = entity.kind_among(KINDS);
        let frame = || placement(entity.follow("ELEMENTARY_SURFACE", 1, 0)?);
        let profile = || self.curve(entity.follow("SWEPT_SURFACE", 1, 0)?, depth + 1).map(Arc::new);
        let basis = || self.surface_in(entity.follow(kind, 1, 0)?, depth + 1);
        let own = || entity.attributes(kind, 2).map(|[value]| value);
        let shape = match kind {
            "" => return Err(entity.unexpected("surface")),
            "PLANE" => Shape::Plane(frame()?),
            "CYLINDRICAL_SURFACE" => {
                Shape::Cone { frame: frame()?, radius: own()?.number()?, slope: 0.0 }
            }
            "CONICAL_SURFACE" => {
                let [radius, angle] = entity.attributes(kind, 2)?;
                let angle = angle.number()? * self.radians;
                // No cone is that wide, so the file has degrees without saying so.
                let angle = if angle.abs() > FRAC_PI_2 { angle.to_radians() } else { angle };
                Shape::Cone { frame: frame()?, radius: radius.number()?, slope: libm::tan(angle) }
            }
            "SPHERICAL_SURFACE" => {
                Shape::Torus { frame: frame()?, major: 0.0, minor: own()?.number()?.abs() }
            }
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => {
                let [major, minor] = entity.attributes("TOROIDAL_SURFACE", 2)?;
                let is_outer =
                    kind == "TOROIDAL_SURFACE" || entity.attributes::<1>(kind, 4)?[0].flag()?;
                let major = if is_outer { major.number()? } else { -major.number()?.abs() };
                Shape::Torus { frame: frame()?, major, minor: minor.number()?.abs() }
            }
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                Shape::Extrusion { profile: profile()?, step: vector(own()?)? }
            }
            "SURFACE_OF_REVOLUTION" => {
                Shape::Revolution { profile: profile()?, frame: placement(own()?.entity()?)? }
            }
            "OFFSET_SURFACE" => {
                let (basis, [_, distance]) = (basis()?, entity.attributes(kind, 1)?);
                let sign = if basis.is_reversed { -1.0 } else { 1.0 };
                return Ok(Surface {
                    shape: basis.shape.offset(sign * distance.number()?),
                    ..basis
                });
            }
            "RECTANGULAR_TRIMMED_SURFACE" => {
                return self.trimmed(basis()?, entity.attributes(kind, 1)?);
            }
            "CURVE_BOUNDED_SURFACE" | "ORIENTED_SURFACE" => return basis(),
            _ => Shape::Nurbs(Arc::new(nurbs(entity, kind)?)),
        };
        Ok(shape.into())
    }

    /// What the file's `u` and `v` must be multiplied by, since angles have a unit.
    pub(super) fn parameter_units(&self, shape: &Shape) -> DVec2 {
        let of = |is_angle: bool| if is_angle { self.radians } else { 1.0 };
        match shape {
            Shape::Plane(_) | Shape::Nurbs(_) => DVec2::ONE,
            Shape::Cone { .. } => DVec2::new(self.radians, 1.0),
            Shape::Torus { .. } => DVec2::splat(self.radians),
            Shape::Extrusion { profile, .. } => DVec2::new(of(profile.is_angular()), 1.0),
            Shape::Revolution { profile, .. } => DVec2::new(self.radians, of(profile.is_angular())),
            Shape::Offset { basis, .. } => self.parameter_units(basis),
        }
    }

    fn trimmed(
        &self,
        basis: Surface,
        [_, u1, u2, v1, v2, u_sense, v_sense]: [Value; 7],
    ) -> Result<Surface, Problem> {
        let units = self.parameter_units(&basis.shape);
        let range = |axis: usize, from: Value, to: Value, sense: Value| -> Result<_, Problem> {
            let (from, to) = (from.number()? * units[axis], to.number()? * units[axis]);
            let (low, high) = if sense.flag()? { (from, to) } else { (to, from) };
            let [start, end] = basis.shape.domain(axis);
            // A range that runs backward passes over the seam.
            Ok([low, if high > low { high } else { high + (end - start) }])
        };
        let limits = Some([range(0, u1, u2, u_sense)?, range(1, v1, v2, v_sense)?]);
        let is_reversed = basis.is_reversed ^ u_sense.flag()? ^ v_sense.flag()?;
        Ok(Surface { limits, is_reversed, ..basis })
    }
}

fn nurbs(entity: Entity, kind: &str) -> Result<NurbsSurface, Problem> {
    let [u_degree, v_degree, net] = entity.attributes("B_SPLINE_SURFACE", 1)?;
    let (mut points, mut rows, mut columns) = (Vec::new(), 0, None);
    for row in net.list()? {
        let row = row.list_of(|reference| Ok(point(reference)?.extend(1.0)))?;
        if *columns.get_or_insert(row.len()) != row.len() {
            return Err(entity.problem("its rows of control points differ in length"));
        }
        points.extend_fallibly(row);
        rows += 1;
    }
    if entity.is("RATIONAL_B_SPLINE_SURFACE") {
        let ([table], mut weights) =
            (entity.attributes("RATIONAL_B_SPLINE_SURFACE", 8)?, Vec::new());
        for row in table.list()? {
            weights.extend_fallibly(row.list_of(Value::number)?);
        }
        weigh(entity, &mut points, &weights)?;
    }
    let knots = |axis: usize, degree: Value, count: usize| {
        if kind != "B_SPLINE_SURFACE_WITH_KNOTS" {
            return implied_knots(entity, kind, degree.count()?, count);
        }
        let lists: [_; 4] = entity.attributes(kind, 8)?;
        listed_knots(entity, degree.count()?, count, [lists[axis], lists[axis + 2]])
    };
    Ok(NurbsSurface::new(
        [knots(0, u_degree, rows)?, knots(1, v_degree, columns.unwrap_or(0))?],
        points,
    ))
}
