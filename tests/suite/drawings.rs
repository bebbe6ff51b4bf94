//! Vector drawings: lines against geometry, and fills against the rasterizer.

use std::f64::consts::PI;
use std::fmt::Write;

use glam::DVec2;
use rastile::{Image, Renderer, Settings};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::Tree;

use crate::support::{Folder, GREEN, RED, read};

/// A scene file with these `[render]` keys, and one inline table for each object.
fn scene(render: &str, objects: &[&str]) -> String {
    let objects: Vec<_> = objects.iter().map(|keys| format!("{{ {keys} }}")).collect();
    format!("version = 1\nobject = [{}]\nrender = {{ {render} }}", objects.join(", "))
}

/// From +Z with a focal length of 200 pixels: at z = 0, a unit is 50 pixels.
const AHEAD: &str = "size = '400x400', eye = [0, 0, 4], target = [0, 0, 0], fov = 90";

fn svg_of(renderer: &mut Renderer, style: &str) -> String {
    let Settings { viewpoint, mut options, .. } = renderer.scene().settings().clone();
    options.drawing = style.parse().unwrap();
    let camera = renderer.scene().camera(&viewpoint, options.size).unwrap();
    let mut svg = Vec::new();
    renderer.draw(&camera, &options).unwrap().write_svg(&mut svg).unwrap();
    String::from_utf8(svg).unwrap()
}

fn renderer(render: &str, objects: &[&str]) -> Renderer {
    Renderer::new(read("scene.toml", scene(render, objects))).unwrap()
}

/// The length of each polyline in a group.
fn lengths(svg: &str, class: &str) -> Vec<f64> {
    let Some((_, group)) = svg.split_once(&format!("class=\"{class}\"")) else { return vec![] };
    let paths = group.split("</g>").next().unwrap().split(" d=\"").skip(1);
    let polylines = paths.flat_map(|path| path.split('"').next().unwrap().split('M').skip(1));
    let length = |polyline: &str| {
        let words = polyline.trim_end_matches('z').split([' ', 'l']).skip(2);
        let numbers: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
        let steps = || numbers.chunks(2).map(DVec2::from_slice);
        let closing = if polyline.ends_with('z') { steps().sum() } else { DVec2::ZERO };
        steps().map(DVec2::length).sum::<f64>() + closing.length()
    };
    polylines.map(length).collect()
}

#[track_caller]
fn assert_lengths(svg: &str, visible: f64, hidden: f64) {
    let found = ["lines", "hidden"].map(|class| lengths(svg, class).iter().sum::<f64>());
    assert!(DVec2::from(found).abs_diff_eq([visible, hidden].into(), 0.3), "{found:?}\n{svg}");
}

#[test]
fn a_cube_shows_its_front_and_has_the_rest_dashed() {
    let (front, back) = (400.0 / 3.0, 400.0 / 5.0);
    for scale in ["2", "[-2, 2, 2]"] {
        let mut cube = renderer(AHEAD, &[&format!("shape = 'box', scale = {scale}")]);
        let lines = svg_of(&mut cube, "lines");
        assert_lengths(&lines, 4.0 * front, 0.0);
        assert_eq!(lengths(&lines, "lines").len(), 1);
        let receding = (front - back) / 2.0_f64.sqrt();
        assert_lengths(&svg_of(&mut cube, "dashed"), 4.0 * front, 4.0 * (back + receding));
    }
}

#[test]
fn a_smooth_sphere_has_only_its_silhouette() {
    let mut sphere = renderer(AHEAD, &["shape = 'sphere', radius = 2, segments = 96"]);
    // Its tangents are 30 degrees off the axis.
    let (found, circle) =
        (lengths(&svg_of(&mut sphere, "lines"), "lines"), 400.0 * PI / 3.0_f64.sqrt());
    assert!((found.iter().sum::<f64>() / circle - 1.0).abs() < 0.03, "{found:?}");
}

#[test]
fn the_crease_angle_decides_which_edges_are_lines() {
    let prism = ["shape = 'cylinder', segments = 8, radius = 1, rotate = [0, 22.5, 0]"];
    let length = |angle| {
        let render = format!("view = 'front', ortho = true, crease-angle = {angle}");
        lengths(&svg_of(&mut renderer(&render, &prism), "lines"), "lines").iter().sum::<f64>()
    };
    let width = 2.0 * libm::cos(PI / 8.0);
    assert!((length(44) / length(46) - (width + 2.0) / (width + 1.0)).abs() < 1e-3);
}

const WALL: &str = "shape = 'plane', rotate = [90, 0, 0]";

#[test]
fn a_nearer_sheet_hides_a_part_unless_it_is_culled() {
    let far = format!("{WALL}, size = 2");
    // It covers the middle half of the far one's right side.
    let near = |more| format!("{WALL}, size = 0.5, translate = [0.5, 0, 2], {more}");
    let dashed = |more| svg_of(&mut renderer(AHEAD, &[&far, &near(more)]), "dashed");
    assert_lengths(&dashed("scale = [1, -1, 1]"), 550.0, 50.0);
    assert_lengths(&dashed("scale = [-1, 1, 1], material.two-sided = false"), 550.0, 50.0);
    assert_lengths(&dashed("scale = [1, -1, 1], material.two-sided = false"), 400.0, 0.0);
}

#[test]
fn meshes_that_abut_are_one_surface() {
    let halves = [("-0.5", "FF0000"), ("0.5", "00FF00")]
        .map(|(x, color)| format!("{WALL}, translate = [{x}, 0, 0], material.color = '#{color}'"));
    assert_lengths(&svg_of(&mut renderer(AHEAD, &[&halves[0], &halves[1]]), "lines"), 300.0, 0.0);
}

#[test]
fn a_line_shows_where_surfaces_pierce() {
    let objects =
        [&format!("{WALL}, size = 6"), "shape = 'box', translate = [2, 0, 0], size = [2, 2, 4]"];
    // The box's left side is seen from x = 50 on the wall to x = 100, where it is 200 high.
    let (slanted, front) = (2.0 * 50.0 * 2.0_f64.sqrt(), 200.0 + 2.0 * 102.5 + 2.0 * 1.5);
    let svg = svg_of(&mut renderer(AHEAD, &objects), "lines");
    assert_lengths(&svg, (1200.0 - 200.0) + front + slanted + 100.0, 0.0);
}

#[test]
fn a_section_has_its_outline_and_no_other_line_on_its_cap() {
    for cap in [false, true] {
        let render = format!("{AHEAD}, clip-plane = [0, 0, -1, 0], cap = {cap}");
        let svg = svg_of(
            &mut renderer(&render, &["shape = 'box', size = 2, material.two-sided = true"]),
            "dashed",
        );
        let inside = 4.0 * (80.0 + 20.0 / 2.0_f64.sqrt());
        let (visible, hidden) = if cap { (400.0, inside) } else { (400.0 + inside, 0.0) };
        assert_lengths(&svg, visible, hidden);
    }
}

#[test]
fn a_files_own_lines_and_points_are_hidden_too() {
    let folder = Folder::new();
    folder.write(
        "wires.obj",
        "v -2 0 0\nv 2 0 0\nv 0 0.5 0\nv 0 3 0\nv 0 -2 0\nv 0 -2 9\nl 1 2\nl 5 6\np 3 4",
    );
    let objects = ["model = 'wires.obj'", &format!("{WALL}, translate = [0, 0, 2], size = 1.2")];
    let mut renderer = Renderer::new(folder.load("scene.toml", scene(AHEAD, &objects))).unwrap();
    let svg = svg_of(&mut renderer, "dashed");
    // The second line passes the eye, and ends four pixels beyond the picture.
    assert_lengths(&svg, 480.0 + 80.0 + 104.0, 120.0);
    assert_eq!(lengths(&svg, "points"), [0.0]);
}

fn rasterize(svg: &str) -> Pixmap {
    let tree = Tree::from_str(svg, &Default::default(), &Default::default()).unwrap();
    let size = tree.size().to_int_size();
    let mut pixmap = Pixmap::new(size.width(), size.height()).unwrap();
    resvg::render(&tree, Transform::identity(), &mut pixmap.as_mut());
    pixmap
}

/// Compares each pixel whose neighbours are all like it in the flat picture. That takes in the
/// seams between faces of about one colour.
#[track_caller]
fn assert_filled_like_the_picture(mut renderer: Renderer) {
    let Settings { viewpoint, mut options, .. } = renderer.scene().settings().clone();
    (options.flat, options.antialiasing) = (true, "ssaa16".parse().unwrap());
    let camera = renderer.scene().camera(&viewpoint, options.size).unwrap();
    let picture: Image = renderer.render(&camera, &options).unwrap();
    let drawing = rasterize(&svg_of(&mut renderer, "filled"));
    let (expected, found) = (picture.pixels(), drawing.data().as_chunks::<4>().0);
    let is_like =
        |a: [u8; 4], b: [u8; 4], limit| a.iter().zip(b).all(|(a, b)| a.abs_diff(b) <= limit);
    let (width, mut compared) = (options.size.width() as usize, 0);
    for index in width + 1..expected.len() - width - 1 {
        let mut around =
            [index - width, index, index + width].into_iter().flat_map(|at| at - 1..=at + 1);
        if around.all(|at| is_like(expected[at], expected[index], 3)) {
            let (place, pair) = ((index % width, index / width), (found[index], expected[index]));
            assert!(is_like(pair.0, pair.1, 4), "at {place:?}: {pair:?}");
            compared += usize::from(expected[index][..3] != options.background.color().unwrap());
        }
    }
    assert!(compared > expected.len() / 10, "only {compared} pixels show a face");
}

const STILL_LIFE: [&str; 5] = [
    "shape = 'torus', radius = 0.9, rotate = [20, 0, 10], material.color = '#D04020'",
    "shape = 'sphere', radius = 0.7, translate = [0.5, 0, 0], scale = [-1, 1, 1]",
    "shape = 'box', size = [0.4, 2, 0.4], translate = [-0.7, 0, 0.3], material.color = '#2060D0'",
    "shape = 'plane', size = 1, translate = [1, -0.25, 1], material.color = '#E0C020'",
    "shape = 'plane', size = 3, translate = [0, -0.3, 0], material.color = '#30A050'",
];

#[test]
fn a_filled_drawing_matches_the_flat_picture() {
    for view in [
        "azimuth = 30, elevation = 35",
        "view = 'top', ortho = true",
        "eye = [1.2, 0.1, 1.2], target = [0, 0, 0], fov = 100",
        "azimuth = 30, elevation = 35, clip-plane = [0, 0, -1, 0.2]",
        "azimuth = 30, elevation = 35, clip-plane = [0, 0, -1, 0.2], cap = true",
    ] {
        let render = format!("size = '320x240', background = '#FF00FF', {view}");
        assert_filled_like_the_picture(renderer(&render, &STILL_LIFE));
    }
}

#[test]
fn random_triangles_that_pierce_one_another_are_filled_like_the_picture() {
    let (folder, mut obj, mut state) = (Folder::new(), String::new(), 1_u64);
    let mut random = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 40) as f64 / f64::from(1 << 23) - 1.0
    };
    for _ in 0..40 {
        for _ in 0..3 {
            writeln!(obj, "v {} {} {}", random(), random(), random()).unwrap();
        }
        obj += "f -1 -2 -3\n";
    }
    folder.write("heap.obj", obj);
    for view in ["view = 'front', ortho = true", "eye = [0, 0, 0.5], target = [0, 0, 0], fov = 90"]
    {
        let text = scene(&format!("size = '300x300', {view}"), &["model = 'heap.obj'"]);
        assert_filled_like_the_picture(Renderer::new(folder.load("scene.toml", text)).unwrap());
    }
}

#[test]
fn of_coincident_faces_a_front_wins_and_then_the_first() {
    let sheet = |color, scale| {
        let material = format!("material = {{ color = '{color}', unlit = true }}");
        format!("shape = 'plane', rotate = [70, 20, 10], scale = {scale}, {material}")
    };
    let sheets = [sheet("#0000FF", "[3, -1, 3]"), sheet("#FF0000", "1.1"), sheet("#00FF00", "3.3")];
    let mut stack =
        renderer(&format!("{AHEAD}, tonemap = 'none'"), &sheets.each_ref().map(|s| &**s));
    let svg = svg_of(&mut stack, "filled");
    assert!(!svg.contains("#0000FF"));
    let picture = rasterize(&svg);
    let pixels = picture.data().as_chunks::<4>().0;
    let mut middle = (190..210).flat_map(|row| &pixels[row * 400..][190..210]);
    assert!(middle.all(|&pixel| pixel == RED) && pixels[200 * 400 + 250] == GREEN);
}

#[test]
fn the_command_writes_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::new();
    folder.write("life.toml", scene("size = '200x200'", &STILL_LIFE));
    for style in ["lines", "dashed", "filled"] {
        for threads in [1, 3] {
            let flags =
                format!("--drawing {style} --threads {threads} --views top,iso --turntable 2");
            folder.run(&format!("render life.toml -o {threads}/{{view}}{{frame}}.svg {flags}"), 0);
        }
        let files = |threads| {
            let entries = std::fs::read_dir(folder.path(threads)).unwrap();
            let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
            paths.sort();
            paths.into_iter().map(|path| std::fs::read(path).unwrap()).collect::<Vec<_>>()
        };
        assert!(files("1").len() == 4 && files("1") == files("3"), "{style}");
    }
}

#[test]
fn a_lattice_that_would_leave_millions_of_pieces_is_refused() {
    let mut obj = String::new();
    for at in (0..2000).map(|bar| 2 * bar) {
        writeln!(obj, "v 0 {at} 9\nv 4000 {at} 9\nv 4000 {} 9\nf -3 -2 -1", at + 1).unwrap();
        writeln!(obj, "v {at} 0 0\nv {at} 4000 0\nv {} 4000 0\nf -3 -2 -1", at + 1).unwrap();
    }
    let folder = Folder::new();
    folder.write("lattice.obj", obj);
    let (_, reported) = folder.run("render lattice.obj -o out.svg --view front --ortho", 2);
    assert!(reported.contains("limit of 2000000000 steps") && !folder.path("out.svg").exists());
}

#[test]
fn lines_are_on_white_paper_unless_a_background_is_given() {
    let corner = |render, style| {
        rasterize(&svg_of(&mut renderer(render, &["shape = 'sphere'"]), style)).data()[..4].to_vec()
    };
    assert_eq!(corner("size = '64x64'", "lines"), [255; 4]);
    assert_eq!(corner("size = '64x64'", "filled"), [0x2B, 0x2E, 0x35, 255]);
    assert_eq!(corner("size = '64x64', background = '#102030'", "dashed"), [16, 32, 48, 255]);
    assert_eq!(corner("size = '64x64', background = 'transparent'", "lines"), [0; 4]);
}

#[test]
fn blank_and_oversized_drawings_are_reported() {
    let folder = Folder::new();
    folder.write(
        "away.toml",
        scene("", &["shape = 'plane', scale = [1, -1, 1], material.two-sided = false"]),
    );
    folder.write("huge.toml", scene("", &["shape = 'sphere', segments = 256"; 16]));
    folder.write("solid.toml", scene("", &["union = [{ shape = 'box' }, { shape = 'cone' }]"]));
    for (arguments, status, message) in [
        ("solid.toml", 2, "cannot show CSG solids"),
        ("away.toml", 2, "blank"),
        ("huge.toml", 2, "the limit for a vector drawing is 1000000"),
        ("--eye 0,0,50 --target 0,0,99", 0, "blank"),
        ("--background #FFFFFF --edge-color #FFFFFF", 0, "colour of the background"),
    ] {
        let (_, reported) = folder.run(&format!("render {arguments} -o out.svg"), status);
        assert!(reported.contains(message), "{reported}");
        assert_eq!(folder.path("out.svg").exists(), status == 0);
    }
}
