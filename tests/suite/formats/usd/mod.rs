//! USD. The expected results of composition and skinning were checked against OpenUSD.

mod composition;
mod damage;
mod geometry;
mod materials;
mod motion;

use std::fs;
use std::io::{Cursor, Write};

use rastile::{Options, Renderer, Scene, Selection, Viewpoint};

use crate::support::{difference, picture, read, sample, sample_path};

fn layer(metadata: &str, body: &str) -> String {
    format!("#usda 1.0\n(\n{metadata}\n)\n{body}\n")
}

fn stage(body: &str) -> Scene {
    read("a.usda", layer("", body))
}

/// The attributes of a square from -1 to 1 that faces +Z, with a texture upright on it.
const SQUARE: &str = "
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    point3f[] points = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]
    texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 1)] (interpolation = \"vertex\")
";

fn moved(x: i32) -> String {
    format!(
        "double3 xformOp:translate = ({x}, 0, 0)\ntoken[] xformOpOrder = [\"xformOp:translate\"]\n"
    )
}

fn fair_usdc() -> Vec<u8> {
    fs::read(sample_path("fair.usdc")).unwrap()
}

fn usdz(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let stored = zip::write::SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .with_alignment(64);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, stored).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn at(scene: &Scene, time: f64) -> Scene {
    let mut selection = Selection::default();
    selection.time = Some(time);
    scene.select(&selection).unwrap()
}

/// The least and then the greatest coordinates, to three places.
fn bounds(scene: &Scene) -> [[f64; 3]; 2] {
    let bounds = scene.visible_bounds().unwrap();
    [bounds.min, bounds.max].map(|corner| corner.map(|it| (it * 1000.0).round() / 1000.0))
}

fn depths(scene: Scene, viewpoint: &Viewpoint, options: &Options) -> Vec<f32> {
    let camera = scene.camera(viewpoint, options.size).unwrap();
    Renderer::new(scene).unwrap().render_depth(&camera, options).unwrap().into_vec()
}

fn names(scene: &Scene) -> String {
    Vec::from_iter((0..scene.object_count()).filter_map(|it| scene.object_name(it))).join(" ")
}

#[test]
fn text_binary_and_packages_give_the_same_pictures() {
    let text = read("a.usda", sample("fair.usda"));
    assert_eq!(names(&text), "Ground Ground Roof Disc Disc Crate Crate Cloth Awning Bunting");
    assert_eq!((text.unit(), text.warnings()), (Some("centimeter"), &[][..]));
    assert_eq!(text.animations()[0].duration, 2.0);
    let binary = fair_usdc();
    let package = usdz(&[("0/fair.usdc", &binary), ("other.usda", b"#usda 1.0")]);
    for other in [read("a.usd", &binary), read("unnamed", package)] {
        for time in [0.0, 1.3] {
            assert_eq!(difference(&picture(at(&text, time)), &picture(at(&other, time))), 0);
        }
    }
}
