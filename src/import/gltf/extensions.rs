//! The extensions that are read, and what becomes of a file that names others.

use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};

const SUPPORTED: [&str; 25] = [
    "CESIUM_RTC",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_gaussian_splatting",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
];

/// The families of extensions that change a picture. Most others hold only metadata.
const VISIBLE_FAMILIES: [&str; 3] = ["_materials_", "_lights_", "_gaussian_splatting"];

/// Refuses a file that requires an unknown extension, and warns of one that looks different without.
pub(super) fn check(required: &[String], used: &[&str], context: &Context) -> Result<(), Problem> {
    if let Some(names) = unsupported(&mut required.iter().map(String::as_str)) {
        bail!("extensionsRequired: there is no support for {names}");
    }
    let is_visible = |name: &&str| VISIBLE_FAMILIES.iter().any(|family| name.contains(family));
    if let Some(names) = unsupported(&mut used.iter().copied().filter(is_visible)) {
        context
            .warn(format_args!("there is no support for {names}, so the model is drawn without"));
    }
    Ok(())
}

/// The first few of `names` that are not supported, for a message.
fn unsupported(names: &mut dyn Iterator<Item = &str>) -> Option<String> {
    let names: Vec<_> =
        names.filter(|name| !SUPPORTED.contains(name)).take(8).map(quoted).collect();
    (!names.is_empty()).then(|| names.join(" or "))
}
