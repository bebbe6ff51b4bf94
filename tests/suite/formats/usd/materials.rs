//! Bindings, UsdPreviewSurface and textures.

use image::ImageFormat;
use rastile::Scene;
use serde_json::json;

use super::{SQUARE, depths, layer, moved, stage, usdz};
use crate::support::{
    BLUE, Gltf, RED, difference, encode, front_view, letters, picture, plain_options, quarters,
    read,
};

/// A square whose surface has these inputs, with the texture `T` and the transform `X` before that.
fn square(inputs: &str, texture: &str, transform: &str) -> String {
    let body = format!(
        "def Mesh 'A' {{ {SQUARE} rel material:binding = </M>; }}
         def Material 'M' {{
             token outputs:surface.connect = <S.outputs:surface>
             string inputs:set = 'st'
             def Shader 'S' {{ token info:id = 'UsdPreviewSurface'; {inputs} }}
             def Shader 'T' {{ token info:id = 'UsdUVTexture'; asset inputs:file = @0/a.png@
                 float2 inputs:st.connect = </M/X.outputs:result>; {texture} }}
             def Shader 'X' {{ token info:id = 'UsdTransform2d'
                 float2 inputs:in.connect = </M/R.outputs:result>; {transform} }}
             def Shader 'R' {{ token info:id = 'UsdPrimvarReader_float2'
                 string inputs:varname.connect = </M.inputs:set> }} }}"
    );
    layer("", &body)
}

fn with_image(text: &str, image: &[u8]) -> Scene {
    let scene = read("a.usdz", usdz(&[("a.usda", text.as_bytes()), ("0/a.png", image)]));
    assert_eq!(scene.warnings(), [""; 0]);
    scene
}

fn of_texel(inputs: &str, texture: &str, texel: [u8; 4]) -> Scene {
    with_image(&square(inputs, texture, ""), &encode(1, &[texel], ImageFormat::Png))
}

const COLOR: &str = "color3f inputs:diffuseColor.connect = </M/T.outputs:rgb>;";

#[test]
fn a_preview_surface_is_gltfs_material_with_the_same_numbers() {
    let mut gltf = Gltf::new();
    let primitive = gltf.square(0.0);
    let pbr = json!({ "baseColorFactor": [0.8, 0.3, 0.1, 1], "metallicFactor": 0.4, "roughnessFactor": 0.2 });
    gltf.show(primitive, json!({ "pbrMetallicRoughness": pbr, "emissiveFactor": [0, 0, 0.2] }));
    let inputs = "color3f inputs:diffuseColor = (0.8, 0.3, 0.1); float inputs:metallic = 0.4
                  float inputs:roughness = 0.2; color3f inputs:emissiveColor = (0, 0, 0.2);";
    let own = read("a.usda", square(inputs, "", ""));
    assert!(difference(&picture(own), &picture(read("a.glb", gltf.glb()))) <= 1);
}

#[test]
fn textures_are_placed_by_their_transform_and_wrap_modes() {
    let half_over = "float2 inputs:translation = (0.5, 0);";
    for (texture, transform, expected) in [
        ("", "", "rg/bw"),
        ("", half_over, "gr/wb"),
        ("token inputs:wrapS = 'clamp';", half_over, "gg/ww"),
        ("", "float inputs:rotation = 90; float2 inputs:translation = (1, 0);", "br/wg"),
        ("", "float2 inputs:scale = (1, 0.5);", "bw/bw"),
    ] {
        let scene = with_image(&square(COLOR, texture, transform), &quarters(ImageFormat::Png));
        assert_eq!(letters(scene, 2, 2), expected, "{texture} {transform}");
    }
}

#[test]
fn a_channel_with_its_scale_and_bias_equals_the_constant() {
    let texel = [51, 102, 204, 153];
    let metal = "color3f inputs:diffuseColor = (0.9, 0.6, 0.3); float inputs:metallic = 1;";
    let connect = |input: &str, output: &str| {
        format!("float inputs:{input}.connect = </M/T.outputs:{output}>;")
    };
    let invert = "float4 inputs:scale = (-1, -1, -1, -1); float4 inputs:bias = (1, 1, 1, 1);";
    let raw = "token inputs:sourceColorSpace = 'raw';";
    let packed = connect("roughness", "g") + &connect("metallic", "b");
    for (shared, connected, texture, constant) in [
        (metal, connect("roughness", "r"), "", "float inputs:roughness = 0.2;"),
        (metal, connect("roughness", "a"), "", "float inputs:roughness = 0.6;"),
        (metal, connect("roughness", "b"), invert, "float inputs:roughness = 0.2;"),
        (
            metal,
            connect("roughness", "g"),
            "token inputs:sourceColorSpace = 'sRGB';",
            "float inputs:roughness = 0.133;",
        ),
        ("", packed, "", "float inputs:roughness = 0.4; float inputs:metallic = 0.8;"),
        ("", connect("opacity", "g"), "", "float inputs:opacity = 0.4;"),
        (COLOR, connect("opacity", "a"), "", "float inputs:opacity = 0.6;"),
        ("", COLOR.into(), raw, "color3f inputs:diffuseColor = (0.2, 0.4, 0.8);"),
        (
            "",
            connect("emissiveColor", "rgb"),
            "float4 inputs:scale = (2, 1, 0, 1);",
            "color3f inputs:emissiveColor = (0.066, 0.133, 0);",
        ),
    ] {
        let [textured, plain] = [&*connected, constant]
            .map(|own| picture(of_texel(&format!("{shared} {own}"), texture, texel)));
        assert!(difference(&textured, &plain) <= 2, "{connected} {texture}");
    }
}

#[test]
fn a_normal_map_can_be_flipped_by_its_scale() {
    let lit = |green: f32, texel| {
        let texture = format!(
            "float4 inputs:scale = (2, {}, 2, 1); float4 inputs:bias = (-1, {}, -1, 0);",
            2.0 * green,
            -green
        );
        picture(of_texel("normal3f inputs:normal.connect = </M/T.outputs:rgb>;", &texture, texel))
    };
    let (up, down) = ([128, 220, 215, 255], [128, 35, 215, 255]);
    assert_eq!(difference(&lit(1.0, up), &lit(-1.0, down)), 0);
    assert!(difference(&lit(1.0, up), &lit(1.0, down)) > 10);
}

#[test]
fn opacity_is_glass_unless_it_is_a_threshold_or_presence() {
    let has_depth = |more: &str, data_alpha| {
        let inputs = format!("float inputs:opacity = 0.3; {more}");
        let scene = read("a.usda", square(&inputs, "", ""));
        let mut options = plain_options(3, 3);
        options.data_alpha = data_alpha;
        depths(scene, &front_view(), &options)[4] > 0.0
    };
    assert!(has_depth("", 1.0) && !has_depth("", 0.99));
    assert!(!has_depth("token inputs:opacityMode = 'presence';", 1.0));
    assert!(has_depth("float inputs:opacityThreshold = 0.2;", 1.0));
    assert!(!has_depth("float inputs:opacityThreshold = 0.4;", 1.0));
}

#[test]
fn each_udim_tile_has_its_image() {
    let text = square(COLOR, "", "").replace("a.png", "a.<UDIM>.png").replace(
        "def Material",
        &format!(
            "def Mesh 'B' {{ {} {} rel material:binding = </M>; }} def Material",
            SQUARE.replace("[(0, 0), (1, 0), (1, 1), (0, 1)]", "[(1, 1), (2, 1), (2, 2), (1, 2)]"),
            moved(2)
        ),
    );
    let [red, blue] = [RED, BLUE].map(|texel| encode(1, &[texel], ImageFormat::Png));
    let files = [("a.usda", text.as_bytes()), ("0/a.1001.png", &red), ("0/a.1012.png", &blue)];
    assert_eq!(letters(read("a.usdz", usdz(&files)), 2, 1), "rb");
}

#[test]
fn bindings_are_inherited_and_may_be_strong_or_go_by_collection() {
    let materials = |group: &str| {
        let scene = stage(&format!(
            "def Material 'Own' {{}} def Material 'Group' {{}} def Material 'Picked' {{}}
             def Xform 'G' {{ {group}
                 def Cube 'A' {{}} def Cube 'B' {{}}
                 def Mesh 'C' {{ {SQUARE}
                     def GeomSubset 'S' {{ int[] indices = [0]; rel material:binding = </Own>; }} }} }}"
        ));
        [0, 1, 2].map(|object| scene.material_name(object).unwrap_or("-")).join(" ")
    };
    let direct = "rel material:binding = </Group>";
    let picked = "rel collection:few:includes = </G>; rel collection:few:excludes = </G/A>
                  rel material:binding:collection:few = [</G.collection:few>, </Picked>]";
    assert_eq!(materials(""), "- - Own");
    assert_eq!(materials(direct), "Group Group Own");
    let strong = format!("{direct} (bindMaterialAs = 'strongerThanDescendants')");
    assert_eq!(materials(&strong), "Group Group Group");
    assert_eq!(materials(&format!("{direct}; {picked}")), "Group Picked Own");
}

#[test]
fn omniverse_and_materialx_surfaces_stand_in() {
    for (output, shader) in [
        (
            "mdl:surface",
            "token info:mdl:sourceAsset:subIdentifier = 'OmniPBR'; asset inputs:diffuse_texture = @a.png@;",
        ),
        (
            "mtlx:surface",
            "token info:id = 'ND_standard_surface_surfaceshader'; color3f inputs:base_color.connect = </M/T.outputs:out>;",
        ),
    ] {
        let text = layer("", &format!(
            "def Mesh 'A' {{ {SQUARE} rel material:binding = </M>; }}
             def Material 'M' {{ token outputs:{output}.connect = <S.outputs:out>
                 def Shader 'S' {{ {shader} }}
                 def Shader 'T' {{ token info:id = 'ND_image_color3'; asset inputs:file = @a.png@; }} }}"
        ));
        let image = quarters(ImageFormat::Png);
        let scene = read("a.usdz", usdz(&[("a.usda", text.as_bytes()), ("a.png", &image)]));
        assert!(scene.warnings()[0].starts_with("only the main inputs of"));
        assert_eq!(letters(scene, 2, 2), "rg/bw");
    }
}
