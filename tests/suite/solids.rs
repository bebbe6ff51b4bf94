//! Set operations, against analytic spheres and boxes.

use glam::DVec3;
use proptest::prelude::*;
use rastile::{Antialiasing, Renderer, Viewpoint, Visibility};

use crate::support::{front_view, plain_options, read, refusal, seeded};

const SIDE: u32 = 96;

#[derive(Clone, Debug)]
enum Shape {
    Ball(DVec3, f64),
    Block(DVec3, DVec3),
    Set(&'static str, Vec<Shape>),
}

impl Shape {
    fn toml(&self) -> String {
        match self {
            Self::Ball(center, radius) => format!(
                "{{ shape = 'sphere', segments = 160, radius = {radius}, translate = {center} }}"
            ),
            Self::Block(center, size) => {
                format!("{{ shape = 'box', size = {size}, translate = {center} }}")
            }
            Self::Set(key, operands) => format!(
                "{{ {key} = [{}] }}",
                operands.iter().map(Self::toml).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    /// Where a ray enters and leaves each leaf.
    fn crossings(&self, eye: DVec3, ray: DVec3) -> Vec<f64> {
        match *self {
            Self::Ball(center, radius) => {
                let middle = (center - eye).dot(ray) / ray.length_squared();
                let half = ((radius * radius - (eye + ray * middle).distance_squared(center))
                    / ray.length_squared())
                .sqrt();
                vec![middle - half, middle + half]
            }
            Self::Block(center, size) => {
                let (middle, half) = ((center - eye) / ray, (size / 2.0 / ray).abs());
                vec![(middle - half).max_element(), (middle + half).min_element()]
            }
            Self::Set(_, ref operands) => {
                operands.iter().flat_map(|operand| operand.crossings(eye, ray)).collect()
            }
        }
    }

    fn contains(&self, point: DVec3) -> bool {
        match self {
            Self::Ball(center, radius) => point.distance(*center) < *radius,
            Self::Block(center, size) => (point - center).abs().cmplt(size / 2.0).all(),
            Self::Set(key, operands) => {
                let mut inside = operands.iter().map(|operand| operand.contains(point));
                match *key {
                    "union" => inside.any(|is| is),
                    "intersection" => inside.all(|is| is),
                    _ => inside.next().unwrap() && !inside.any(|is| is),
                }
            }
        }
    }

    /// The first boundary along a ray, or 0.
    fn distance(&self, eye: DVec3, ray: DVec3) -> f64 {
        let is_boundary = |t: &f64| {
            *t > 0.0
                && self.contains(eye + ray * (t - 1e-9)) != self.contains(eye + ray * (t + 1e-9))
        };
        self.crossings(eye, ray).into_iter().filter(is_boundary).reduce(f64::min).unwrap_or(0.0)
    }
}

/// Boxes lie on a coarse grid, so that flush faces are the rule.
fn shape(has_balls: bool) -> impl Strategy<Value = Shape> {
    let grid = |range: std::ops::Range<i32>| {
        prop::array::uniform3(range).prop_map(|steps| glam::IVec3::from(steps).as_dvec3() * 0.3)
    };
    let leaf = (grid(-1..2), grid(1..4), 0..3).prop_map(move |(center, half, kind)| {
        if has_balls && kind == 0 {
            Shape::Ball(center, half.x + 0.13)
        } else {
            Shape::Block(center, half * 2.0)
        }
    });
    let set = |operand: BoxedStrategy<Shape>| {
        let key = prop::sample::select(&["union", "difference", "difference", "intersection"]);
        (key, prop::collection::vec(operand, 2..4))
            .prop_map(|(key, operands)| Shape::Set(key, operands))
    };
    set(leaf.prop_recursive(2, 6, 3, set).boxed())
}

/// How many pixels differ from the analytic picture by more than `tolerance`.
fn wrong_pixels(
    shape: &Shape,
    eye: DVec3,
    visibility: Visibility,
    is_cut: bool,
    tolerance: f64,
) -> usize {
    let scene = read("solid.toml", format!("version = 1\nobject = [{}]", shape.toml()));
    let (mut options, mut viewpoint) = (plain_options(SIDE, SIDE), Viewpoint::default());
    (viewpoint.eye, viewpoint.target, viewpoint.fov) =
        (Some(eye.into()), Some([0.0; 3]), Some(50.0));
    (options.visibility, options.cap) = (visibility, true);
    options.clip_planes.extend(is_cut.then_some([0.0, 0.0, -1.0, 0.3]));
    let kept = Shape::Block(DVec3::Z * if is_cut { -9.7 } else { 0.0 }, DVec3::splat(20.0));
    let shape = Shape::Set("intersection", vec![shape.clone(), kept]);
    let camera = scene.camera(&viewpoint, options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    let matrices = renderer.camera_matrices(&camera, &options).unwrap();
    let to_world = glam::DMat4::from_cols_array_2d(&matrices.camera_to_world_opencv).transpose();
    let [[focal, _, center], ..] = matrices.intrinsics;
    let is_wrong = |&(index, &found): &(u32, &f32)| {
        let [x, y] = [index % SIDE, index / SIDE].map(|pixel| (f64::from(pixel) - center) / focal);
        (f64::from(found) - shape.distance(eye, to_world.transform_vector3(DVec3::new(x, y, 1.0))))
            .abs()
            > tolerance
    };
    (0..)
        .zip(renderer.render_depth(&camera, &options).unwrap().distances())
        .filter(is_wrong)
        .count()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn spheres_and_boxes_agree_with_their_ray_intervals(shape in shape(true), is_cut: bool) {
        for method in [Visibility::ZBuffer, Visibility::Raycast] {
            let wrong = wrong_pixels(&shape, DVec3::new(2.1, 1.7, 3.3), method, is_cut, 0.01);
            prop_assert!(wrong <= 9, "{method}: {wrong} pixels are wrong");
        }
    }

    /// The second eye is often inside the solid.
    #[test]
    fn flush_boxes_leave_no_skin_and_no_crack(shape in shape(false), is_cut: bool) {
        for eye in [DVec3::new(-2.3, 1.9, 3.1), DVec3::new(0.71, -0.43, 0.52)] {
            let wrong = wrong_pixels(&shape, eye, Visibility::ZBuffer, is_cut, 1e-3);
            prop_assert!(wrong <= 5, "{wrong} pixels are wrong");
        }
    }
}

const DRILLED: &str = "version = 1\n[[object]]\nmaterial = { unlit = true }\n\
    difference = [{ shape = 'box', size = [2, 2, 0.7] }, { shape = 'cylinder', height = 0.7, rotate = [90, 0, 0] }]\n";

#[test]
fn a_hole_exactly_as_long_as_its_block_is_clear_at_every_sample() {
    let mut options = plain_options(100, 100);
    options.antialiasing = Antialiasing::Msaa4;
    let mut renderer = Renderer::new(read("drilled.toml", DRILLED)).unwrap();
    for turn in [0.0, 3.0, 7.7, 180.0] {
        let camera = renderer.scene().camera(&front_view(), options.size).unwrap().orbit(turn, 4.0);
        let image = renderer.render(&camera, &options).unwrap();
        let red = |x: usize, y: usize| image.pixels()[y * 100 + x][0];
        assert!((38..62).all(|y| (38..62).all(|x| red(x, y) == 0)), "at {turn} degrees");
        assert!((10..90).all(|x| (10..22).all(|y| red(x, y) == red(50, 15) && red(x, y) > 0)));
    }
}

#[test]
fn a_far_plane_through_a_solid_only_hides_what_is_behind_it() {
    let mut gltf = crate::support::Gltf::new();
    let speck = gltf.square(-50.0);
    gltf.show(speck, serde_json::json!({}));
    gltf.camera(
        5.0,
        serde_json::json!({ "orthographic": { "ymag": 1.0, "znear": 1.0, "zfar": 5.0 } }),
    );
    let folder = crate::support::Folder::new();
    folder.write("camera.glb", gltf.glb());
    folder.write("cut.toml", format!("{DRILLED}[[object]]\nmodel = 'camera.glb'"));
    folder.run("render cut.toml -o a.png --depth d.npy --camera 0 --size 5x5", 0);
    assert_eq!(folder.array::<f32>("d.npy").1[10..15], [4.65, 0.0, 0.0, 0.0, 4.65]);
}

#[test]
fn what_is_subtracted_does_not_count_for_framing() {
    let bounds = read("a.toml", DRILLED.replace("height = 0.7", "height = 99")).bounds().unwrap();
    assert_eq!(bounds.max, [1.0, 1.0, 0.35]);
}

#[test]
fn bad_trees_are_refused() {
    let deep = "union = [{ ".repeat(500) + "shape = 'box'" + &" }]".repeat(500);
    for (object, cause) in [
        (
            "union = [{ shape = 'box' },\n{ shape = 'plane' }]",
            "line 4: a set operation needs closed meshes, but this operand has 4 open edges",
        ),
        ("difference = []", "line 3: difference: it needs at least one operand"),
        (
            "shape = 'box'\nunion = [{ shape = 'box' }]",
            "line 3: shape: it cannot stand beside 'union'",
        ),
        ("diference = []", "the nearest valid key is 'difference'"),
        (&deep, "recurs"),
    ] {
        let message = refusal("a.toml", format!("version = 1\n[[object]]\n{object}"));
        assert!(message.contains(cause), "{message}");
    }
}
