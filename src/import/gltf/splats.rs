//! `KHR_gaussian_splatting`: points whose attributes make them Gaussian splats.

use glam::{Quat, Vec3};

use super::schema::Splatting;
use super::vertices::Vertices;
use crate::import::meshing::Origin;
use crate::import::problem::{Problem, bail, quoted};
use crate::import::splats::cloud;
use crate::scene::{Gaussian, Mesh, SH_COEFFICIENTS, SplatModel};

const PREFIX: &str = "KHR_gaussian_splatting:";

/// `None` if the points are not splats that can be drawn. The specification then has them drawn as
/// points.
pub(super) fn read(vertices: &Vertices) -> Result<Option<Mesh>, Problem> {
    let Vertices { primitive, buffers, .. } = *vertices;
    let Some(Splatting { kernel, color_space }) = &primitive.extensions.splatting else {
        return Ok(None);
    };
    let has = |name: &str| primitive.attributes.contains_key(&format!("{PREFIX}{name}"));
    let lacking =
        ["ROTATION", "SCALE", "OPACITY", "SH_DEGREE_0_COEF_0"].into_iter().find(|it| !has(it));
    let fault = match lacking {
        Some(name) => Some(format!("lack {PREFIX}{name}")),
        None if kernel != "ellipse" => Some(format!("have the kernel {}", quoted(kernel))),
        None => None,
    };
    if let Some(fault) = fault {
        buffers.context.warn(format_args!("splats that {fault} are drawn as points"));
        return Ok(None);
    }
    let scales = buffers.accessor(primitive.attributes[&format!("{PREFIX}SCALE")])?;
    if vertices.draco.is_none() && scales.buffer_view.is_none() && scales.sparse.is_none() {
        bail!("the splats have no data, or it is compressed in a way that cannot be read");
    }
    let is_linear = color_space == "lin_rec709_display";
    if !is_linear && color_space != "srgb_rec709_display" {
        buffers.context.warn(format_args!("splats in {} are drawn as sRGB", quoted(color_space)));
    }

    let vectors = |name: &str| attribute::<3>(vertices, &format!("{PREFIX}{name}"));
    let degree =
        (1..SH_COEFFICIENTS.len()).take_while(|it| has(&format!("SH_DEGREE_{it}_COEF_0"))).count();
    let names =
        (1..=degree).flat_map(|l| (0..=2 * l).map(move |m| format!("SH_DEGREE_{l}_COEF_{m}")));
    let harmonics = names.map(|name| vectors(&name)).collect::<Result<Vec<_>, _>>()?;
    let (centers, scales) = (attribute::<3>(vertices, "POSITION")?, vectors("SCALE")?);
    let rotations = attribute::<4>(vertices, &format!("{PREFIX}ROTATION"))?;
    let opacities = attribute::<1>(vertices, &format!("{PREFIX}OPACITY"))?;
    let colors = vectors("SH_DEGREE_0_COEF_0")?;
    let has_logarithms = 2 * scales.iter().filter(|scale| scale[0] < 0.0).count() > scales.len();
    if has_logarithms {
        buffers.context.warn("the splats' scales are negative, so they are read as logarithms");
    }
    let decode = |number: usize| {
        let scale = Vec3::from(scales[number]);
        let mut splat = Gaussian {
            scale: if has_logarithms { scale.map(libm::expf) } else { scale },
            rotation: Quat::from_array(rotations[number]),
            opacity: opacities[number][0].clamp(0.0, 1.0),
            color: cloud::color_of(colors[number].into()),
            ..Gaussian::default()
        };
        splat.harmonics.iter_mut().zip(&harmonics).for_each(|(own, all)| *own = all[number].into());
        (Vec3::from(centers[number]).into(), splat)
    };
    let model = SplatModel { degree, is_antialiased: false, is_linear };
    cloud::mesh_of(centers.len(), model, &decode, Origin::FILE, buffers.context).map(Some)
}

/// One that all vertices must have.
fn attribute<const N: usize>(vertices: &Vertices, name: &str) -> Result<Vec<[f32; N]>, Problem> {
    let values = vertices.attribute(name)?;
    if values.len() != vertices.used.len() {
        bail!("the splats lack {name}");
    }
    Ok(values)
}
