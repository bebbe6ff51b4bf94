//! Draws the pictures of `docs/triangle.md`, and prints the numbers that the page works through.
//!
//! `cargo run --release --example triangle docs/triangle`
//!
//! With `--check` it writes nothing, and fails if the stored pictures or the page are out of date.

#[path = "triangle/figure.rs"]
mod figure;
#[path = "triangle/numbers.rs"]
mod numbers;
#[path = "triangle/pictures.rs"]
mod pictures;
#[path = "triangle/subject.rs"]
mod subject;

use std::error::Error;
use std::fs::File;
use std::path::Path;

use rastile::{Image, Reference};

const PAGE: &str = include_str!("../docs/triangle.md");

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, folders): (Vec<_>, Vec<_>) =
        std::env::args_os().skip(1).partition(|argument| argument == "--check");
    let [folder] = &folders[..] else { return Err("usage: triangle [--check] FOLDER".into()) };
    let is_checking = !flags.is_empty();

    for table in numbers::tables()? {
        if !is_checking {
            println!("{table}");
        } else if !PAGE.replace('\r', "").contains(&table) {
            eprintln!("{table}");
            return Err("docs/triangle.md does not quote the table above".into());
        }
    }
    for (name, picture) in [
        ("frustum.png", pictures::frustum()?),
        ("clipping.png", pictures::clipping()?),
        ("coverage.png", pictures::coverage()?),
        ("top-left.png", pictures::top_left_rule()?),
        ("depth.png", pictures::visibility_buffer()?),
        ("interpolation.png", pictures::interpolation()?),
        ("resolve.png", pictures::resolve()?),
    ] {
        let path = Path::new(folder).join(name);
        if !is_checking {
            save_small(&picture, &path)?;
        } else if !Reference::new(&path).check(&picture)?.passes() {
            return Err(format!("{} is not what the example draws", path.display()).into());
        }
    }
    Ok(())
}

/// `Image::save` encodes for speed. These files are kept in the repository, so their size matters.
fn save_small(picture: &Image, path: &Path) -> Result<(), Box<dyn Error>> {
    let size = picture.size();
    let mut encoder = png::Encoder::new(File::create(path)?, size.width(), size.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    let rgb: Vec<_> = picture.pixels().iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rgb)?;
    Ok(writer.finish()?)
}
