//! Point clouds: reading them in parts, the samples that points cover, their size and their shading.

use rastile::{
    AlphaMode, Antialiasing, Image, Material, Mesh, Options, Quality, Renderer, Scene, Size,
    Switch, Transform, Vertices, Viewpoint,
};

use crate::support::{Folder, difference, draw, front_view, picture, plain_options, read, refusal};

/// Numbers from 0 to 1 that look random.
fn scattered(number: usize) -> [f32; 3] {
    [0x9E37_79B9_u32, 0x85EB_CA6B, 0xC2B2_AE35].map(|factor| {
        let mixed = (number as u32 + 1).wrapping_mul(factor);
        ((mixed ^ mixed >> 15).wrapping_mul(factor) >> 16) as f32 / 65_536.0
    })
}

/// A square of `side` by `side` points one unit apart, at the given heights toward the front view.
fn grid(side: usize, height: impl Fn(usize, usize) -> f32) -> Vec<[f32; 3]> {
    let point = |x: usize, y: usize| [x as f32, y as f32, height(x, y)];
    (0..side * side).map(|number| point(number % side, number / side)).collect()
}

fn scene_of(mesh: Mesh, material: &Material) -> Scene {
    let mut scene = Scene::default();
    scene.add(&mesh, material, Transform::IDENTITY).unwrap();
    scene
}

fn cloud(points: &[[f32; 3]]) -> Scene {
    scene_of(Mesh::points(Vertices::new(points)).unwrap(), &Material::default())
}

fn covered(image: &Image) -> usize {
    image.pixels().iter().filter(|pixel| pixel[0] > 0).count()
}

fn ply_header(format: &str, count: usize, position: &str, color: &str) -> Vec<u8> {
    let positions = ["x", "y", "z"].map(|name| format!("property {position} {name}\n")).concat();
    let colors = ["red", "green", "blue"].map(|name| format!("property {color} {name}\n")).concat();
    let properties = format!("{positions}property ushort intensity\n{colors}");
    format!("ply\nformat {format} 1.0\nelement vertex {count}\n{properties}end_header\n").into()
}

#[test]
fn a_cloud_that_is_read_in_parts_looks_like_its_text() {
    const COUNT: usize = 20_000;
    let mut text = ply_header("ascii", COUNT, "double", "uchar");
    let mut narrow = ply_header("binary_little_endian", COUNT, "float", "uchar");
    let mut wide = ply_header("binary_big_endian", COUNT, "double", "ushort");
    for number in 0..COUNT {
        let [x, y, z] = scattered(number);
        let (position, color) =
            ([x, y, 0.25 * z].map(f64::from), [x, y, z].map(|it| (it * 255.0) as u8));
        let ([x, y, z], [red, green, blue]) = (position, color);
        text.extend(format!("{x} {y} {z} 7 {red} {green} {blue}\n").bytes());
        narrow.extend(position.map(|it| (it as f32).to_le_bytes()).concat());
        narrow.extend([7, 0, red, green, blue]);
        wide.extend(position.map(f64::to_be_bytes).concat());
        wide.extend([0, 7, red, red, green, green, blue, blue]);
    }
    let (folder, expected) = (Folder::new(), picture(read("a.ply", text)));
    for bytes in [&narrow, &wide] {
        let scene = folder.load("a.ply", bytes);
        assert_eq!(scene.files(), [folder.path("a.ply").canonicalize().unwrap()]);
        assert_eq!((scene.point_count(), scene.warnings().len()), (COUNT as u64, 0));
        assert!(difference(&picture(scene), &expected) <= 1);
    }

    let short = folder.write("short.ply", &narrow[..narrow.len() - 1]);
    let message = rastile::load(short).unwrap_err().to_string();
    assert!(message.ends_with("the file ends after 19999 of its 20000 vertices"), "{message}");
    let long = folder.load("long.ply", [&narrow[..], b"more"].concat());
    assert_eq!(long.warnings(), ["the file goes on after the elements that its header counts"]);
    let huge = ply_header("binary_little_endian", 1 << 29, "float", "uchar");
    assert!(refusal("a.ply", huge).contains("ends after 0 of its"));
}

#[test]
fn a_binary_cloud_in_survey_coordinates_keeps_its_millimetres() {
    let mut bytes = ply_header("binary_little_endian", 2, "double", "float");
    let corners = [[512_345.678, 5_412_345.678, 321.0], [512_345.679, 5_412_345.680, 321.003]];
    for corner in corners {
        bytes.extend(corner.map(f64::to_le_bytes).concat());
        bytes.extend([0; 14]);
    }
    let bounds = read("a.ply", bytes).bounds().unwrap();
    let pairs = [bounds.min, bounds.max].concat().into_iter().zip(corners.concat());
    pairs.for_each(|(found, given)| assert!((found - given).abs() < 1e-6, "{found}"));
}

#[test]
fn ids_and_picks_count_points_as_the_file_does() {
    let vertices = "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 3 0 0\n";
    for (file, expected) in [
        (format!("v nan 0 0\n{vertices}"), [1, 2, 3, 4]),
        (format!("{vertices}p 4 2 2 1 3\n"), [3, 1, 4, 0]),
    ] {
        let (scene, options) = (read("a.obj", file), plain_options(40, 3));
        let camera = scene.camera(&front_view(), options.size).unwrap();
        let mut renderer = Renderer::new(scene).unwrap();
        let ids = renderer.render_ids(&camera, &options).unwrap().into_vec();
        let mut numbers: Vec<_> =
            ids[40..80].iter().map(|id| id[1]).filter(|&it| it >= 0).collect();
        numbers.dedup();
        assert_eq!(numbers, expected);
        let pick = renderer.pick(&camera, &options, 38, 1).unwrap().unwrap();
        assert_eq!((pick.triangle as i32, pick.point), (expected[3], [3.0, 0.0, 0.0]));
    }
}

#[test]
fn a_square_point_covers_what_the_two_triangles_of_a_line_without_length_do() {
    let points: Vec<_> = (0..60).map(scattered).collect();
    let colors: Vec<_> = points.iter().map(|&[x, y, z]| [x, y, z, 0.3 + 0.7 * x]).collect();
    let ends: Vec<_> = (0..60).flat_map(|number| [number; 2]).collect();
    let vertices = Vertices::new(&points).with_colors(&colors);
    let mut viewpoint = Viewpoint::default();
    // Some points are behind the eye, and some straddle the picture's edges.
    (viewpoint.eye, viewpoint.fov) = (Some([0.6, 0.6, 0.9]), Some(100.0));
    for alpha_mode in [AlphaMode::Opaque, AlphaMode::Blend, AlphaMode::Cutout { cutoff: 0.6 }] {
        let mut material = Material::default();
        material.alpha_mode = alpha_mode;
        let scenes = [Mesh::points(vertices), Mesh::lines(vertices, &ends)]
            .map(|mesh| scene_of(mesh.unwrap(), &material));
        for antialiasing in [Antialiasing::None, Antialiasing::Msaa4] {
            for size in [0.7, 1.2, 2.0, 2.3, 21.0] {
                let mut options = plain_options(90, 70);
                (options.point_size, options.line_width) = (size, size);
                options.antialiasing = antialiasing;
                options.clip_planes = vec![[1.0, 1.0, 0.0, -0.3]];
                let [points, lines] = scenes.clone().map(|scene| draw(scene, &viewpoint, &options));
                assert!(
                    covered(&points) > 3 && points == lines,
                    "{alpha_mode:?}, {antialiasing}, {size}"
                );
            }
        }
    }
}

#[test]
fn points_close_a_surface_at_any_scale_unless_they_are_given_a_size() {
    let points = grid(150, |_, _| 0.0);
    let mut viewpoint = front_view();
    viewpoint.margin = Some(0.0);
    for side in [100, 700] {
        let mut scene = cloud(&points);
        scene.set_transform(0, Transform::IDENTITY.scaled([f64::from(side) * 1e-5; 3])).unwrap();
        let (mut options, pixels) = (plain_options(side, side), (side * side) as usize);
        assert_eq!(covered(&draw(scene.clone(), &viewpoint, &options)), pixels);
        options.point_size = 3.0;
        let expected = pixels.min((3 * 149) * (3 * 149));
        assert!(covered(&draw(scene, &viewpoint, &options)).abs_diff(expected) < 2000);
    }
}

#[test]
fn a_few_points_are_markers_of_three_pixels() {
    let (scene, mut options) = (cloud(&grid(9, |x, _| x as f32)), plain_options(200, 200));
    let automatic = draw(scene.clone(), &front_view(), &options);
    (options.point_size, options.ambient_occlusion) = (3.0, Switch::Off);
    assert!(covered(&automatic) == 81 * 9 && automatic == draw(scene, &front_view(), &options));
}

#[test]
fn a_size_of_zero_cannot_be_given() {
    let folder = Folder::new();
    folder.write("a.obj", "v 0 0 0\nv 1 1 1\n");
    folder.run("render a.obj --size 8x8 -o a.png --point-size auto", 0);
    let (_, message) = folder.run("render a.obj -o a.png --point-size 0", 2);
    assert!(message.contains("0.1 to 1024"), "{message}");
}

#[test]
fn eye_dome_lighting_outlines_a_step_unless_it_is_off() {
    let points = grid(64, |x, _| if x < 32 { 20.0 } else { 0.0 });
    let across = |scene: Scene, change: &dyn Fn(&mut Options)| {
        let mut options = plain_options(64, 64);
        change(&mut options);
        let image = draw(scene, &front_view(), &options);
        [10, 30, 33, 50].map(|x| image.pixels()[32 * 64 + x][0])
    };
    let [flat, ..] = across(cloud(&points), &|options| options.unlit = true);
    for quality in [Quality::Draft, Quality::Standard, Quality::High] {
        let [top, edge, foot, floor] = across(cloud(&points), &|options| options.quality = quality);
        assert_eq!([top, edge, floor], [flat; 3]);
        assert!(foot < flat - 30, "{foot} against {flat}");
    }
    assert_eq!(across(cloud(&points), &|it| it.ambient_occlusion = Switch::Off), [flat; 4]);
    let mut unlit = Material::default();
    unlit.unlit = true;
    let scene = scene_of(Mesh::points(Vertices::new(&points)).unwrap(), &unlit);
    assert_eq!(across(scene, &|_| {}), [flat; 4]);
}

#[test]
fn a_slope_that_faces_up_is_brighter_than_one_that_faces_down() {
    let ridge = cloud(&grid(64, |_, y| -(y as f32 - 31.5).abs()));
    let image = draw(ridge, &front_view(), &plain_options(64, 64));
    let [upper, lower] = [16, 48].map(|y| image.pixels()[y * 64 + 32][0]);
    assert!(upper > lower + 30, "{upper} against {lower}");
}

#[test]
fn a_flock_of_birds_over_a_large_scan_is_not_framed() {
    let (mut points, size) = (grid(300, |_, _| 0.0), Size::new(64, 64).unwrap());
    let alone = cloud(&points).camera(&Viewpoint::default(), size).unwrap();
    points.extend((0..8).map(scattered).map(|[x, y, z]| [x + 100.0, y + 100.0, z + 2000.0]));
    assert_eq!(cloud(&points).camera(&Viewpoint::default(), size).unwrap(), alone);
}
