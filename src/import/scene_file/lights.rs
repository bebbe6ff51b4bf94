//! `[[light]]` tables.

use glam::{DVec3, Vec3};

use super::materials::color;
use super::table::{Table, Value};
use crate::import::problem::{Problem, quoted};
use crate::scene::{Cone, Light, LightKind};

const COMMON_KEYS: [&str; 3] = ["type", "color", "intensity"];
const SPOT_KEYS: [&str; 5] = ["position", "range", "direction", "inner-angle", "outer-angle"];

pub(super) fn read(table: &Table) -> Result<Light, Problem> {
    table.allow(&[&COMMON_KEYS, &SPOT_KEYS])?;
    let allow = |own: &[&'static str]| table.allow(&[&COMMON_KEYS, own]);
    let local = |cone| -> Result<_, Problem> {
        let range =
            table.optional("range", |range| range.within(0.0..=1e30))?.unwrap_or(f64::INFINITY);
        Ok(LightKind::Local { position: table.required("position")?.vector()?, range, cone })
    };
    let kind = match table.required("type")?.string()? {
        "directional" => allow(&["direction"]).and_then(|()| {
            Ok(LightKind::Directional { to_light: -direction(table.required("direction")?)? })
        })?,
        "point" => allow(&["position", "range"]).and_then(|()| local(None))?,
        "spot" => {
            let outer =
                table.optional("outer-angle", |angle| angle.within(0.0..=90.0))?.unwrap_or(45.0);
            let inner =
                table.optional("inner-angle", |angle| angle.within(0.0..=outer))?.unwrap_or(0.0);
            local(Some(Cone {
                axis: direction(table.required("direction")?)?,
                inner: inner.to_radians(),
                outer: outer.to_radians(),
            }))?
        }
        other => {
            return Err(table.required("type")?.problem(format_args!(
                "{} is not one of directional, point, spot",
                quoted(other)
            )));
        }
    };
    let intensity =
        table.optional("intensity", |intensity| intensity.within(0.0..=1e30))?.unwrap_or(1.0);
    Ok(Light::new(table.optional("color", color)?.unwrap_or(Vec3::ONE) * intensity as f32, kind))
}

fn direction(value: Value) -> Result<DVec3, Problem> {
    value.vector()?.try_normalize().ok_or_else(|| value.problem("it must not be zero"))
}
