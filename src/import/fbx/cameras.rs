//! Cameras, which look along their node's +X, and lights, which shine along its -Y.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DVec3};
use ufbx::{ApertureMode, ElementType, LightDecay, LightType, ProjectionMode};

use super::properties::{index, is_from_blender, number, to_vector};
use super::skeleton::Skeleton;
use crate::import::dcc::{Assembly, Falloff, Lamp, LampKind, Space, View};
use crate::memory::Grow;
use crate::scene::{DepthRange, Lens, axes_facing};

pub(super) fn add_camera(
    node: &ufbx::Node,
    camera: &ufbx::Camera,
    space: &Space,
    assembly: &mut Assembly,
) {
    let rig_node = Skeleton::rig_node(index(&node.element));
    let to_world = assembly.to_world[rig_node].matrix3;
    let tan_of_half = |degrees: f64| libm::tan(degrees.to_radians() / 2.0);
    let degrees = camera.field_of_view_deg;
    let lens = match (camera.projection_mode, camera.aperture_mode) {
        (ProjectionMode::Orthographic, _) => {
            // Blender leaves this one length in its own unit, which the node's scale converts.
            let scale =
                if is_from_blender(&node.element.scene) { to_world.y_axis.length() } else { 1.0 };
            Lens::Orthographic { half_height: camera.orthographic_size.y * scale / 2.0 }
        }
        (_, ApertureMode::FocalLength) => Lens::centered(camera.field_of_view_tan.y),
        (_, ApertureMode::Horizontal) => {
            Lens::centered(tan_of_half(degrees.x) / camera.aspect_ratio)
        }
        _ => Lens::centered(tan_of_half(degrees.y)),
    };
    let axes = match toward_target(node, assembly) {
        Some(forward) => axes_facing(-forward, to_world.inverse() * space.up.front_view().y_axis),
        None => DMat3::from_cols(DVec3::Z, DVec3::Y, DVec3::NEG_X),
    };
    let view = View {
        name: &node.element.name,
        node_name: &node.element.name,
        to_node: DAffine3::from_mat3(axes),
        lens,
        range: DepthRange { near: camera.near_plane, far: camera.far_plane },
        aspect_ratio: camera.aspect_ratio,
    };
    assembly.add_camera(rig_node, view);
}

pub(super) fn add_light(
    node: &ufbx::Node,
    light: &ufbx::Light,
    space: &Space,
    assembly: &mut Assembly,
) {
    let is_in_watts = is_from_blender(&node.element.scene);
    let start = number(&light.element, "DecayStart").filter(|&start| start > 0.0).unwrap_or(1.0);
    let falloff = Falloff(match light.decay {
        _ if is_in_watts => [0.0, 0.0, 4.0 * PI * space.meters * space.meters],
        LightDecay::None => [1.0, 0.0, 0.0],
        LightDecay::Linear => [0.0, 1.0 / start, 0.0],
        LightDecay::Quadratic | LightDecay::Cubic => [0.0, 0.0, 1.0 / (start * start)],
    });
    let kind = match light.type_ {
        LightType::Directional => LampKind::Directional,
        LightType::Spot => LampKind::Spot(falloff, [light.inner_angle, light.outer_angle]),
        LightType::Point | LightType::Area => LampKind::Point(falloff),
        LightType::Volume => return assembly.leave_out("volume lights", 1),
    };
    let intensity = if is_in_watts { light.intensity / PI } else { light.intensity };
    let lamp = Lamp {
        kind,
        axis: toward_target(node, assembly).unwrap_or(DVec3::NEG_Y),
        color: (to_vector(&light.color) * intensity).as_vec3(),
    };
    assembly.lamps.push_fallibly((Skeleton::rig_node(index(&node.element)), lamp));
}

/// The direction, in a node's own space and at rest, of the node that it is aimed at.
fn toward_target(node: &ufbx::Node, assembly: &Assembly) -> Option<DVec3> {
    let target = ufbx::find_prop_element(&node.element, "LookAtProperty", ElementType::Node)?;
    let [own, target] =
        [&node.element, target].map(|node| assembly.to_world[Skeleton::rig_node(index(node))]);
    own.inverse().transform_point3(target.translation).try_normalize()
}
