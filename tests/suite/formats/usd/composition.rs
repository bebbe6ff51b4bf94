//! Layers, arcs and variants.

use rastile::{Light, Loader, Scene, Selection};

use super::{bounds, layer, moved, names, stage, usdz};
use crate::support::{Folder, read, refusal, sample};

fn size(scene: &Scene) -> f64 {
    2.0 * bounds(scene)[1][1]
}

fn variant(scene: &Scene, choices: &str) -> Result<Scene, rastile::Error> {
    let mut selection = Selection::default();
    selection.variant = Some(choices.into());
    scene.select(&selection)
}

#[test]
fn opinions_are_weighed_in_livrps_order() {
    for strongest in 1..=7 {
        let [local, sublayer, inherit, variant, reference, payload, specialize] =
            [1, 2, 3, 4, 5, 6, 7].map(|rank| match rank >= strongest {
                true => format!("double size = {rank};"),
                false => String::new(),
            });
        let folder = Folder::new();
        folder.write("sub.usda", layer("", &format!("over 'A' {{ {sublayer} }}")));
        // What a reference specializes is still weaker than a payload.
        let parts = format!(
            "def 'R' (specializes = </S>) {{ {reference} }} def 'P' {{ {payload} }}
             class 'S' {{ {specialize} }}"
        );
        folder.write("parts/b.usda", layer("defaultPrim = 'R'", &parts));
        let body = format!(
            "class 'I' {{ {inherit} }}
             def Cube 'A' (
                 payload = @parts/b.usda@</P>; references = @./parts/b.usda@; inherits = </I>
                 variantSets = 'v'; variants = {{ string v = 'x' }}
             ) {{ {local} variantSet 'v' = {{ 'x' {{ {variant} }} }} }}"
        );
        let scene = folder.load("a.usda", layer("subLayers = [@sub.usda@]", &body));
        assert_eq!(size(&scene), f64::from(strongest));
    }
}

#[test]
fn a_shot_overrides_the_classes_of_what_it_refers_to() {
    let folder = Folder::new();
    let chair = "def Cube 'Chair' (inherits = </_Chair>) { double size = 1; }
                 class '_Chair' (inherits = </_Thing>) {} class '_Thing' {}";
    folder.write("chair.usda", layer("defaultPrim = 'Chair'", chair));
    let size_with = |classes: &str| {
        let body = format!("def 'A' (references = @chair.usda@) {{}} {classes}");
        size(&folder.load("a.usda", layer("", &body)))
    };
    let (thing, chair) =
        ("class '_Thing' { double size = 3; }", "over '_Chair' { double size = 5; }");
    assert_eq!(["", thing, &format!("{thing} {chair}")].map(size_with), [1.0, 3.0, 5.0]);
}

#[test]
fn a_stronger_layer_edits_the_list_of_references() {
    let folder = Folder::new();
    let parts = "class 'X' { def Cube 'x' {} } class 'Y' { def Cube 'y' {} }
                 class 'Z' { def Cube 'z' {} } def 'A' (references = [</X>, </Y>]) {}";
    folder.write("sub.usda", layer("", parts));
    let body = "over 'A' (delete references = </X>; append references = </Z>) {}";
    assert_eq!(names(&folder.load("a.usda", layer("subLayers = [@sub.usda@]", body))), "z y");
}

#[test]
fn an_instance_ignores_local_opinions_below_it() {
    let size_if = |instanceable: bool| {
        size(&stage(&format!(
            "class 'Kit' {{ def Cube 'Box' {{}} }}
             def 'A' (references = </Kit>; instanceable = {instanceable})
             {{ over 'Box' {{ double size = 9; }} }}"
        )))
    };
    assert_eq!([true, false].map(size_if), [2.0, 9.0]);
}

fn two_boxes() -> String {
    let shelf =
        "class 'Box' (variantSets = ['size', 'lid']; variants = { string size = 'small' }) {
        variantSet 'size' = { 'small' { double size = 1; } 'large' { double size = 4; } }
        variantSet 'lid' = { 'on' { def Cube 'Lid' { double size = 0.5; } } }
    }";
    let one = |name, x| format!("def Cube '{name}' (references = </Box>) {{ {} }}", moved(x));
    layer("", &format!("{shelf} {} {}", one("A", -10), one("B", 10)))
}

#[test]
fn variants_are_chosen_by_name_set_prim_or_number() {
    let scene = read("a.usda", two_boxes());
    assert_eq!(scene.variant_names(), ["lid=on", "size=large", "size=small"]);
    let ends = |choices| bounds(&variant(&scene, choices).unwrap()).map(|corner| corner[0]);
    assert_eq!(["large", "size=large", "1"].map(ends), [[-12.0, 12.0]; 3]);
    assert_eq!(ends("/B{size=large}"), [-10.5, 12.0]);
    let both = variant(&scene, "size=large, lid=on").unwrap();
    assert_eq!((names(&both), size(&both)), ("A Lid B Lid".into(), 4.0));
    assert_eq!(size(&both.select(&Selection::default()).unwrap()), 1.0);
    let message = variant(&scene, "large,lid=off").unwrap_err().to_string();
    assert!(message.contains("no variant 'lid=off'") && message.contains("'lid=on'"), "{message}");

    let mut lit = scene.clone();
    lit.add_light(Light::directional([0.0, 0.0, -1.0], [1.0; 3]).unwrap());
    assert!(variant(&lit, "large").unwrap_err().to_string().contains("added or changed"));
}

#[test]
fn a_scene_file_and_the_flag_choose_variants_beside_those_of_gltf() {
    let folder = Folder::new();
    folder.write("a.usda", two_boxes());
    folder.write("b.usda", two_boxes().replace("size = 'small' }", "size = 'large' }"));
    let toml = "version = 1\n[render]\nvariant = 'size=large'\n[[object]]\nmodel = 'a.usda'\n";
    folder.write("a.toml", toml);
    for (input, output) in [("b.usda", "b"), ("a.toml", "toml"), ("a.usda --variant large", "flag")]
    {
        folder.run(&format!("render {input} -o {output}.png --size 48x32"), 0);
        assert_eq!(folder.picture(&format!("{output}.png")), folder.picture("b.png"));
    }
    folder.write("arm.gltf", sample("../scenes/data/arm.gltf"));
    let mixed = folder.load("b.toml", format!("{toml}[[object]]\nmodel = 'arm.gltf'\n"));
    assert_eq!(mixed.variant_names().last().unwrap(), "size=small");
    assert_eq!(bounds(&variant(&mixed, "Green").unwrap())[1][0], 10.5);
    assert_eq!(bounds(&variant(&mixed, "large").unwrap())[1][0], 12.0);
}

#[test]
fn a_stage_that_would_be_empty_gets_its_first_variants() {
    let scene = stage(
        "def 'A' (variantSets = 'v') {
             variantSet 'v' = { 'b' { def Cube 'B' {} } 'a' { def Cube 'A' {} } } }",
    );
    assert_eq!(names(&scene), "A");
    assert!(scene.warnings()[0].ends_with("--variant picks one: 'v=a'"));
}

#[test]
fn what_cannot_be_found_is_named() {
    let scene = stage(
        "def Cube 'A' (references = [@gone.usda@, </Nowhere>]) { rel material:binding = </M>; }",
    );
    let expected = [
        "layer 'gone.usda': there is no such file",
        "materials that do not exist are left out: '/M'",
        "references to prims that do not exist are left out: '</Nowhere>'",
    ];
    assert_eq!(scene.warnings(), expected);
    assert_eq!(
        refusal("a.usda", layer("", "def 'A' (payload = @gone.usda@) {}")),
        "the model is empty: layer 'gone.usda': there is no such file"
    );
}

#[test]
fn layers_stay_within_the_root_and_packages_within_themselves() {
    let folder = Folder::new();
    let cube = layer("defaultPrim = 'C'", "def Cube 'C' {}");
    let refers =
        |asset: &str| layer("defaultPrim = 'A'", &format!("def 'A' (references = @{asset}@) {{}}"));
    let outside = folder.write("cube.usda", &cube);
    let path = folder.write("in/a.usda", refers("../cube.usda"));
    assert_eq!(rastile::load(&path).unwrap().files().len(), 2);
    let mut loader = Loader::default();
    loader.root = Some(folder.path("in"));
    assert!(loader.load(path).unwrap_err().to_string().contains("outside the root"));

    let escaping = usdz(&[("a.usda", refers(outside.to_str().unwrap()).as_bytes())]);
    assert!(refusal("a.usdz", escaping).ends_with("there is no such file in the archive"));
    let inner = usdz(&[("a.usda", refers("b.usda").as_bytes()), ("b.usda", cube.as_bytes())]);
    for asset in ["0/inner.usdz", "0/inner.usdz[b.usda]"] {
        let outer = usdz(&[("a.usda", refers(asset).as_bytes()), ("0/inner.usdz", &inner)]);
        assert_eq!(read("a.usdz", outer).triangle_count(), 12);
    }
}
