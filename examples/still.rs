//! Loads a model, and saves a framed and lit picture of it.
//!
//! `cargo run --release --example still -- model.glb model.png`

use rastile::{Options, Renderer, Viewpoint};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (model, output) = arguments.next().zip(arguments.next()).ok_or("usage: still MODEL OUT")?;

    let scene = rastile::load(model)?;
    let options = Options::default();
    let camera = scene.camera(&Viewpoint::default(), options.size)?;
    let image = Renderer::new(scene)?.render(&camera, &options)?;
    image.save(output)?;
    Ok(())
}
