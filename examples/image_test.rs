//! Compares a picture with a stored one, byte for byte. The same lines work in a `#[test]`.
//!
//! `cargo run --example image_test`, and with `RASTILE_BLESS=1` to accept a change.

use rastile::{
    Error, Material, Mesh, Options, Renderer, Scene, Size, Tolerance, Transform, Vertices,
    Viewpoint,
};

fn main() -> Result<(), Error> {
    let tips = [[1., 0., 0.], [0., 0., -1.], [-1., 0., 0.], [0., 0., 1.], [0., 1.2, 0.]];
    let pyramid = Mesh::triangles(Vertices::new(&tips), &[0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4])?;
    let mut material = Material::default();
    material.base_color = [0.8, 0.3, 0.05, 1.0];
    let mut scene = Scene::default();
    scene.add(&pyramid, &material, Transform::IDENTITY.rotated([0.0, 1.0, 0.0], 20.0))?;

    let mut options = Options::default();
    options.size = Size::new(96, 96)?;
    let camera = scene.camera(&Viewpoint::default(), options.size)?;
    let picture = Renderer::new(scene)?.render(&camera, &options)?;

    let reference = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/image_test.ref.png");
    rastile::assert_matches(&picture, reference, Tolerance::default());
    Ok(())
}
