//! Scans a model like a depth camera, and writes the points in world space as a PLY file.
//!
//! `cargo run --release --example point_cloud -- model.glb points.ply`

use std::fmt::Write;

use rastile::{Options, Renderer, Size, Transform, Viewpoint};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (model, output) =
        arguments.next().zip(arguments.next()).ok_or("usage: point_cloud MODEL OUT")?;

    let (scene, mut options) = (rastile::load(model)?, Options::default());
    options.size = Size::new(320, 240)?;
    let camera = scene.camera(&Viewpoint::default(), options.size)?;
    let mut renderer = Renderer::new(scene)?;
    let depth = renderer.render_depth(&camera, &options)?;
    let matrices = renderer.camera_matrices(&camera, &options)?;

    let [[fx, _, cx], [_, fy, cy], _] = matrices.intrinsics;
    let to_world = Transform::from_rows(matrices.camera_to_world_opencv)?;
    let (mut lines, mut count) = (String::new(), 0);
    // A distance of 0 means that the pixel shows nothing.
    for (index, &distance) in (0..).zip(depth.distances()).filter(|&(_, &distance)| distance > 0.0)
    {
        let [u, v] = [index % matrices.width, index / matrices.width].map(f64::from);
        let ray = [(u - cx) / fx, (v - cy) / fy, 1.0];
        let [x, y, z] = to_world.apply(ray.map(|part| part * f64::from(distance)));
        writeln!(lines, "{x} {y} {z}")?;
        count += 1;
    }
    let properties = "property double x\nproperty double y\nproperty double z";
    let header =
        format!("ply\nformat ascii 1.0\nelement vertex {count}\n{properties}\nend_header\n");
    Ok(std::fs::write(output, header + &lines)?)
}
