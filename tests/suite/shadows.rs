//! Shadows against geometry that can be worked out, and the ground.

use rastile::{
    Antialiasing, Background, Environment, Image, Options, Renderer, Scene, Side, Size, Switch,
    Viewpoint,
};

use crate::support::{difference, draw, plain_options, read};

const SIDE: usize = 160;
const LIGHTS: [&str; 3] = [
    "type = 'directional', direction = [1, -1, 0]",
    "type = 'point', position = [-2, 2, 0], intensity = 20",
    "type = 'spot', position = [-2, 2, 0], direction = [1, -0.8, 0], inner-angle = 44, intensity = 20",
];

/// With one sample, each pixel looks up its own shadows. With four, they come from the shadow mask.
const SAMPLINGS: [Antialiasing; 2] = [Antialiasing::None, Antialiasing::Msaa4];
const NO_LIGHT: &str = "type = 'point', position = [0, 9, 0], intensity = 0";
const WALL: &str = "{ shape = 'plane', size = 4 }, { shape = 'box', size = [0.1, 1, 1], translate = [-0.55, 0.5, 0] }";

fn scene(objects: &str, light: &str) -> Scene {
    read("scene.toml", format!("version = 1\nobject = [{objects}]\nlight = [{{ {light} }}]"))
}

fn picture(objects: &str, light: &str, viewpoint: &Viewpoint, options: &Options) -> Image {
    draw(scene(objects, light), viewpoint, options)
}

fn with_and_without_shadows(
    objects: &str,
    light: &str,
    viewpoint: &Viewpoint,
    sampling: Antialiasing,
) -> [Image; 2] {
    [Switch::On, Switch::Off].map(|shadows| {
        let mut options = shadowed(shadows);
        options.antialiasing = sampling;
        picture(objects, light, viewpoint, &options)
    })
}

fn shadowed(shadows: Switch) -> Options {
    let mut options = plain_options(SIDE as u32, SIDE as u32);
    options.shadows = shadows;
    options
}

/// From above, with 40 pixels to a unit.
fn plan() -> Viewpoint {
    let mut viewpoint = Viewpoint::default();
    (viewpoint.side, viewpoint.orthographic, viewpoint.margin) =
        (Some(Side::Top), Some(true), Some(0.0));
    viewpoint
}

#[test]
fn a_shadow_starts_at_its_wall_and_ends_softly_where_the_light_passes_over() {
    let cases = LIGHTS.into_iter().zip([0.5, 1.0, 1.0]);
    for ((light, end), sampling) in
        cases.flat_map(|case| SAMPLINGS.map(|sampling| (case, sampling)))
    {
        let [on, off] = with_and_without_shadows(WALL, light, &plan(), sampling);
        let red = |image: &Image, x: f32| {
            image.pixels()[SIDE / 2 * SIDE + ((x + 2.0) * 40.0) as usize][0]
        };
        assert_eq!([-0.49, 0.0, end - 0.15].map(|x| red(&on, x)), [0; 3], "{light}");
        assert!(
            [-0.7, end + 0.15].iter().all(|&x| red(&on, x) == red(&off, x) && red(&off, x) > 0),
            "{light}"
        );
        let penumbra = (-6..6)
            .map(|step| end + step as f32 / 40.0)
            .filter(|&x| (1..red(&off, x)).contains(&red(&on, x)));
        assert!(penumbra.count() >= 2, "{light}");
    }
}

#[test]
fn a_surface_casts_no_shadow_on_itself() {
    let grazing = "type = 'directional', direction = [1, -0.15, 0.3], intensity = 9";
    let close = "type = 'point', position = [0.1, 0.7, 0.2]";
    for light in LIGHTS.into_iter().chain([grazing, close]) {
        for shape in [
            "{ shape = 'plane', size = 4 }",
            "{ shape = 'box', rotate = [5, 20, 3] }",
            "{ shape = 'sphere' }",
        ] {
            // The mask's blur can carry a trace of a face that the light grazes to the one beside it.
            for (sampling, levels) in SAMPLINGS.into_iter().zip([0, 1]) {
                let [on, off] =
                    with_and_without_shadows(shape, light, &Viewpoint::default(), sampling);
                // The terminator of a ball is a true shadow's edge, and nearly black either way.
                let lit = on.pixels().iter().zip(off.pixels()).filter(|(_, off)| off[0] > 60);
                assert_eq!(
                    lit.filter(|(on, off)| (0..4).any(|at| on[at].abs_diff(off[at]) > levels))
                        .count(),
                    0,
                    "{shape} under {light} with {sampling}"
                );
            }
        }
    }
}

#[test]
fn an_open_convex_shape_looks_the_same_with_occlusion_and_without() {
    let mut options = shadowed(Switch::Off);
    options.environment = Environment::Studio;
    // The last tiles, blocks and texels are partial.
    options.size = Size::new(131, 197).unwrap();
    for sampling in SAMPLINGS {
        options.antialiasing = sampling;
        let [on, off] = [Switch::On, Switch::Off].map(|switch| {
            (options.shadows, options.ambient_occlusion) = (switch, switch);
            picture("{ shape = 'box' }", NO_LIGHT, &Viewpoint::default(), &options)
        });
        assert!(difference(&on, &off) <= 2, "{sampling}");
    }
}

#[test]
fn a_wide_penumbra_has_no_grain() {
    let mut options = shadowed(Switch::On);
    (options.environment, options.ambient_occlusion) = (Environment::Studio, Switch::On);
    options.size = Size::new(400, 400).unwrap();
    for sampling in SAMPLINGS {
        options.antialiasing = sampling;
        // The studio's key light is a large softbox to the left of the camera.
        let image = picture(WALL, NO_LIGHT, &plan(), &options);
        let row: Vec<_> =
            image.pixels()[230 * 400..][170..330].iter().map(|pixel| i32::from(pixel[0])).collect();
        assert!(row[159] - row[0] > 20, "{row:?}");
        assert!(row.windows(3).all(|near| (near[0] - 2 * near[1] + near[2]).abs() <= 2), "{row:?}");
    }
}

#[test]
fn kept_shadow_maps_change_no_picture() {
    let mut options = Options::default();
    options.size = Size::new(150, 100).unwrap();
    for light in LIGHTS {
        let mut renderer = Renderer::new(scene(WALL, light)).unwrap();
        let camera = renderer.scene().camera(&Viewpoint::default(), options.size).unwrap();
        for earlier in [camera.orbit(100.0, 30.0).zoom(0.1), camera.zoom(4.0)] {
            renderer.render(&earlier, &options).unwrap();
        }
        // A clone has no maps yet.
        let is_as_fresh = |renderer: &mut Renderer| {
            renderer.render(&camera, &options).unwrap()
                == renderer.clone().render(&camera, &options).unwrap()
        };
        assert!(is_as_fresh(&mut renderer), "{light}");
        // The wall moves within the same bounds, so that only the scene tells its maps apart.
        renderer.set_scene(scene(&WALL.replace("0.5, 0]", "0.5, 1]"), light)).unwrap();
        assert!(is_as_fresh(&mut renderer), "{light}");
    }
}

#[test]
fn the_ground_is_black_with_alpha_under_a_shadow_and_absent_elsewhere() {
    let (mut options, mut viewpoint) = (shadowed(Switch::On), plan());
    (options.ground, options.background, viewpoint.margin) =
        (true, Background::Transparent, Some(0.375));
    let scene = |light| picture("{ shape = 'box' }", light, &viewpoint, &options);
    let image = scene("type = 'directional', direction = [0.5, -1, 0]");
    let at = |x: usize| image.pixels()[SIDE / 2 * SIDE + x];
    assert_eq!([at(50), at(110), at(130)], [[0; 4], [0, 0, 0, 255], [0; 4]]);
}

#[test]
fn one_colour_for_the_model_leaves_the_ground_its_shadow() {
    let (mut options, mut viewpoint) = (shadowed(Switch::On), plan());
    (options.ground, options.background, viewpoint.margin) =
        (true, Background::Transparent, Some(0.375));
    options.environment = rastile::Environment::Studio;
    let [own, black] = [None, Some([0; 3])].map(|color| {
        options.color = color;
        let light = "type = 'directional', direction = [0.5, -1, 0]";
        picture("{ shape = 'box' }", light, &viewpoint, &options).pixels()[SIDE / 2 * SIDE + 110]
    });
    assert!(own == black && own[3] > 20, "{own:?} {black:?}");
}

#[test]
fn at_high_quality_the_underside_of_a_metal_ball_reflects_the_floor() {
    let underside = |floor: &str| {
        let ball = "{ shape = 'sphere', translate = [0, 0.5, 0], material = { color = '#FFFFFF', metallic = 1, roughness = 0.1 } }";
        let floor = format!(
            "{{ shape = 'box', size = [20, 0.1, 20], translate = [0, -0.05, 0], material = {{ color = '{floor}' }} }}"
        );
        let (mut options, mut viewpoint) = (Options::default(), Viewpoint::default());
        (options.size, options.quality) = (Size::new(16, 16).unwrap(), rastile::Quality::High);
        (viewpoint.eye, viewpoint.target) = (Some([0.0, 0.5, 2.0]), Some([0.0, 0.2, 0.0]));
        picture(&format!("{ball}, {floor}"), NO_LIGHT, &viewpoint, &options).pixels()[8 * 16 + 8]
    };
    let ([red, _, blue, _], [dark, ..]) = (underside("#0000FF"), underside("#000000"));
    assert!(blue > 100 && red < blue / 2 && dark < 30, "{red}, {blue} and {dark}");
}
