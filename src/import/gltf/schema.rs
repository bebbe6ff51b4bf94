//! The parts of glTF's JSON that are read, with the specification's names and defaults.
//!
//! Transforms are `f64` here, which is why this is not the `gltf` crate's model: that one rounds
//! a georeferenced node's translation to `f32`.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};

use super::json::{self, objects};
use crate::error::printable;
use crate::import::problem::Problem;
use crate::memory;

/// Stands for an index that is required but missing. It is out of range of every list.
const MISSING: usize = usize::MAX;

objects! {
    struct Root {
        extensions_required as "extensionsRequired": Vec<String>,
        scene: Option<usize>,
        scenes: Vec<Scene>,
        nodes: Vec<Node>,
        meshes: Vec<Mesh>,
        cameras: Vec<Camera>,
        skins: Vec<Skin>,
        animations: Vec<Animation>,
        materials: Vec<Material>,
        textures: Vec<Texture>,
        samplers: Vec<Sampler>,
        images: Vec<Image>,
        accessors: Vec<Accessor>,
        buffer_views as "bufferViews": Vec<BufferView>,
        buffers: Vec<Buffer>,
        extensions: RootExtensions,
    }
    struct RootExtensions {
        lights as "KHR_lights_punctual": Lights,
        variants as "KHR_materials_variants": Variants,
        relative_to_center as "CESIUM_RTC": RelativeToCenter,
    }
    struct RelativeToCenter {
        center: [f64; 3],
    }
    struct Variants {
        variants: Vec<Variant>,
    }
    struct Variant {
        name: String,
    }

    struct Skin {
        joints: Vec<usize>,
        inverse_bind_matrices as "inverseBindMatrices": Option<usize>,
    }
    struct Animation {
        name: Option<String>,
        channels: Vec<Channel>,
        samplers: Vec<AnimationSampler>,
    }
    struct Channel {
        sampler: usize = MISSING,
        target: ChannelTarget,
    }
    struct ChannelTarget {
        node: Option<usize>,
        path: String,
    }
    struct AnimationSampler {
        input: usize = MISSING,
        output: usize = MISSING,
        interpolation: String = "LINEAR".to_owned(),
    }

    struct Scene {
        name: Option<String>,
        nodes: Vec<usize>,
    }
    struct Node {
        name: Option<String>,
        children: Vec<usize>,
        mesh: Option<usize>,
        camera: Option<usize>,
        skin: Option<usize>,
        weights: Option<Vec<f64>>,
        matrix: Option<[f64; 16]>,
        translation: [f64; 3],
        rotation: [f64; 4] = [0.0, 0.0, 0.0, 1.0],
        scale: [f64; 3] = [1.0; 3],
        extensions: NodeExtensions,
    }
    struct NodeExtensions {
        light as "KHR_lights_punctual": Option<NodeLight>,
        instancing as "EXT_mesh_gpu_instancing": Option<Instancing>,
        visibility as "KHR_node_visibility": Visibility,
    }
    struct Visibility {
        visible: bool = true,
    }
    struct NodeLight {
        light: usize = MISSING,
    }
    struct Instancing {
        attributes: BTreeMap<String, usize>,
    }

    struct Lights {
        lights: Vec<Light>,
    }
    struct Light {
        r#type as "type": String,
        color: [f32; 3] = [1.0; 3],
        intensity: f32 = 1.0,
        range: Option<f64>,
        spot: Spot,
    }
    struct Spot {
        inner_cone_angle as "innerConeAngle": f64,
        outer_cone_angle as "outerConeAngle": f64 = std::f64::consts::FRAC_PI_4,
    }

    struct Camera {
        name: Option<String>,
        perspective: Option<Frustum>,
        orthographic: Option<Frustum>,
    }
    struct Frustum {
        yfov: f64,
        aspect_ratio as "aspectRatio": Option<f64>,
        xmag: Option<f64>,
        ymag: f64,
        znear: f64,
        zfar: Option<f64>,
    }

    struct Mesh {
        name: Option<String>,
        primitives: Vec<Primitive>,
        weights: Vec<f64>,
    }
    struct Primitive {
        attributes: BTreeMap<String, usize>,
        indices: Option<usize>,
        material: Option<usize>,
        mode: u32 = 4,
        targets: Vec<BTreeMap<String, usize>>,
        extensions: PrimitiveExtensions,
    }
    struct PrimitiveExtensions {
        draco as "KHR_draco_mesh_compression": Option<Draco>,
        variants as "KHR_materials_variants": Mappings,
        splatting as "KHR_gaussian_splatting": Option<Splatting>,
    }
    struct Splatting {
        kernel: String = "ellipse".into(),
        color_space as "colorSpace": String = "srgb_rec709_display".into(),
    }
    struct Mappings {
        mappings: Vec<Mapping>,
    }
    struct Mapping {
        material: usize = MISSING,
        variants: Vec<usize>,
    }
    struct Draco {
        buffer_view as "bufferView": usize = MISSING,
        attributes: BTreeMap<String, u32>,
    }

    struct Material {
        name: Option<String>,
        pbr_metallic_roughness as "pbrMetallicRoughness": MetallicRoughness,
        normal_texture as "normalTexture": Option<TextureInfo>,
        occlusion_texture as "occlusionTexture": Option<TextureInfo>,
        emissive_texture as "emissiveTexture": Option<TextureInfo>,
        emissive_factor as "emissiveFactor": [f32; 3],
        alpha_mode as "alphaMode": String,
        alpha_cutoff as "alphaCutoff": f32 = 0.5,
        double_sided as "doubleSided": bool,
        extensions: MaterialExtensions,
    }
    struct MetallicRoughness {
        base_color_factor as "baseColorFactor": [f32; 4] = [1.0; 4],
        base_color_texture as "baseColorTexture": Option<TextureInfo>,
        metallic_factor as "metallicFactor": f32 = 1.0,
        roughness_factor as "roughnessFactor": f32 = 1.0,
        metallic_roughness_texture as "metallicRoughnessTexture": Option<TextureInfo>,
    }
    struct MaterialExtensions {
        unlit as "KHR_materials_unlit": Option<IgnoredAny>,
        emissive_strength as "KHR_materials_emissive_strength": EmissiveStrength,
        specular_glossiness as "KHR_materials_pbrSpecularGlossiness": Option<SpecularGlossiness>,
        ior as "KHR_materials_ior": Ior,
        specular as "KHR_materials_specular": Specular,
        clearcoat as "KHR_materials_clearcoat": Clearcoat,
        sheen as "KHR_materials_sheen": Sheen,
        transmission as "KHR_materials_transmission": Transmission,
        volume as "KHR_materials_volume": Volume,
        dispersion as "KHR_materials_dispersion": Dispersion,
        iridescence as "KHR_materials_iridescence": Iridescence,
        anisotropy as "KHR_materials_anisotropy": Anisotropy,
    }
    struct SpecularGlossiness {
        diffuse_factor as "diffuseFactor": [f32; 4] = [1.0; 4],
        diffuse_texture as "diffuseTexture": Option<TextureInfo>,
        specular_factor as "specularFactor": [f32; 3] = [1.0; 3],
        glossiness_factor as "glossinessFactor": f32 = 1.0,
        specular_glossiness_texture as "specularGlossinessTexture": Option<TextureInfo>,
    }
    struct Ior {
        ior: f32 = 1.5,
    }
    struct Specular {
        specular_factor as "specularFactor": f32 = 1.0,
        specular_texture as "specularTexture": Option<TextureInfo>,
        specular_color_factor as "specularColorFactor": [f32; 3] = [1.0; 3],
        specular_color_texture as "specularColorTexture": Option<TextureInfo>,
    }
    struct Clearcoat {
        clearcoat_factor as "clearcoatFactor": f32,
        clearcoat_texture as "clearcoatTexture": Option<TextureInfo>,
        clearcoat_roughness_factor as "clearcoatRoughnessFactor": f32,
        clearcoat_roughness_texture as "clearcoatRoughnessTexture": Option<TextureInfo>,
        clearcoat_normal_texture as "clearcoatNormalTexture": Option<TextureInfo>,
    }
    struct Sheen {
        sheen_color_factor as "sheenColorFactor": [f32; 3],
        sheen_color_texture as "sheenColorTexture": Option<TextureInfo>,
        sheen_roughness_factor as "sheenRoughnessFactor": f32,
        sheen_roughness_texture as "sheenRoughnessTexture": Option<TextureInfo>,
    }
    struct Transmission {
        transmission_factor as "transmissionFactor": f32,
        transmission_texture as "transmissionTexture": Option<TextureInfo>,
    }
    struct Volume {
        thickness_factor as "thicknessFactor": f32,
        thickness_texture as "thicknessTexture": Option<TextureInfo>,
        attenuation_distance as "attenuationDistance": f32 = f32::INFINITY,
        attenuation_color as "attenuationColor": [f32; 3] = [1.0; 3],
    }
    struct Dispersion {
        dispersion: f32,
    }
    struct Iridescence {
        iridescence_factor as "iridescenceFactor": f32,
        iridescence_texture as "iridescenceTexture": Option<TextureInfo>,
        iridescence_ior as "iridescenceIor": f32 = 1.3,
        iridescence_thickness_minimum as "iridescenceThicknessMinimum": f32 = 100.0,
        iridescence_thickness_maximum as "iridescenceThicknessMaximum": f32 = 400.0,
        iridescence_thickness_texture as "iridescenceThicknessTexture": Option<TextureInfo>,
    }
    struct Anisotropy {
        anisotropy_strength as "anisotropyStrength": f32,
        anisotropy_rotation as "anisotropyRotation": f32,
        anisotropy_texture as "anisotropyTexture": Option<TextureInfo>,
    }
    struct EmissiveStrength {
        emissive_strength as "emissiveStrength": f32 = 1.0,
    }
    struct TextureInfo {
        index: usize = MISSING,
        tex_coord as "texCoord": usize,
        scale: f32 = 1.0,
        strength: f32 = 1.0,
        extensions: TextureInfoExtensions,
    }
    struct TextureInfoExtensions {
        transform as "KHR_texture_transform": TextureTransform,
    }
    struct TextureTransform {
        offset: [f32; 2],
        rotation: f32,
        scale: [f32; 2] = [1.0; 2],
        tex_coord as "texCoord": Option<usize>,
    }
    struct Texture {
        source: Option<usize>,
        sampler: Option<usize>,
        extensions: TextureExtensions,
    }
    struct TextureExtensions {
        basisu as "KHR_texture_basisu": TextureSource,
        webp as "EXT_texture_webp": TextureSource,
    }
    struct TextureSource {
        source: Option<usize>,
    }
    struct Sampler {
        mag_filter as "magFilter": u32,
        min_filter as "minFilter": u32,
        wrap_s as "wrapS": u32,
        wrap_t as "wrapT": u32,
    }
    struct Image {
        uri: Option<String>,
        buffer_view as "bufferView": Option<usize>,
    }

    struct Accessor {
        buffer_view as "bufferView": Option<usize>,
        byte_offset as "byteOffset": usize,
        component_type as "componentType": u32,
        normalized: bool,
        count: usize,
        r#type as "type": String,
        sparse: Option<Sparse>,
    }
    struct Sparse {
        count: usize,
        indices: SparseData,
        values: SparseData,
    }
    struct SparseData {
        buffer_view as "bufferView": usize = MISSING,
        byte_offset as "byteOffset": usize,
        component_type as "componentType": u32,
    }
    struct BufferView {
        buffer: usize = MISSING,
        byte_offset as "byteOffset": usize,
        byte_length as "byteLength": usize,
        byte_stride as "byteStride": usize,
        extensions: BufferViewExtensions,
    }
    struct BufferViewExtensions {
        meshopt as "KHR_meshopt_compression": Option<Meshopt>,
        older_meshopt as "EXT_meshopt_compression": Option<Meshopt>,
    }
    struct Meshopt {
        buffer: usize = MISSING,
        byte_offset as "byteOffset": usize,
        byte_length as "byteLength": usize,
        byte_stride as "byteStride": usize,
        count: usize,
        mode: String,
        filter: String = "NONE".to_owned(),
    }
    struct Buffer {
        uri: Option<String>,
    }
}

impl BufferView {
    pub fn meshopt(&self) -> Option<&Meshopt> {
        self.extensions.meshopt.as_ref().or(self.extensions.older_meshopt.as_ref())
    }
}

impl Primitive {
    /// Its own material, and then those of its variants. `None` is the default material.
    pub fn materials(&self) -> impl Iterator<Item = Option<usize>> {
        let others = self.extensions.variants.mappings.iter().map(|mapping| Some(mapping.material));
        [self.material].into_iter().chain(others)
    }
}

impl<'de> Deserialize<'de> for Root {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        json::deserialize(deserializer)
    }
}

/// A name as the scene keeps it.
pub(super) fn copy_name(name: &str) -> String {
    // Escaping can make it several times as long.
    let _claim = memory::claim(name.len().saturating_mul(8));
    printable(name)
}

/// An entry of one of the top-level lists, which is called `list` in the JSON.
pub(super) fn entry<'a, T>(items: &'a [T], list: &str, index: usize) -> Result<&'a T, Problem> {
    items.get(index).ok_or_else(|| missing_entry(list, index, items.len()))
}

#[cold]
fn missing_entry(list: &str, index: usize, length: usize) -> Problem {
    if index == MISSING {
        Problem::new(format_args!("an index into {list} is missing"))
    } else {
        Problem::new(format_args!("there is no {list}[{index}]; the file has {length}"))
    }
}
