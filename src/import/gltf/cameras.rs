//! Cameras, and the nodes that hold them.

use glam::DAffine3;

use super::schema::{self, Root, copy_name};
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::Rig;
use crate::scene::{Camera, CameraSource, DepthRange, Lens, NamedCamera};

/// All of the file's cameras, each at its first node, and then those that further nodes hold again.
/// One that no node holds is at the origin.
pub(super) fn place(
    root: &Root,
    placed: &[(usize, DAffine3)],
    rig: &mut Rig,
    context: &Context,
) -> Result<Vec<NamedCamera>, Problem> {
    let mut holders = (0..root.cameras.len()).map(|camera| (camera, None)).collect_fallibly();
    let mut is_seen = memory::filled(false, root.nodes.len());
    for &(node, to_world) in placed {
        let Some(camera) = root.nodes[node].camera else { continue };
        match &mut holders[camera].1 {
            _ if std::mem::replace(&mut is_seen[node], true) => {}
            first @ None => *first = Some((node, to_world)),
            Some(_) => holders.push_fallibly((camera, Some((node, to_world)))),
        }
    }
    // Each node that holds a camera may get a copy of its name.
    let name_length =
        |&(camera, _): &(usize, _)| root.cameras[camera].name.as_ref().map(String::len);
    context.charge(holders.iter().filter_map(name_length).sum::<usize>() as u64)?;
    let place = |(number, (index, holder)): (usize, (usize, Option<(usize, DAffine3)>))| {
        let camera = in_node_space(root, index, context);
        rig.cameras.push_fallibly(holder.map(|(node, _)| (node, camera)));
        let is_repeat = number >= root.cameras.len();
        let own_name = root.cameras[index].name.as_deref();
        let node_name = holder.and_then(|(node, _)| root.nodes[node].name.as_deref());
        let name = if is_repeat { node_name.or(own_name) } else { own_name.or(node_name) };
        NamedCamera {
            name: name.map(copy_name),
            node_name: node_name.map(copy_name),
            is_repeat,
            aspect_ratio: aspect_ratio(&root.cameras[index]),
            source: CameraSource::Placed(
                holder.map_or(camera, |(_, to_world)| camera.transformed_rigidly(to_world)),
            ),
        }
    };
    Ok(holders.into_iter().enumerate().map(place).collect_fallibly())
}

fn in_node_space(root: &Root, index: usize, context: &Context) -> Camera {
    let (lens, range) = lens(&root.cameras[index]).unwrap_or_else(|| {
        context.warn(format_args!(
            "cameras[{index}]: its lens is not valid, so a usual one stands in"
        ));
        (Lens::perspective(0.8), DepthRange { near: 0.0, far: f64::INFINITY })
    });
    Camera::placed(DAffine3::IDENTITY, lens, range)
}

fn lens(camera: &schema::Camera) -> Option<(Lens, DepthRange)> {
    let (lens, frustum) = match (&camera.perspective, &camera.orthographic) {
        (Some(frustum), _) if frustum.yfov > 0.0 && frustum.yfov < std::f64::consts::PI => {
            (Lens::perspective(frustum.yfov), frustum)
        }
        (_, Some(frustum)) if frustum.ymag != 0.0 => {
            (Lens::Orthographic { half_height: frustum.ymag.abs() }, frustum)
        }
        _ => return None,
    };
    let range = DepthRange { near: frustum.znear, far: frustum.zfar.unwrap_or(f64::INFINITY) };
    (range.near < range.far).then_some((lens, range))
}

fn aspect_ratio(camera: &schema::Camera) -> Option<f64> {
    let ratio = match (&camera.perspective, &camera.orthographic) {
        (Some(frustum), _) => frustum.aspect_ratio?,
        (None, frustum) => frustum.as_ref().and_then(|view| Some(view.xmag? / view.ymag))?.abs(),
    };
    (ratio > 0.0 && ratio.is_finite()).then_some(ratio)
}
