//! The units of length and angle, which each representation's context states.

use std::f64::consts::PI;

use crate::import::problem::Problem;
use crate::import::step::part21::Entity;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::import::step) struct LengthUnit {
    pub millimeters: f64,
}

/// By the names that other formats give them.
const NAMED_LENGTHS: [(&str, f64); 6] = [
    ("micron", 0.001),
    ("millimeter", 1.0),
    ("centimeter", 10.0),
    ("inch", 25.4),
    ("foot", 304.8),
    ("meter", 1000.0),
];

const PREFIXES: [(&str, f64); 9] = [
    ("", 1.0),
    ("PICO", 1e-12),
    ("NANO", 1e-9),
    ("MICRO", 1e-6),
    ("MILLI", 1e-3),
    ("CENTI", 1e-2),
    ("DECI", 1e-1),
    ("DECA", 1e1),
    ("KILO", 1e3),
];

impl LengthUnit {
    pub const MILLIMETER: Self = Self { millimeters: 1.0 };

    pub fn name(self) -> Option<&'static str> {
        NAMED_LENGTHS.iter().find(|named| named.1 == self.millimeters).map(|named| named.0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Units {
    pub length: Option<LengthUnit>,
    pub radians: f64,
}

impl Units {
    pub const UNSTATED: Self = Self { length: None, radians: 1.0 };

    pub fn of(representation: Entity) -> Result<Self, Problem> {
        const ASSIGNED: &str = "GLOBAL_UNIT_ASSIGNED_CONTEXT";
        let mut units = Self::UNSTATED;
        let context = representation.follow("REPRESENTATION", 0, 2);
        let Some(context) = context.ok().filter(|context| context.is(ASSIGNED)) else {
            return Ok(units);
        };
        let [list] = context.attributes(ASSIGNED, 2)?;
        // Files round these factors, to as few as six digits.
        let snapped =
            |value: f64, exact: f64| ((value / exact - 1.0).abs() < 1e-5).then_some(exact);
        for unit in list.entities().take(16) {
            match in_base_unit(unit) {
                Ok((factor, "METRE")) => {
                    let named =
                        NAMED_LENGTHS.iter().find_map(|named| snapped(1e3 * factor, named.1));
                    units.length = Some(LengthUnit { millimeters: named.unwrap_or(1e3 * factor) });
                }
                Ok((factor, "RADIAN")) => {
                    units.radians = snapped(factor, PI / 180.0).unwrap_or(factor)
                }
                Err(problem) if unit.is("LENGTH_UNIT") || unit.is("PLANE_ANGLE_UNIT") => {
                    return Err(problem);
                }
                _ => {}
            }
        }
        Ok(units)
    }
}

/// A unit as a multiple of an SI unit without a prefix.
fn in_base_unit(mut unit: Entity<'_>) -> Result<(f64, &str), Problem> {
    let mut factor = 1.0;
    for _ in 0..8 {
        if unit.is("SI_UNIT") {
            let [prefix, name] = unit.attributes("SI_UNIT", 1)?;
            let Some(prefix) = PREFIXES.iter().find(|own| own.0 == prefix.word()) else { break };
            if !(1e-20..1e20).contains(&factor) {
                break;
            }
            return Ok((factor * prefix.1, name.word()));
        }
        let measure = unit.follow("CONVERSION_BASED_UNIT", 1, 1)?;
        let [value, base] = measure.attributes("MEASURE_WITH_UNIT", 0)?;
        (factor, unit) = (factor * value.number()?, base.entity()?);
    }
    Err(unit.problem("the size of this unit cannot be found"))
}
