//! The OpenGL pass. The Python package's tests hold its lighting to pyrender's formulas.

use rastile::opengl::{Context, Draw, Pass, Program};
use rastile::{Size, Transform};

use crate::support::square;

/// Clip space is the world, so smaller z is nearer.
fn pass(draws: impl IntoIterator<Item = Draw>) -> Pass {
    let mut pass =
        Pass::new(Size::new(4, 4).unwrap(), Transform::IDENTITY, Transform::IDENTITY.rows());
    pass.draws.extend(draws);
    pass
}

fn pane(base_color: [f32; 4], offset: [f64; 3]) -> Draw {
    let mut draw = Draw::new(&square());
    (draw.base_color, draw.blend) = (base_color, base_color[3] < 1.0);
    draw.transforms = vec![Transform::IDENTITY.translated(offset)];
    draw
}

fn draw(pass: &Pass) -> (Vec<[u8; 4]>, Vec<f32>) {
    let mut context = Context::new().unwrap();
    let drawn = context.draw(pass).unwrap();
    (drawn.color.to_vec(), drawn.depth.to_vec())
}

#[test]
fn rows_start_at_the_bottom_and_depth_is_that_of_the_first_sample() {
    // Its top edge lies a quarter of the way up the second row.
    let mut pass = pass([pane([1.0; 4], [0.0, -1.375, 0.5])]);
    let (color, depth) = draw(&pass);
    assert_eq!([color[0], color[4], color[8]], [[255; 4], [64; 4], [0; 4]]);
    assert_eq!([depth[0], depth[4], depth[8]], [0.25, 0.25, 0.0]);
    pass.program = Program::DepthOnly;
    assert_eq!(draw(&pass), (Vec::new(), depth));
    pass.multisample = false;
    assert_eq!(draw(&pass).1[4], 0.0);
}

#[test]
fn a_blended_surface_hides_what_is_drawn_behind_it_later() {
    let (near, far) =
        (pane([1.0, 0.0, 0.0, 0.2], [0.0, 0.0, -0.5]), pane([0.0, 1.0, 0.0, 1.0], [0.0; 3]));
    let (color, depth) = draw(&pass([far.clone(), near.clone()]));
    assert_eq!((color[5], depth[5]), ([51, 204, 0, 214], 0.75));
    let (color, depth) = draw(&pass([near, far]));
    assert_eq!((color[5], depth[5]), ([51, 0, 0, 10], 0.75));
}

#[test]
fn a_mirrored_mesh_shows_its_back() {
    let mut mirrored = pane([1.0; 4], [0.0; 3]);
    mirrored.transforms = vec![Transform::IDENTITY.scaled([-1.0, 1.0, 1.0])];
    assert_eq!(draw(&pass([mirrored.clone()])).0[5], [0; 4]);
    mirrored.two_sided = true;
    assert_eq!(draw(&pass([mirrored])).0[5], [255; 4]);
}

#[test]
fn a_pass_that_cannot_be_drawn_is_refused() {
    let refusal = |change: fn(&mut Pass)| {
        let mut pass = pass([pane([1.0; 4], [0.0; 3])]);
        change(&mut pass);
        Context::new().unwrap().draw(&pass).unwrap_err().to_string()
    };
    assert!(refusal(|pass| pass.projection[2] = [0.0; 4]).contains("projection must be finite"));
    assert!(refusal(|pass| pass.draws[0].lights = Some(vec![0])).contains("no light 0"));
    assert!(refusal(|pass| pass.draws[0].roughness = f32::NAN).contains("roughness"));
}
