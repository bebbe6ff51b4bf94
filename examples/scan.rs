//! Makes up an aerial scan of a hamlet, and draws it three times: as a bare silhouette, with eye-dome
//! lighting, and in colour. The result is the picture in `docs/scans.md`.
//!
//! `cargo run --release --example scan -- docs/scan.png`

use glam::{Vec2, Vec3, Vec3Swizzles};
use rastile::{
    Image, Material, Mesh, Options, Renderer, Scene, Size, Switch, Transform, Vertices, Viewpoint,
};

const POINTS: usize = 500_000;
const PANEL: [u32; 2] = [320, 220];
/// The middle and half the size of each house, in metres.
const HOUSES: [[f32; 4]; 4] =
    [[-8.0, 10.0, 6.0, 3.5], [9.0, 12.0, 4.0, 3.0], [2.0, -1.0, 7.0, 4.0], [17.0, 0.0, 3.0, 2.5]];
/// The middle and the radius of each tree.
const TREES: [[f32; 3]; 6] = [
    [-18.0, -2.0, 4.0],
    [-14.0, -12.0, 3.5],
    [-19.0, 17.0, 2.5],
    [5.0, -15.0, 4.0],
    [14.0, -12.0, 3.0],
    [19.0, 18.0, 2.5],
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let output = std::env::args_os().nth(1).ok_or("usage: scan OUT")?;
    let mut state = 1_u32;
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) as f32 / (1 << 23) as f32 - 1.0
    };
    let (positions, colors): (Vec<_>, Vec<_>) = (0..POINTS)
        .map(|_| {
            let (position, color) = echo(Vec2::new(random(), random()) * 25.0, random());
            (position.to_array(), (color * (1.0 + 0.15 * random())).extend(1.0).to_array())
        })
        .unzip();

    let bare = Vertices::new(&positions);
    let panels =
        [(bare, Switch::Off), (bare, Switch::Auto), (bare.with_colors(&colors), Switch::Auto)];
    let mut sheet = Image::new(Size::new(3 * PANEL[0], PANEL[1])?);
    for (column, (vertices, eye_dome_lighting)) in panels.into_iter().enumerate() {
        let mut scene = Scene::default();
        let mut material = Material::default();
        material.base_color = [0.6, 0.6, 0.6, 1.0];
        scene.add(&Mesh::points(vertices)?, &material, Transform::IDENTITY)?;
        let (mut options, mut viewpoint) = (Options::default(), Viewpoint::default());
        options.size = Size::new(PANEL[0], PANEL[1])?;
        options.ambient_occlusion = eye_dome_lighting;
        viewpoint.elevation = Some(35.0);
        let camera = scene.camera(&viewpoint, options.size)?;
        let panel = Renderer::new(scene)?.render(&camera, &options)?;

        let width = PANEL[0] as usize;
        let rows = sheet.pixels_mut().chunks_mut(width).skip(column).step_by(3);
        rows.zip(panel.pixels().chunks(width)).for_each(|(to, from)| to.copy_from_slice(from));
    }
    Ok(sheet.save(output)?)
}

/// What a ray from above hits at a place on the map, and its linear colour. `chance`, from -1 to 1,
/// decides how far the ray gets into a tree or down a wall.
fn echo(place: Vec2, chance: f32) -> (Vec3, Vec3) {
    let ground = |at: Vec2| 2.0 * libm::sinf(0.12 * at.x) * libm::cosf(0.1 * at.y) - 0.08 * at.y;
    let at_height = |height: f32| place.extend(height).xzy();
    for [x, z, length, width] in HOUSES {
        let (middle, half_size) = (Vec2::new(x, z), Vec2::new(length, width));
        let inside = half_size - (place - middle).abs();
        let roof = ground(middle) + 4.0 + 0.8 * inside.y;
        if inside.min_element() > 0.0 {
            return (at_height(roof), Vec3::new(0.85, 0.25, 0.13));
        } else if inside.min_element() > -0.5 {
            let foot = place.clamp(middle - half_size, middle + half_size);
            let height = ground(foot) + (roof - ground(foot)) * chance.abs();
            return (foot.extend(height).xzy(), Vec3::new(1.2, 1.1, 0.9));
        }
    }
    for [x, z, radius] in TREES {
        let rest = radius * radius - place.distance_squared(Vec2::new(x, z));
        if rest > 0.0 {
            let height = ground(place) + 1.6 * radius + 1.3 * rest.sqrt() * libm::cbrtf(chance);
            return (at_height(height), Vec3::new(0.16, 0.45, 0.12));
        }
    }
    let is_road = (place.y - 5.0 - 0.004 * place.x * place.x).abs() < 1.3;
    match is_road {
        true => (at_height(ground(place) - 0.3), Vec3::splat(0.55)),
        false => (at_height(ground(place)), Vec3::new(0.45, 0.65, 0.22)),
    }
}
