//! Shadows against geometry that can be worked out, and the ground.

use rastile::{Background, Environment, Image, Options, Side, Switch, Viewpoint};

use crate::support::{difference, draw, plain_options, read};

const SIDE: usize = 160;
const LIGHTS: [&str; 3] = [
    "type = 'directional', direction = [1, -1, 0]",
    "type = 'point', position = [-2, 2, 0], intensity = 20",
    "type = 'spot', position = [-2, 2, 0], direction = [1, -0.8, 0], inner-angle = 44, intensity = 20",
];

fn picture(objects: &str, light: &str, viewpoint: &Viewpoint, options: &Options) -> Image {
    draw(
        read("scene.toml", format!("version = 1\nobject = [{objects}]\nlight = [{{ {light} }}]")),
        viewpoint,
        options,
    )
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
    let wall = "{ shape = 'plane', size = 4 }, { shape = 'box', size = [0.1, 1, 1], translate = [-0.55, 0.5, 0] }";
    for (light, end) in LIGHTS.into_iter().zip([0.5, 1.0, 1.0]) {
        let [on, off] = [Switch::On, Switch::Off]
            .map(|shadows| picture(wall, light, &plan(), &shadowed(shadows)));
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
            let [on, off] = [Switch::On, Switch::Off]
                .map(|shadows| picture(shape, light, &Viewpoint::default(), &shadowed(shadows)));
            // The terminator of a ball is a true shadow's edge, and nearly black either way.
            let lit = on.pixels().iter().zip(off.pixels()).filter(|(_, off)| off[0] > 60);
            assert_eq!(lit.filter(|(on, off)| on != off).count(), 0, "{shape} under {light}");
        }
    }
}

#[test]
fn an_open_convex_shape_looks_the_same_with_occlusion_and_without() {
    let mut options = shadowed(Switch::Off);
    options.environment = Environment::Studio;
    let [on, off] = [Switch::On, Switch::Off].map(|switch| {
        (options.shadows, options.ambient_occlusion) = (switch, switch);
        picture(
            "{ shape = 'box' }",
            "type = 'point', position = [0, 9, 0], intensity = 0",
            &Viewpoint::default(),
            &options,
        )
    });
    assert!(difference(&on, &off) <= 2);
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
