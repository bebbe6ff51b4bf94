//! Clip planes and caps.

use std::f64::consts::PI;

use rastile::{Options, Renderer, Scene};

use crate::support::{Folder, front_view, plain_options, read, sample};

const SIDE: u32 = 300;
const BALL: &str = "version = 1\n[[object]]\nshape = 'sphere'\nradius = 1\nsegments = 128\n";

fn cut_at(z: f64, cap: bool) -> Options {
    let mut options = plain_options(SIDE, SIDE);
    (options.clip_planes, options.cap) = (vec![[0.0, 0.0, -2.0, 2.0 * z]], cap);
    options
}

/// From the front: the area of what lies at the height `z`, and of all that is seen.
fn areas(scene: Scene, options: &Options, z: f64) -> [f64; 2] {
    let camera = scene.camera(&front_view(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    let pixel = renderer.camera_matrices(&camera, options).unwrap().intrinsics[0][0].recip();
    let depth = renderer.render_depth(&camera, options).unwrap();
    let heights = depth
        .distances()
        .iter()
        .filter(|&&distance| distance > 0.0)
        .map(|&distance| camera.eye()[2] - f64::from(distance));
    assert!(
        heights.clone().all(|height| height < z + 1e-4),
        "something is on the side that is cut away"
    );
    [heights.clone().filter(|height| (height - z).abs() < 1e-4).count(), heights.count()]
        .map(|count| count as f64 * pixel * pixel)
}

fn assert_within_a_percent(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.01, "{found} != {expected}");
}

/// Boxes around the origin as OBJ faces, each under its own `header`. A negative size faces inward.
fn boxes(parts: &[(&str, f64, std::ops::Range<usize>)]) -> String {
    const FACES: [[i32; 4]; 6] =
        [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let mut text = String::new();
    for (header, half, faces) in parts {
        for corner in 0..8 {
            let [x, y, z] = [1, 2, 4].map(|bit| if corner & bit == 0 { -half } else { *half });
            text += &format!("v {x} {y} {z}\n");
        }
        text += &format!("{header}\n");
        for [a, b, c, d] in FACES[faces.clone()].iter().map(|face| face.map(|corner| corner - 8)) {
            text += &format!("f {a} {b} {c} {d}\n");
        }
    }
    text
}

#[test]
fn the_cap_of_a_sphere_has_its_analytic_area() {
    for z in [0.0, 0.6, -0.8] {
        assert_within_a_percent(
            areas(read("ball.toml", BALL), &cut_at(z, true), z)[0],
            PI * (1.0 - z * z),
        );
    }
}

#[test]
fn without_a_cap_a_cut_is_open() {
    let [at_cut, seen] = areas(read("ball.toml", BALL), &cut_at(0.6, false), 0.6);
    assert!(at_cut < 0.002);
    assert_within_a_percent(seen, PI * 0.36);
}

#[test]
fn cavities_stay_open_in_one_object_or_several() {
    for headers in [["", ""], ["g outside", "g inside"]] {
        let hollow = boxes(&[(headers[0], 1.0, 0..6), (headers[1], -0.5, 0..6)]);
        assert_within_a_percent(areas(read("hollow.obj", hollow), &cut_at(0.1, true), 0.1)[0], 3.0);
    }
}

#[test]
fn objects_that_are_closed_only_together_get_a_cap() {
    let halves = boxes(&[("g a", 1.0, 0..3), ("g b", 1.0, 3..6)]);
    assert_within_a_percent(areas(read("halves.obj", halves), &cut_at(0.1, true), 0.1)[0], 4.0);
}

#[test]
fn an_open_mesh_is_capped_only_where_its_cut_closes() {
    let (without_lid, without_wall) = (boxes(&[("", 1.0, 0..5)]), boxes(&[("", 1.0, 1..6)]));
    assert_within_a_percent(areas(read("cup.obj", without_lid), &cut_at(0.1, true), 0.1)[0], 4.0);
    let [at_cut, seen] = areas(read("shed.obj", without_wall), &cut_at(0.1, true), 0.1);
    assert_eq!(at_cut, 0.0);
    assert_within_a_percent(seen, 4.0);
}

#[test]
fn planes_cut_one_another_s_caps_and_a_face_in_a_plane_stays() {
    let mut options = cut_at(0.0, true);
    options.clip_planes.extend([[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, -1.0, 0.0]]);
    assert_within_a_percent(areas(read("ball.toml", BALL), &options, 0.0)[0], PI / 2.0);
    let cube = read("cube.obj", boxes(&[("", 0.3, 0..6)]));
    assert_within_a_percent(areas(cube, &cut_at(0.3, false), 0.3)[0], 0.36);
}

#[test]
fn lines_and_points_are_cut_too() {
    let scene = read("wires.obj", "v -1 0 -1\nv 1 0 1\nv 0 1 -1\nv 0 -1 1\nl 1 2\np 3 4\n");
    let (options, mut renderer) = (cut_at(0.0, true), Renderer::new(scene).unwrap());
    let camera = renderer.scene().camera(&front_view(), options.size).unwrap();
    let ids = renderer.render_ids(&camera, &options).unwrap();
    let seen = (0..)
        .zip(ids.ids())
        .filter(|(_, id)| id[0] >= 0)
        .map(|(index, _)| [index % SIDE, index / SIDE]);
    let last = seen.clone().reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])]).unwrap();
    assert!(last.iter().all(|pixel| pixel.abs_diff(SIDE / 2) <= 2), "{last:?}");
    assert!(seen.clone().any(|[_, y]| y < 20) && seen.count() > 130);
}

#[test]
fn the_data_outputs_and_the_colour_include_caps() {
    let folder = Folder::new();
    folder.write("ball.toml", BALL.replace("128", "8\nmaterial = { unlit = true }"));
    folder.run(
        "render ball.toml -o a.png --normals n.npy --ids i.npy --size 9x9 --view front --tonemap none \
         --clip-plane 0,0,-1,0.1 --clip-plane -1,0,0,0.5 --cap-color FF8000",
        0,
    );
    assert_eq!(folder.picture("a.png").get_pixel(4, 4).0, [255, 128, 0, 255]);
    assert_eq!(folder.array::<[f32; 3]>("n.npy").1[40], [0.0, 0.0, 1.0]);
    let [object, triangle] = folder.array::<[i32; 2]>("i.npy").1[40];
    assert!(object == 0 && triangle >= 64, "a cap's triangles come after the object's 64");
}

#[test]
fn bad_planes_are_refused() {
    let folder = Folder::new();
    folder.write("part.stl", sample("wedge.stl"));
    for (flags, cause) in [
        ("--clip-plane 1,0,0".to_owned(), "each plane needs 4 numbers; there are 3"),
        ("--clip-plane 0,0,0,1".to_owned(), "0,0,0,1 is no clip plane"),
        ("--clip-plane 1,0,0,nan".to_owned(), "must be finite"),
        ("--clip-plane 1,0,0,0 ".repeat(7), "number of clip planes is 7; it must be from 0 to 6"),
        ("--clip-plane 1,0,0,-1e30 --cap".to_owned(), "the picture is blank"),
    ] {
        let (_, message) = folder.run(&format!("render part.stl -o a.png --size 64x64 {flags}"), 2);
        assert!(message.contains(cause), "{message}");
    }
}
