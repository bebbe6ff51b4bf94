//! The surface shaders that are understood, as a table of what their inputs are called.
//!
//! Only `UsdPreviewSurface` is read in full. The others stand in where a material lacks it.

/// One property of a surface.
#[derive(Clone, Copy)]
pub(super) struct Parameter {
    /// The input that has its value or its connection. It is empty if there is none.
    pub input: &'static str,
    /// In MDL, the input that has the path of its texture.
    pub file: &'static str,
    pub default: f32,
}

const fn input(input: &'static str, default: f32) -> Parameter {
    Parameter { input, file: "", default }
}

const fn or_file(input: &'static str, file: &'static str, default: f32) -> Parameter {
    Parameter { input, file, default }
}

pub(super) struct Surface {
    /// How the shader's id starts.
    pub id: &'static str,
    pub color: Parameter,
    pub metallic: Parameter,
    pub roughness: Parameter,
    pub normal: Parameter,
    pub occlusion: Parameter,
    pub opacity: Parameter,
    pub cutoff: Parameter,
    pub emissive: Parameter,
    /// Multiplies `emissive`.
    pub emission: Parameter,
    pub clearcoat: Parameter,
    pub clearcoat_roughness: Parameter,
    pub transmission: Parameter,
    pub ior: Parameter,
}

pub(super) const PREVIEW_SURFACE: &str = "UsdPreviewSurface";

const PLAIN: Surface = Surface {
    id: "",
    color: input("", 1.0),
    metallic: input("", 0.0),
    roughness: input("", 0.0),
    normal: input("", 1.0),
    occlusion: input("", 1.0),
    opacity: input("", 1.0),
    cutoff: input("", 0.0),
    emissive: input("", 0.0),
    emission: input("", 1.0),
    clearcoat: input("", 0.0),
    clearcoat_roughness: input("", 0.0),
    transmission: input("", 0.0),
    ior: input("", 1.5),
};

pub(super) const SURFACES: [Surface; 5] = [
    Surface {
        id: PREVIEW_SURFACE,
        color: input("diffuseColor", 0.18),
        metallic: input("metallic", 0.0),
        roughness: input("roughness", 0.5),
        normal: input("normal", 1.0),
        occlusion: input("occlusion", 1.0),
        opacity: input("opacity", 1.0),
        cutoff: input("opacityThreshold", 0.0),
        emissive: input("emissiveColor", 0.0),
        clearcoat: input("clearcoat", 0.0),
        clearcoat_roughness: input("clearcoatRoughness", 0.01),
        ior: input("ior", 1.5),
        ..PLAIN
    },
    Surface {
        id: "standard_surface",
        color: input("base_color", 0.8),
        metallic: input("metalness", 0.0),
        roughness: input("specular_roughness", 0.2),
        normal: input("normal", 1.0),
        opacity: input("opacity", 1.0),
        emissive: input("emission_color", 1.0),
        emission: input("emission", 0.0),
        clearcoat: input("coat", 0.0),
        clearcoat_roughness: input("coat_roughness", 0.1),
        transmission: input("transmission", 0.0),
        ior: input("specular_IOR", 1.5),
        ..PLAIN
    },
    Surface {
        id: "open_pbr_surface",
        color: input("base_color", 0.8),
        metallic: input("base_metalness", 0.0),
        roughness: input("specular_roughness", 0.3),
        normal: input("geometry_normal", 1.0),
        opacity: input("geometry_opacity", 1.0),
        clearcoat: input("coat_weight", 0.0),
        clearcoat_roughness: input("coat_roughness", 0.0),
        transmission: input("transmission_weight", 0.0),
        ior: input("specular_ior", 1.5),
        ..PLAIN
    },
    Surface {
        id: "OmniPBR",
        color: or_file("diffuse_color_constant", "diffuse_texture", 0.2),
        metallic: input("metallic_constant", 0.0),
        roughness: input("reflection_roughness_constant", 0.5),
        normal: or_file("", "normalmap_texture", 1.0),
        emissive: or_file("emissive_color", "emissive_color_texture", 1.0),
        emission: input("enable_emission", 0.0),
        ..PLAIN
    },
    Surface {
        id: "OmniGlass",
        color: input("glass_color", 1.0),
        roughness: input("frosting_roughness", 0.0),
        transmission: input("", 1.0),
        ior: input("glass_ior", 1.491),
        ..PLAIN
    },
];
