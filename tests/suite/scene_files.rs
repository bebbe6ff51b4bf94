//! Version 1 of scene files. What these tests accept must stay accepted.

use serde_json::{Value, json};

use crate::support::{Folder, read, refusal, sample};

fn bounds(objects: &str) -> [[f64; 3]; 2] {
    let bounds = read("a.toml", format!("version = 1\n{objects}")).bounds().unwrap();
    [bounds.min, bounds.max].map(|corner| corner.map(|value| (value * 1e5).round() / 1e5))
}

#[test]
fn shapes_have_their_documented_sizes() {
    let cases = [
        ("'box'", [0.5, 0.5, 0.5]),
        ("'box'\nsize = [1, 2, 3]", [0.5, 1.0, 1.5]),
        ("'plane'\nsize = [4, 6]", [2.0, 0.0, 3.0]),
        ("'sphere'\nradius = 3", [3.0; 3]),
        ("'cylinder'\nheight = 4", [0.5, 2.0, 0.5]),
        ("'cone'\nradius = 2", [2.0, 0.5, 2.0]),
        ("'torus'", [0.625, 0.125, 0.625]),
        ("'torus'\nradius = 2\nthickness = 1", [2.5, 0.5, 2.5]),
    ];
    for (shape, half_size) in cases {
        assert_eq!(
            bounds(&format!("[[object]]\nshape = {shape}")),
            [half_size.map(|half| -half), half_size],
            "{shape}"
        );
    }
}

#[test]
fn objects_are_stood_upright_then_scaled_turned_and_moved() {
    // The wedge is 2.5 by 2 by 1.25, with Z up.
    let wedge = "[[object]]\nmodel = 'wedge.stl'\n";
    assert_eq!(bounds(wedge), [[0.0, 0.0, -2.0], [2.5, 1.25, 0.0]]);
    assert_eq!(bounds(&format!("up = 'z'\n{wedge}")), [[0.0; 3], [2.5, 2.0, 1.25]]);
    let moved =
        format!("{wedge}up = 'y'\ntranslate = [10, 0, 0]\nrotate = [90, 0, 90]\nscale = [2, 1, 1]");
    assert_eq!(bounds(&moved), [[10.0, 0.0, 0.0], [11.25, 5.0, 2.0]]);
}

const WITH_CAMERAS: &str = "version = 1
[render]
size = '30x20'
camera = 'near'
edges = true
[[camera]]
name = 'near'
eye = [0, 0, 4]
fov = 50
[[camera]]
name = 'plan'
view = 'top'
ortho = true
[[object]]
model = 'models/flags.gltf'
";

#[test]
fn flags_override_the_file_and_every_command_takes_it() {
    let folder = Folder::new();
    folder.write("scenes/a.toml", WITH_CAMERAS);
    folder.write("scenes/models/flags.gltf", sample("flags.gltf"));
    let pairs = [
        ("", "--eye 0,0,4 --fov 50 --edges"),
        ("--fov 20 --edges=false", "--eye 0,0,4 --fov 20"),
        ("--camera plan", "--view top --ortho --edges"),
        ("--view iso", "--view iso --edges"),
        ("--camera entrée", "--camera 0 --edges"),
    ];
    for (over_scene, on_model) in pairs {
        folder.run(&format!("render scenes/a.toml -o a.png {over_scene}"), 0);
        folder.run(&format!("render scenes/models/flags.gltf -o b.png --size 30x20 {on_model}"), 0);
        assert_eq!(folder.read("a.png"), folder.read("b.png"), "{over_scene}");
    }
    let described: Value =
        serde_json::from_str(&folder.run("info scenes/a.toml --json", 0).0).unwrap();
    assert_eq!(
        described["cameras"],
        json!([{ "name": "near" }, { "name": "plan" }, { "name": "entrée" }])
    );
    assert!(folder.run("bench scenes/a.toml --frames 2", 0).0.contains("2 frames at 30x20"));
}

#[test]
fn a_camera_s_own_keys_beat_those_of_render_however_it_is_chosen() {
    let folder = Folder::new();
    let scene = |render: &str, own: &str| {
        format!(
            "version = 1\n[render]\nsize = '24x24'\n{render}\n[[camera]]\nname = 'h'\n{own}\n[[object]]\nshape = 'box'"
        )
    };
    folder.write("plain.toml", scene("", ""));
    folder.run("render plain.toml -o own.png --view iso --fov 90 --margin 0.3", 0);
    folder.run("render plain.toml -o top.png --view top --fov 10 --margin 0.3", 0);
    for camera in ["'h'", "0"] {
        let render = format!("camera = {camera}\nfov = 10\nmargin = 0.3");
        folder.write("a.toml", scene(&render, "view = 'iso'\nfov = 90"));
        for choice in ["", "--camera h", "--camera 0", "--views h", "--view top"] {
            folder.run(&format!("render a.toml -o a.png {choice}"), 0);
            let expected = if choice.ends_with("top") { "top.png" } else { "own.png" };
            assert_eq!(folder.read("a.png"), folder.read(expected), "{camera} {choice}");
        }
    }
}

#[test]
fn it_opens_as_windows_editors_save_it() {
    let folder = Folder::new();
    folder.write("Modèles/tent.off", sample("tent.off"));
    let text = "# Scène\r\nversion = 1\r\n[[object]]\r\nmodel = 'modèles\\tent.off'\r\n[[object]]\r\nmodel = \"Modèles\\tent.off\"";
    let saved = [
        text.into(),
        ["\u{FEFF}", text].concat().into_bytes(),
        ["\u{FEFF}", text].concat().encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace("\r\n", "\r").into_bytes(),
    ];
    for bytes in saved {
        assert_eq!(folder.load("a.toml", bytes).triangle_count(), 8);
    }
}

#[test]
fn a_mistake_gets_its_line_and_a_misspelt_key_the_nearest_valid_one() {
    let not_known = |line: u32, key: &str, nearest: &str| {
        format!(
            "line {line}: the key '{key}' is not known here; the nearest valid key is '{nearest}'"
        )
    };
    let cases = [
        ("[rendr]", not_known(2, "rendr", "render")),
        ("[render]\n\nbackgrond = 'transparent'", not_known(4, "backgrond", "background")),
        ("[render]\nline_width = 2", not_known(3, "line_width", "line-width")),
        ("[[objects]]", not_known(2, "objects", "object")),
        ("[[object]]\nshpae = 'box'", not_known(3, "shpae", "shape")),
        (
            "[[object]]\nshape = 'box'\nmaterial = { colour = '#FFFFFF' }",
            not_known(4, "colour", "color"),
        ),
        ("[[light]]\ntype = 'point'\npostion = [0, 0, 0]", not_known(4, "postion", "position")),
        ("[test]\nssim = 1", not_known(3, "ssim", "min-ssim")),
        ("size = '8x8'", "line 2: size: it belongs under [render]".into()),
        ("[render]\ncamera = 'hreo'", "line 3: camera: there is no camera 'hreo'".into()),
        ("[[camera]]\nname = '1'", "line 3: name: a number picks a camera".into()),
        ("[render]\nfov = 200", "line 3: fov: the field of view is 200; it must be from".into()),
        (
            "[render]\nview = 'top'\neye = [1, 1, 1]",
            "line 2: eye cannot be combined with view".into(),
        ),
        ("[[object]]\nshape = 'ball'", "line 3: shape: 'ball' is not one of box,".into()),
        (
            "[[object]]\nshape = 'box'\nscale = [1, 2]",
            "line 4: scale: it must be a list of 3 numbers".into(),
        ),
        (
            "[[object]]\nmodel = 'gone.glb'",
            "line 3: model: 'gone.glb': there is no such file".into(),
        ),
        (
            "[[object]]\nmodel = '../scenes/dense.toml'",
            "line 3: model: '../scenes/dense.toml': it is a scene file".into(),
        ),
        (
            "[[object]]\nshape = 'box'\nmaterial.texture = 'gone.png'",
            "line 4: texture: texture 'gone.png': there is no such file".into(),
        ),
        (
            "[[object]]\nmodel = 'v2/wedge.stl'",
            "line 3: model: 'v2/wedge.stl': there is no such file".into(),
        ),
        (
            "[[object]]\nmodel = '/wedge.stl'",
            "line 3: model: '/wedge.stl': there is no such file".into(),
        ),
        ("[render]\nmin-ssim = 1", "line 3: min-ssim: it belongs under [test]".into()),
        ("[render]\nbackground = 0x0A0B0C", "line 3: background: it must be text".into()),
        ("[render]\nedges = 'true'", "line 3: edges: it must be true or false".into()),
        (
            "[[object]]\nshape = 'cone'\nsegments = 6.9",
            "line 4: segments: it must be a whole number".into(),
        ),
        ("[[light]]\ntype = 'point'", "line 2: the key 'position' is missing".into()),
        (
            "[object]",
            "line 2: object: it must be a list of tables, such as [[object]] starts".into(),
        ),
        ("", "the model is empty".into()),
    ];
    for (text, expected) in cases {
        let message = refusal("a.toml", format!("version = 1\n{text}"));
        assert!(message.starts_with(&expected), "{message}");
    }
    assert!(
        refusal("a.toml", "version = 2\n[future]")
            .starts_with("line 1: version: this rastile reads version 1")
    );
    assert!(refusal("a.toml", "[[object]]").contains("must start with 'version = 1'"));
    assert!(
        refusal("a.toml", "version = 1\nup = \"C:\\models\"")
            .ends_with("in single quotes, or with /")
    );
}

#[test]
fn the_shipped_scenes_draw_without_warnings() {
    let folder = Folder::new();
    let assets = concat!(env!("CARGO_MANIFEST_DIR"), "/assets");
    folder.command("render -o {name}.png --size 32x24").arg(assets).assert().success().stderr("");
    assert!(
        ["materials.png", "night.png", "still-life.png"]
            .iter()
            .all(|name| folder.path(name).exists())
    );
}
