//! Cameras against the pinhole formula, and measurements against the shapes that they are of.

use glam::{DMat3, DMat4, DVec2, DVec3};
use serde_json::Value;

use crate::support::Folder;

const BALL: &str =
    "version = 1\n[[object]]\nshape = 'sphere'\nradius = 2\nsegments = 512\ntranslate = [1, -2, 3]";
const CENTER: DVec3 = DVec3::new(1.0, -2.0, 3.0);

/// The matrices that `--camera-json` has written to `c.json`.
fn matrices(folder: &Folder) -> (Value, impl Fn(&str) -> DMat4) {
    let json: Value = serde_json::from_slice(&folder.read("c.json")).unwrap();
    (json.clone(), move |name: &str| {
        DMat4::from_cols_array_2d(&serde_json::from_value(json[name].clone()).unwrap()).transpose()
    })
}

/// The centre of what `a.png` shows, weighted by alpha, where the top-left pixel's is (0, 0).
fn centroid(folder: &Folder) -> DVec2 {
    let picture = folder.picture("a.png");
    let sums: DVec3 = picture
        .enumerate_pixels()
        .map(|(x, y, pixel)| DVec3::new(x.into(), y.into(), 1.0) * f64::from(pixel[3]))
        .sum();
    sums.truncate() / sums.z
}

#[test]
fn a_point_lands_where_the_pinhole_formula_says_in_either_convention() {
    let folder = Folder::new();
    let opencv = DMat4::from_translation(DVec3::new(4.0, 1.0, -2.0))
        * DMat4::from_euler(glam::EulerRot::XYZ, 0.3, -2.0, 0.8);
    let in_camera = DVec3::new(0.6, -0.35, 2.5);
    let DVec3 { x, y, z } = opencv.transform_point3(in_camera);
    folder.write("point.obj", format!("v {x} {y} {z}"));
    let expected = DVec2::new(90.0 * 0.6 / 2.5 + 31.25, 110.0 * -0.35 / 2.5 + 40.5);
    let opengl = opencv * DMat4::from_scale(DVec3::new(1.0, -1.0, -1.0));
    for (convention, pose) in [("opencv", opencv), ("opengl", opengl)] {
        let rows = pose.transpose().to_cols_array().map(|value| value.to_string()).join(",");
        let camera =
            format!("--intrinsics 90,110,31.25,40.5 --pose {rows} --pose-convention {convention}");
        folder.run(&format!("render point.obj -o a.png --camera-json c.json --size 80x60 --aa ssaa64 --background transparent {camera}"), 0);
        assert!(
            centroid(&folder).abs_diff_eq(expected, 0.02),
            "{} is not {expected}",
            centroid(&folder)
        );

        let (json, matrix) = matrices(&folder);
        assert!(matrix(&format!("camera_to_world_{convention}")).abs_diff_eq(pose, 1e-12));
        let intrinsics =
            DMat3::from_cols_array_2d(&serde_json::from_value(json["intrinsics"].clone()).unwrap());
        assert!(intrinsics.abs_diff_eq(
            DMat3::from_cols_array(&[90.0, 0.0, 31.25, 0.0, 110.0, 40.5, 0.0, 0.0, 1.0]),
            1e-9
        ));
        let normalized = (matrix("projection_opengl") * matrix("world_to_camera_opengl"))
            .project_point3(DVec3::new(x, y, z));
        assert!(
            (normalized.truncate() * DVec2::new(40.0, -30.0) + DVec2::new(39.5, 29.5))
                .abs_diff_eq(expected, 1e-9)
        );
        assert!(normalized.z.abs() < 1.0);
    }
}

#[test]
fn depth_unprojects_onto_the_surface_and_normals_stand_on_it() {
    let folder = Folder::new();
    folder.write("ball.toml", BALL);
    for camera in [
        "",
        "--ortho --azimuth 200 --elevation -50",
        "--intrinsics 70,90,20,30",
        "--intrinsics 70,25,20,0,90,30,0,0,1",
        "--eye 4,0,5 --fov 100 --up z",
        "--eye 9,9,9 --ortho",
    ] {
        folder.run(&format!("render ball.toml -o a.png --depth d.npy --normals n.npy --camera-json c.json --size 64x48 {camera}"), 0);
        let ((json, matrix), (_, distances), (header, normals)) =
            (matrices(&folder), folder.array::<f32>("d.npy"), folder.array::<[f32; 3]>("n.npy"));
        assert!(header.contains("'<f4'") && header.contains("(48, 64, 3)"), "{header}");
        let from_pixel =
            DMat3::from_cols_array_2d(&serde_json::from_value(json["intrinsics"].clone()).unwrap())
                .transpose()
                .inverse();
        assert!(distances.iter().filter(|&&distance| distance > 0.0).count() > 300, "{camera}");
        for (index, (&distance, normal)) in (0..).zip(distances.iter().zip(normals)) {
            let normal = DVec3::from(normal.map(f64::from));
            if distance == 0.0 {
                assert_eq!(normal, DVec3::ZERO);
                continue;
            }
            let ray = from_pixel * DVec3::new(f64::from(index % 64), f64::from(index / 64), 1.0);
            let in_camera = if json["orthographic"] == true {
                ray.with_z(distance.into())
            } else {
                ray * f64::from(distance)
            };
            let outward =
                (matrix("camera_to_world_opencv").transform_point3(in_camera) - CENTER) / 2.0;
            assert!(
                (outward.length() - 1.0).abs() < 2e-4,
                "{camera}: pixel {index} is at {outward}"
            );
            assert!(
                normal.abs_diff_eq(outward, 1e-3),
                "{camera}: pixel {index} has {normal}, not {outward}"
            );
        }
    }
}

#[test]
fn named_views_and_angles_look_from_where_they_say() {
    let folder = Folder::new();
    folder.write("ball.toml", BALL.replace("512", "8"));
    let cases = [
        ("--view front", DVec3::Z),
        ("--view back", DVec3::NEG_Z),
        ("--view left", DVec3::NEG_X),
        ("--view right", DVec3::X),
        ("--view top", DVec3::Y),
        ("--view bottom", DVec3::NEG_Y),
        ("--view iso", DVec3::ONE),
        ("--view front --up z", DVec3::NEG_Y),
        ("--view top --up -y", DVec3::NEG_Y),
        ("--azimuth -90 --elevation 45", DVec3::new(-1.0, 1.0, 0.0)),
        ("--view back --elevation -45", DVec3::new(0.0, -1.0, -1.0)),
    ];
    for (camera, direction) in cases {
        folder
            .run(&format!("render ball.toml -o a.png --camera-json c.json --size 8x8 {camera}"), 0);
        let back = matrices(&folder).1("camera_to_world_opengl").z_axis.truncate();
        assert!(back.abs_diff_eq(direction.normalize(), 1e-12), "{camera} looks from {back}");
    }
}

#[test]
fn the_margin_is_left_free() {
    let folder = Folder::new();
    folder.write("box.toml", "version = 1\n[[object]]\nshape = 'box'");
    folder.run("render box.toml -o a.png --size 100x200 --view front --margin 0.2 --background transparent", 0);
    let picture = folder.picture("a.png");
    assert_eq!((0..100).map(|x| u32::from(picture[(x, 100)][3])).sum::<u32>(), 60 * 255);
}

#[test]
fn a_near_object_stays_in_view_on_a_vast_ground() {
    let folder = Folder::new();
    folder.write("a.toml", "version = 1\n[[object]]\nshape = 'box'\n[[object]]\nshape = 'plane'\nsize = 1e6\ntranslate = [0, -0.5, 0]");
    folder.run("render a.toml -o a.png --depth d.npy --size 9x9 --pose 1,0,0,0,0,1,0,0,0,0,1,2,0,0,0,1 --pose-convention opengl", 0);
    assert!((folder.array::<f32>("d.npy").1[40] - 1.5).abs() < 1e-5);
}

#[test]
fn a_typed_viewpoint_overrides_as_its_flags_do() {
    let mut by_name = rastile::Settings::default();
    by_name.apply([("eye", "1,2,3"), ("target", "0,0,0"), ("intrinsics", "9,9,4,4")]).unwrap();
    let mut typed = by_name.clone();
    by_name.apply([("azimuth", "10"), ("fov", "50")]).unwrap();
    let mut newer = rastile::Viewpoint::default();
    newer.azimuth = Some(10.0);
    newer.fov = Some(50.0);
    typed.override_viewpoint(&newer).unwrap();
    assert_eq!(typed, by_name);
    assert_eq!((typed.viewpoint.eye, typed.viewpoint.target), (None, Some([0.0; 3])));

    newer.eye = Some([1.0; 3]);
    assert!(typed.override_viewpoint(&newer).is_err());
    assert_eq!(typed, by_name);
}

#[test]
fn skew_shears_the_picture_and_its_lighting_and_is_framed() {
    let folder = Folder::new();
    folder.write("point.obj", "v 0.6 -0.35 2.5");
    let at_origin = "--pose 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1";
    let render = "-o a.png --size 80x60 --background transparent";
    folder.run(&format!("render point.obj {render} --aa ssaa64 --camera-json c.json {at_origin} --intrinsics 90,20,31,0,110,40,0,0,1"), 0);
    let expected = DVec2::new((90.0 * 0.6 - 20.0 * 0.35) / 2.5 + 31.0, 110.0 * -0.35 / 2.5 + 40.0);
    assert!(centroid(&folder).abs_diff_eq(expected, 0.02), "{}", centroid(&folder));
    let (_, matrix) = matrices(&folder);
    let normalized = matrix("projection_opengl").project_point3(DVec3::new(0.6, 0.35, -2.5));
    assert!(((normalized.x + 1.0) * 40.0 - 0.5 - expected.x).abs() < 1e-9);

    // With a skew of fy, each row is the plain one moved by its distance from the principal point.
    folder.write("ball.toml", "version = 1\n[[object]]\nshape = 'sphere'\ntranslate = [0, 0, 3]\nmaterial = { metallic = 1, roughness = 0.3 }");
    let [plain, skewed] = [0, 90].map(|skew| {
        folder.run(&format!("render ball.toml {render} --quality draft {at_origin} --intrinsics 90,{skew},40,0,90,25,0,0,1"), 0);
        folder.picture("a.png")
    });
    for (x, y) in (32..48).flat_map(|x| (17..33).map(move |y| (x, y))) {
        let (a, b) = (plain[(x, y)].0, skewed[(x + y - 25, y)].0);
        assert!(a[3] == 255 && a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= 2), "{a:?} {b:?}");
    }

    folder.run(
        &format!("render ball.toml {render} --margin 0.1 --intrinsics 60,90,39.5,0,60,29.5,0,0,1"),
        0,
    );
    let picture = folder.picture("a.png");
    let columns = picture.enumerate_pixels().filter(|(.., pixel)| pixel[3] > 0).map(|(x, ..)| x);
    assert_eq!((columns.clone().min(), columns.max()), (Some(8), Some(71)));
    let transposed = folder.run("render -o a.png --intrinsics 90,0,0,0,90,0,40,30,1", 2).1;
    assert!(transposed.contains("K must be given row by row"), "{transposed}");
}
