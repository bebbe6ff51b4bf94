//! Warnings that depend on how a scene is looked at, and so cannot be given while it is loaded.

use super::load_report::LoadReport;
use super::{Geometry, Light, NamedCamera, Topology, named_camera};
use crate::options::{Axis, ColorBy, Options, Size, Viewpoint};

pub(super) fn guessed_up(report: &LoadReport, viewpoint: &Viewpoint) -> Option<String> {
    (report.is_up_guessed && viewpoint.up.is_none()).then(|| {
        "the coordinates look like eastings, northings and heights, so Z is up; --up changes that".into()
    })
}

pub(super) fn up_by_floor(report: &LoadReport, up: Axis, viewpoint: &Viewpoint) -> Option<String> {
    (report.is_up_by_floor && viewpoint.up.is_none() && viewpoint.pose.is_none()).then(|| {
        format!("the splats seem to stand on a floor, by which {up} is up; --up changes that")
    })
}

pub(super) fn stray_points(geometry: &Geometry, viewpoint: &Viewpoint) -> Option<String> {
    if viewpoint.camera.is_some() || viewpoint.pose.is_some() || viewpoint.eye.is_some() {
        return None;
    }
    let meshes = geometry.instances.iter().map(|instance| &geometry.meshes[instance.mesh]);
    let clouds = meshes.filter(|mesh| matches!(mesh.topology, Topology::Points | Topology::Splats));
    let count: usize =
        clouds.flat_map(|mesh| &mesh.strays).map(|strays| strays.vertices.len()).sum();
    (count > 0)
        .then(|| format!("stray points far from the rest are left out of the framing: {count}"))
}

/// A camera keeps its vertical field of view, so a narrower picture loses its sides.
pub(super) fn cropped_camera(
    cameras: &[NamedCamera],
    viewpoint: &Viewpoint,
    size: Size,
) -> Option<String> {
    let has_own_lens = viewpoint.fov.is_none() && viewpoint.intrinsics.is_none();
    let wanted = viewpoint.camera.as_deref().filter(|_| has_own_lens)?;
    let ratio = named_camera::find(cameras, wanted).ok()?.aspect_ratio?;
    // The nearest whole number of rows fits well enough.
    let height = (f64::from(size.width()) / ratio).round().max(1.0);
    (height < f64::from(size.height())).then(|| {
        format!(
            "the camera has an aspect ratio of {ratio:.3}, so {size} crops its sides; --size {}x{height} fits",
            size.width()
        )
    })
}

pub(super) fn dimmed_lights(lights: &[Light], options: &Options) -> Option<String> {
    let gain = lights.iter().map(|light| light.auto_gain).fold(1.0, f32::min);
    (gain < 1.0 && options.dims_bright_lights() && !options.unlit).then(|| {
        format!(
            "the file's lights would burn the picture out, so they are dimmed by {:.1} stops; --exposure turns that off",
            -libm::log2f(gain)
        )
    })
}

pub(super) fn unused_coloring(geometry: &Geometry, options: &Options) -> Option<String> {
    let warning = match options.color_by {
        ColorBy::Auto | ColorBy::None => return None,
        _ if options.color.is_some() => {
            "a scalar (--color-by) has no effect beside one colour (--color)"
        }
        _ if geometry.count(Topology::Splats) > 0 => "--color-by does not change splats",
        _ => return None,
    };
    Some(warning.to_owned())
}
