//! Cameras and lights, which both face their node's -Z.

use std::f64::consts::PI;

use glam::{DAffine3, DVec3};

use super::exporter::Exporter;
use super::numbers;
use crate::import::dcc::{Falloff, Lamp, LampKind, View};
use crate::import::xml_tree::Element;
use crate::scene::{DepthRange, Lens};

/// A lens is given by any two of its width, its height and their ratio, or by one of the first two.
pub(super) fn view<'a>(camera: Element<'a>, node: Element<'a>) -> View<'a> {
    let optics = camera.path(&["optics", "technique_common"]).and_then(|own| own.children().next());
    let value = |name| numbers::of_child(optics?, name);
    let is_orthographic = optics.is_some_and(|own| own.name() == "orthographic");
    let [width, height] = match is_orthographic {
        true => ["xmag", "ymag"].map(value),
        false => ["xfov", "yfov"].map(|name| Some(libm::tan(value(name)?.to_radians() / 2.0))),
    };
    let ratio = width.zip(height).map(|(width, height)| width / height).or(value("aspect_ratio"));
    let half_height = height.unwrap_or(width.unwrap_or(0.0) / ratio.unwrap_or(1.0));
    View {
        name: camera.label(),
        node_name: node.label(),
        to_node: DAffine3::IDENTITY,
        lens: if is_orthographic {
            Lens::Orthographic { half_height }
        } else {
            Lens::centered(half_height)
        },
        range: DepthRange {
            near: value("znear").unwrap_or(0.0),
            far: value("zfar").unwrap_or(f64::INFINITY),
        },
        aspect_ratio: ratio.unwrap_or(0.0),
    }
}

/// `None` for an ambient light, unless it is black.
pub(super) fn lamp(light: Element, exporter: Exporter) -> Option<Lamp> {
    let source = light.child("technique_common")?.children().next()?;
    let mut color = DVec3::from(source.child("color").and_then(numbers::first).unwrap_or([1.0; 3]));
    let value = |name| numbers::of_child(source, name);
    let terms = ["constant_attenuation", "linear_attenuation", "quadratic_attenuation"].map(value);
    let mut falloff = match terms.map(|term| term.unwrap_or(0.0)) {
        [0.0, 0.0, 0.0] => [1.0, 0.0, 0.0],
        [_, linear, square] => [terms[0].unwrap_or(1.0), linear, square],
    };
    if exporter == Exporter::Blender {
        (color, falloff) = (color / PI, [0.0, 0.0, 4.0 * PI]);
    }
    let kind = match source.name() {
        "point" => LampKind::Point(Falloff(falloff)),
        "spot" => {
            let outer = value("falloff_angle").unwrap_or(180.0);
            let is_sharp = value("falloff_exponent").is_none_or(|exponent| exponent < 1.0);
            LampKind::Spot(Falloff(falloff), [if is_sharp { 0.85 * outer } else { 0.0 }, outer])
        }
        "ambient" if color != DVec3::ZERO => return None,
        _ => LampKind::Directional,
    };
    Some(Lamp { kind, axis: DVec3::NEG_Z, color: color.as_vec3() })
}
