//! The parts of glTF's JSON that are read, with the specification's names and defaults.
//!
//! Transforms are `f64` here, which is why this is not the `gltf` crate's model: that one rounds
//! a georeferenced node's translation to `f32`.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::import::{Problem, bail};

/// Declares structs whose fields may all be missing, each with its default after `=`.
macro_rules! objects {
    ($(struct $name:ident { $($(#[$meta:meta])* $field:ident: $kind:ty $(= $default:expr)?,)* })+) => {$(
        #[derive(Deserialize)]
        #[serde(default, rename_all = "camelCase")]
        pub(super) struct $name { $($(#[$meta])* pub $field: $kind,)* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: objects!(@default $($default)?),)* }
            }
        }
    )+};
    (@default $default:expr) => { $default };
    (@default) => { Default::default() };
}

/// Stands for an index that is required but missing. It is out of range of every list.
const MISSING: usize = usize::MAX;

objects! {
    struct Root {
        extensions_required: Vec<String>,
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
        buffer_views: Vec<BufferView>,
        buffers: Vec<Buffer>,
        extensions: RootExtensions,
    }
    struct RootExtensions {
        #[serde(rename = "KHR_lights_punctual")]
        lights: Lights,
        #[serde(rename = "KHR_materials_variants")]
        variants: Variants,
    }
    struct Variants {
        variants: Vec<Variant>,
    }
    struct Variant {
        name: String,
    }

    struct Skin {
        joints: Vec<usize>,
        inverse_bind_matrices: Option<usize>,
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
        #[serde(rename = "KHR_lights_punctual")]
        light: Option<NodeLight>,
        #[serde(rename = "EXT_mesh_gpu_instancing")]
        instancing: Option<Instancing>,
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
        r#type: String,
        color: [f32; 3] = [1.0; 3],
        intensity: f32 = 1.0,
        range: Option<f64>,
        spot: Spot,
    }
    struct Spot {
        inner_cone_angle: f64,
        outer_cone_angle: f64 = std::f64::consts::FRAC_PI_4,
    }

    struct Camera {
        name: Option<String>,
        perspective: Option<Frustum>,
        orthographic: Option<Frustum>,
    }
    struct Frustum {
        yfov: f64,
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
        #[serde(rename = "KHR_draco_mesh_compression")]
        draco: Option<Draco>,
        #[serde(rename = "KHR_materials_variants")]
        variants: Mappings,
    }
    struct Mappings {
        mappings: Vec<Mapping>,
    }
    struct Mapping {
        material: usize = MISSING,
        variants: Vec<usize>,
    }
    struct Draco {
        buffer_view: usize = MISSING,
        attributes: BTreeMap<String, u32>,
    }

    struct Material {
        name: Option<String>,
        pbr_metallic_roughness: MetallicRoughness,
        normal_texture: Option<TextureInfo>,
        occlusion_texture: Option<TextureInfo>,
        emissive_texture: Option<TextureInfo>,
        emissive_factor: [f32; 3],
        alpha_mode: String,
        alpha_cutoff: f32 = 0.5,
        double_sided: bool,
        extensions: MaterialExtensions,
    }
    struct MetallicRoughness {
        base_color_factor: [f32; 4] = [1.0; 4],
        base_color_texture: Option<TextureInfo>,
        metallic_factor: f32 = 1.0,
        roughness_factor: f32 = 1.0,
        metallic_roughness_texture: Option<TextureInfo>,
    }
    struct MaterialExtensions {
        #[serde(rename = "KHR_materials_unlit")]
        unlit: Option<serde::de::IgnoredAny>,
        #[serde(rename = "KHR_materials_emissive_strength")]
        emissive_strength: EmissiveStrength,
        #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
        specular_glossiness: Option<SpecularGlossiness>,
        #[serde(rename = "KHR_materials_ior")]
        ior: Ior,
        #[serde(rename = "KHR_materials_specular")]
        specular: Specular,
        #[serde(rename = "KHR_materials_clearcoat")]
        clearcoat: Clearcoat,
        #[serde(rename = "KHR_materials_sheen")]
        sheen: Sheen,
        #[serde(rename = "KHR_materials_transmission")]
        transmission: Transmission,
        #[serde(rename = "KHR_materials_volume")]
        volume: Volume,
        #[serde(rename = "KHR_materials_dispersion")]
        dispersion: Dispersion,
        #[serde(rename = "KHR_materials_iridescence")]
        iridescence: Iridescence,
        #[serde(rename = "KHR_materials_anisotropy")]
        anisotropy: Anisotropy,
    }
    struct SpecularGlossiness {
        diffuse_factor: [f32; 4] = [1.0; 4],
        diffuse_texture: Option<TextureInfo>,
        specular_factor: [f32; 3] = [1.0; 3],
        glossiness_factor: f32 = 1.0,
        specular_glossiness_texture: Option<TextureInfo>,
    }
    struct Ior {
        ior: f32 = 1.5,
    }
    struct Specular {
        specular_factor: f32 = 1.0,
        specular_texture: Option<TextureInfo>,
        specular_color_factor: [f32; 3] = [1.0; 3],
        specular_color_texture: Option<TextureInfo>,
    }
    struct Clearcoat {
        clearcoat_factor: f32,
        clearcoat_texture: Option<TextureInfo>,
        clearcoat_roughness_factor: f32,
        clearcoat_roughness_texture: Option<TextureInfo>,
        clearcoat_normal_texture: Option<TextureInfo>,
    }
    struct Sheen {
        sheen_color_factor: [f32; 3],
        sheen_color_texture: Option<TextureInfo>,
        sheen_roughness_factor: f32,
        sheen_roughness_texture: Option<TextureInfo>,
    }
    struct Transmission {
        transmission_factor: f32,
        transmission_texture: Option<TextureInfo>,
    }
    struct Volume {
        thickness_factor: f32,
        thickness_texture: Option<TextureInfo>,
        attenuation_distance: f32 = f32::INFINITY,
        attenuation_color: [f32; 3] = [1.0; 3],
    }
    struct Dispersion {
        dispersion: f32,
    }
    struct Iridescence {
        iridescence_factor: f32,
        iridescence_texture: Option<TextureInfo>,
        iridescence_ior: f32 = 1.3,
        iridescence_thickness_minimum: f32 = 100.0,
        iridescence_thickness_maximum: f32 = 400.0,
        iridescence_thickness_texture: Option<TextureInfo>,
    }
    struct Anisotropy {
        anisotropy_strength: f32,
        anisotropy_rotation: f32,
        anisotropy_texture: Option<TextureInfo>,
    }
    struct EmissiveStrength {
        emissive_strength: f32 = 1.0,
    }
    struct TextureInfo {
        index: usize = MISSING,
        tex_coord: usize,
        scale: f32 = 1.0,
        strength: f32 = 1.0,
        extensions: TextureInfoExtensions,
    }
    struct TextureInfoExtensions {
        #[serde(rename = "KHR_texture_transform")]
        transform: TextureTransform,
    }
    struct TextureTransform {
        offset: [f32; 2],
        rotation: f32,
        scale: [f32; 2] = [1.0; 2],
        tex_coord: Option<usize>,
    }
    struct Texture {
        source: Option<usize>,
        sampler: Option<usize>,
        extensions: TextureExtensions,
    }
    struct TextureExtensions {
        #[serde(rename = "KHR_texture_basisu")]
        basisu: TextureSource,
        #[serde(rename = "EXT_texture_webp")]
        webp: TextureSource,
    }
    struct TextureSource {
        source: Option<usize>,
    }
    struct Sampler {
        mag_filter: u32,
        min_filter: u32,
        wrap_s: u32,
        wrap_t: u32,
    }
    struct Image {
        uri: Option<String>,
        buffer_view: Option<usize>,
    }

    struct Accessor {
        buffer_view: Option<usize>,
        byte_offset: usize,
        component_type: u32,
        normalized: bool,
        count: usize,
        r#type: String,
        sparse: Option<Sparse>,
    }
    struct Sparse {
        count: usize,
        indices: SparseData,
        values: SparseData,
    }
    struct SparseData {
        buffer_view: usize = MISSING,
        byte_offset: usize,
        component_type: u32,
    }
    struct BufferView {
        buffer: usize = MISSING,
        byte_offset: usize,
        byte_length: usize,
        byte_stride: usize,
        extensions: BufferViewExtensions,
    }
    struct BufferViewExtensions {
        #[serde(rename = "EXT_meshopt_compression")]
        meshopt: Option<Meshopt>,
    }
    struct Meshopt {
        buffer: usize = MISSING,
        byte_offset: usize,
        byte_length: usize,
        byte_stride: usize,
        count: usize,
        mode: String,
        filter: String = "NONE".to_owned(),
    }
    struct Buffer {
        uri: Option<String>,
    }
}

/// An entry of one of the top-level lists, which is called `list` in the JSON.
pub(super) fn entry<'a, T>(items: &'a [T], list: &str, index: usize) -> Result<&'a T, Problem> {
    match items.get(index) {
        Some(item) => Ok(item),
        None if index == MISSING => bail!("an index into {list} is missing"),
        None => bail!("there is no {list}[{index}]; the file has {}", items.len()),
    }
}
