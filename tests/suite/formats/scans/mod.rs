//! The formats of scanners. Most files here hold the same field of points.

#[cfg(feature = "e57")]
mod e57;
mod las;
#[cfg(feature = "laz")]
mod laz;
mod pcd;
mod xyz;

use rastile::{Axis, Background, Image, Scene, Viewpoint};

use crate::support::{draw, plain_options, read};

/// The samples `field.*` hold the first 200 points. laspy, lazrs and pye57 wrote them.
const COUNT: usize = 200;

struct Point {
    position: [f64; 3],
    color: [u8; 3],
    intensity: u16,
    class: u8,
}

fn point(number: usize) -> Point {
    let [column, row, step] = [number % 20, number / 20, number * 7 % 11].map(|it| it as f64);
    Point {
        position: [500_000.0 + column / 2.0, 4_000_000.0 + row / 2.0, 100.0 + step / 4.0],
        color: [number as u8, 255 - number as u8, (number * 5) as u8],
        intensity: (number * 300) as u16,
        class: [2, 5, 6][number % 3],
    }
}

fn points() -> impl Iterator<Item = Point> {
    (0..COUNT).map(point)
}

/// The field as a PLY file, which another reader reads.
fn twin() -> Scene {
    let mut text = format!("ply\nformat ascii 1.0\nelement vertex {COUNT}\n");
    for property in "double x,double y,double z,uchar red,uchar green,uchar blue".split(',') {
        text += &format!("property {property}\n");
    }
    text += "property ushort intensity\nproperty uchar classification\nend_header\n";
    for Point { position: [x, y, z], color: [red, green, blue], intensity, class } in points() {
        text += &format!("{x} {y} {z} {red} {green} {blue} {intensity} {class}\n");
    }
    read("twin.ply", text)
}

/// A view from above, in which each point has pixels of its own.
fn colored_by(scene: &Scene, name: &str) -> Image {
    let (mut viewpoint, mut options) = (Viewpoint::default(), plain_options(64, 40));
    (viewpoint.up, viewpoint.orthographic) = (Some(Axis::Z), Some(true));
    let target = [500_004.8, 4_000_002.3, 101.0];
    (viewpoint.eye, viewpoint.target) = (Some([target[0], target[1] - 0.1, 116.0]), Some(target));
    (options.color_by, options.unlit, options.point_size) = (name.into(), true, 2.0);
    options.background = Background::Color([90, 0, 0]);
    let image = draw(scene.clone(), &viewpoint, &options);
    assert!(image.pixels().iter().filter(|&&pixel| pixel != image.pixels()[0]).count() > 300);
    image
}

/// Checks the points, and their colours under each of `colorings`.
#[track_caller]
fn assert_is_field(scene: &Scene, colorings: &[&str]) {
    let twin = twin();
    let [found, wanted] = [scene, &twin].map(|it| it.bounds().map(|it| [it.min, it.max]).unwrap());
    let errors = found.as_flattened().iter().zip(wanted.as_flattened()).map(|(a, b)| (a - b).abs());
    assert!(errors.fold(0.0, f64::max) < 1e-5, "{found:?}");
    assert_eq!(scene.point_count(), COUNT as u64);
    for name in colorings {
        let difference =
            crate::support::difference(&colored_by(scene, name), &colored_by(&twin, name));
        assert!(difference <= 3 * u32::from(*name != "none"), "{name}: {difference}");
    }
}

fn range_of(scene: &Scene, name: &str) -> [f64; 2] {
    scene.scalars().into_iter().find(|scalar| scalar.name == name).expect(name).range
}

fn scalar_names(scene: &Scene) -> String {
    Vec::from_iter(scene.scalars().into_iter().map(|scalar| scalar.name)).join(" ")
}

/// `file` with `bytes` written over it at `start`.
fn patched(file: &[u8], start: usize, bytes: &[u8]) -> Vec<u8> {
    [&file[..start], bytes, &file[start + bytes.len()..]].concat()
}
