//! The binary's contract: results, messages and exit statuses.

use serde_json::{Value, json};

use crate::support::{Folder, sample};

fn with_samples() -> Folder {
    let folder = Folder::new();
    for name in ["house.obj", "house.mtl", "flags.gltf", "wedge.stl"] {
        folder.write(name, sample(name));
    }
    folder
}

#[test]
fn with_no_file_the_demo_is_drawn_on_exactly_the_background() {
    let folder = Folder::new();
    assert_eq!(
        folder.run("render -o demo.png --size 96x64 --background #123456", 0),
        (String::new(), String::new())
    );
    let picture = folder.picture("demo.png");
    assert_eq!((picture.dimensions(), picture[(0, 0)].0), ((96, 64), [0x12, 0x34, 0x56, 255]));
    assert_ne!(picture[(48, 45)], picture[(0, 0)]);
}

#[test]
fn a_model_can_be_piped_in_and_its_picture_out() {
    let folder = with_samples();
    folder.run("render house.obj -o house.png --size 40x40", 0);
    let piped = folder
        .command("render - -o - --size 40x40")
        .write_stdin(sample("house.obj"))
        .assert()
        .success();
    assert_eq!(piped.get_output().stdout, folder.read("house.png"));
}

#[test]
fn depth_is_the_distance_along_the_view_axis() {
    let folder = with_samples();
    folder.run("render wedge.stl -o a.png --depth a.npy --size 31x21 --eye 0.5,-3,0.25 --target 0.5,0,0.25 --fov 60", 0);
    let (header, distances) = folder.array::<f32>("a.npy");
    assert_eq!(header, "{'descr': '<f4', 'fortran_order': False, 'shape': (21, 31), }");
    assert_eq!((distances.len(), distances[0]), (21 * 31, 0.0));
    assert!(distances[10 * 31 + 15..][..5].iter().all(|distance| (distance - 3.0).abs() < 1e-5));
}

#[test]
fn any_size_in_range_is_drawn() {
    let folder = with_samples();
    for (width, height) in [(1, 1), (16_384, 3), (2, 16_384)] {
        folder.run(&format!("render wedge.stl -o a.png --size {width}x{height} --eye 0.5,-1,0.3 --target 0.5,0,0.3 --background transparent"), 0);
        let picture = folder.picture("a.png");
        assert_eq!(
            (picture.dimensions(), picture[(width / 2, height / 2)][3]),
            ((width, height), 255)
        );
    }
}

#[test]
fn info_counts_as_placed() {
    let (printed, _) = with_samples().run("info flags.gltf --json", 0);
    let found: Value = serde_json::from_str(&printed).unwrap();
    let objects =
        [2, 0, 2, 0].map(|count| json!({ "name": null, "material": null, "triangles": count }));
    let expected = json!({
        "triangles": 4, "lines": 8, "points": 0, "splats": 0, "unit": "meter", "warnings": [],
        "bounds": { "min": [0.0, 0.0, 0.0], "max": [2.5, 1.5, 0.0] },
        "cameras": [{ "name": "entrée" }],
        "animations": [],
        "variants": [],
        "scalars": [],
        "scenes": [{ "name": null }],
        "objects": objects,
    });
    assert_eq!(found, expected);
    assert!(with_samples().run("info house.obj", 0).0.contains("size       2.5, 2, 2\n"));
}

#[test]
fn bench_lists_every_frame() {
    for file in ["flags.gltf", "house.obj"] {
        let (printed, _) =
            with_samples().run(&format!("bench {file} --frames 5 --size 32x32 --json"), 0);
        let found: Value = serde_json::from_str(&printed).unwrap();
        assert_eq!(
            found["frame_ms"].as_array().unwrap().iter().filter(|time| time.is_f64()).count(),
            5
        );
    }
}

#[test]
fn bench_cycles_through_the_cameras_unless_one_is_chosen() {
    let folder = Folder::new();
    let cameras = "[{ name = 'at' }, { name = 'away', eye = [0, 0, 5], target = [0, 0, 9] }]";
    let scene = "version = 1\nobject = [{ shape = 'box' }]";
    folder.write("a.toml", format!("{scene}\ncamera = {cameras}"));
    for (flags, mean) in [("", 6), ("--fov 40", 6), ("--camera at", 12)] {
        let (printed, _) =
            folder.run(&format!("bench a.toml --frames 2 --size 9x9 --threads 1 {flags}"), 0);
        assert!(printed.ends_with(&format!("\n{mean} triangles in tiles\n")), "{printed}");
    }
}

#[test]
fn a_blank_picture_is_an_error_unless_a_camera_was_chosen() {
    let folder = with_samples();
    folder.write("ghost.toml", "version = 1\n[[object]]\nshape = 'box'\nmaterial.opacity = 0");
    assert!(
        folder
            .run("render ghost.toml -o a.png --size 32x32", 2)
            .1
            .starts_with("error: ghost.toml: the picture is blank")
    );
    assert!(!folder.path("a.png").exists());
    let cases = [
        (
            "-o a.png --eye 0,0,9 --target 0,0,20",
            "warning: wedge.stl: the picture is blank: all is out of view",
        ),
        (
            "-o a.exr --eye 0,0,9 --target 0,0,20",
            "warning: wedge.stl: the picture is blank: all is out of view",
        ),
        (
            "-o {view}.png --views front,left --ortho",
            "warning: wedge.stl: view left: the picture is blank",
        ),
        (
            "-o a.png --env none --background #000000",
            "warning: wedge.stl: the picture is blank: all that is in view has",
        ),
        (
            "-o a.png --env-intensity 0 --background env",
            "warning: wedge.stl: the picture is blank: all that is in view has",
        ),
    ];
    folder.write("wedge.stl", sample("wedge.stl").replace("0.0 2.0 0.0", "2.0 0.0 2.0"));
    for (arguments, warning) in cases {
        let (_, reported) = folder.run(&format!("render wedge.stl --size 32x32 {arguments}"), 0);
        assert!(reported.starts_with(warning) && reported.lines().count() == 1, "{reported}");
    }
}

#[test]
fn clear_glass_before_the_environment_is_not_blank() {
    let folder = Folder::new();
    let glass = "transmission = 1, roughness = 0, specular = 0, thickness = 2";
    folder.write(
        "a.toml",
        format!("version = 1\n[[object]]\nshape = 'sphere'\nmaterial = {{ {glass} }}"),
    );
    assert_eq!(folder.run("render a.toml -o a.png --size 32x32 --background env", 0).1, "");
}

#[test]
fn mistakes_get_one_line_and_write_nothing() {
    let folder = with_samples();
    let cases = [
        ("render gone.glb -o a.png", "cannot read gone.glb: "),
        ("render house.mtl -o a.png", "house.mtl: the file's format is unknown"),
        ("render house.obj -o a.xyz", "cannot write a.xyz: its name must end in .png"),
        (
            "render house.obj -o a.png --depth house.obj",
            "cannot write house.obj: its name must end in .npy",
        ),
        (
            "render flags.gltf -o a.png --camera 1",
            "there is no camera '1'; the file's cameras are 0 ('entrée')",
        ),
        ("render flags.gltf -o a.png --camera 0 --view top", "cannot be combined"),
        ("render house.obj -o a.png --eye 1,1,1 --target 1,1,1", "two different points"),
        ("render house.obj -o a.png --ortho true", "cannot read true: there is no such file"),
        ("render house.obj -o house.mtl/a.png", "house.mtl is not a folder"),
        ("render house.obj -o {view}.png --views front,tpo", "'tpo' is not one of front, back"),
        ("thumbnail house.obj -", "a thumbnail needs a file's name"),
        ("info ftp://host.invalid/a.glb", "it is a URL"),
        ("info house.obj --root gone", "cannot read gone: "),
    ];
    for (arguments, cause) in cases {
        let (printed, reported) = folder.run(arguments, 2);
        assert!(
            printed.is_empty() && reported.lines().count() == 1 && reported.contains(cause),
            "{reported}"
        );
    }
    for arguments in [
        "--size 0x5",
        "--size 16385x1",
        "--aa msaa3",
        "--background red",
        "--threads 0",
        "--eye 1,2",
        "--fov 180",
        "--exposure nan",
        "--shadows soft",
        "--shard 3/2",
        "--frames 48",
    ] {
        assert!(
            folder
                .run(&format!("render -o a.png {arguments}"), 2)
                .1
                .starts_with("error: invalid value")
        );
    }
    assert!(!folder.path("a.png").exists());
}

#[test]
fn usual_slips_get_a_tip() {
    let folder = with_samples();
    let cases = [
        ("house.obj", 2, "a command comes first"),
        ("render house.obj -o a.png --background", 2, "put a colour in quotes"),
        ("render house.obj -o a.png --threads all", 2, "a whole number from 1 to 1024"),
        ("render house.obj -o a.png --size 9x9 --cap", 0, "no effect without --clip-plane"),
        ("render house.obj -o a.png --size 9x9 --drawing dashed", 0, "without an .svg output"),
        ("render -o a.png --size 9x9 --pose-convention opengl", 0, "no effect without --pose"),
        ("bench --drawing dashed", 2, "unexpected argument"),
        ("test .", 2, "the folder holds no scene file (.toml)"),
    ];
    for (arguments, status, tip) in cases {
        let (_, reported) = folder.run(arguments, status);
        assert!(reported.contains(tip), "{reported}");
    }
    assert!(!folder.run("render -o a.png --width 9", 2).1.contains("as a value"));
}
