//! `rastile info`: what a model holds, as text or as JSON.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use rastile::{ScalarInfo, Scene, printable};
use serde_json::json;

use crate::common::console::{print_warnings, write_stdout};
use crate::common::file_names::model_name;
use crate::common::format_help;
use crate::common::load_args::{LoadArgs, all_warnings};
use crate::common::outcome::Outcome;
use crate::common::speed_args::SpeedArgs;

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile info model.glb
  rastile info part.stl --json")]
pub struct Info {
    #[arg(help = format_help::file_argument())]
    file: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    load: LoadArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

impl Info {
    pub fn run(self) -> Outcome {
        self.speed.start()?;
        let scene = self.load.load(self.file.as_deref(), true)?;
        let warnings = all_warnings(&scene, scene.settings());
        print_warnings(&model_name(self.file.as_deref()), &warnings);
        write_stdout(|output| {
            if self.json {
                write_json(&scene, &warnings, output)
            } else {
                write_text(&scene, output)
            }
        })
    }
}

fn write_json(scene: &Scene, warnings: &[String], output: &mut dyn Write) -> io::Result<()> {
    let bounds = scene.bounds().map(|bounds| json!({ "min": bounds.min, "max": bounds.max }));
    let cameras = scene.camera_names().map(|name| json!({ "name": name }));
    let animations = scene.animations();
    let animations = animations
        .iter()
        .map(|animation| json!({ "name": animation.name, "duration": animation.duration }));
    let variants = scene.variant_names().iter().map(|name| json!({ "name": name }));
    let scenes = scene.scene_names().map(|name| json!({ "name": name }));
    let scalars = scene.scalars().into_iter();
    let scalars =
        scalars.map(|it| json!({ "name": it.name, "min": it.range[0], "max": it.range[1] }));
    let objects = (0..scene.object_count()).map(|object| {
        json!({
            "name": scene.object_name(object),
            "material": scene.material_name(object),
            "triangles": scene.object_triangle_count(object),
        })
    });
    let description = json!({
        "triangles": scene.triangle_count(),
        "lines": scene.line_count(),
        "points": scene.point_count(),
        "splats": scene.splat_count(),
        "bounds": bounds,
        "unit": scene.unit(),
        "cameras": Vec::from_iter(cameras),
        "animations": Vec::from_iter(animations),
        "variants": Vec::from_iter(variants),
        "scenes": Vec::from_iter(scenes),
        "scalars": Vec::from_iter(scalars),
        "objects": Vec::from_iter(objects),
        "warnings": warnings,
    });
    writeln!(output, "{}", printable_json(&format!("{description:#}")))
}

/// JSON escapes only the ASCII control characters, but terminals act on others too.
fn printable_json(json: &str) -> String {
    let mut result = String::with_capacity(json.len());
    for character in json.chars() {
        let mut bytes = [0; 4];
        let text = character.encode_utf8(&mut bytes);
        if character <= '~' || printable(text) == *text {
            result.push(character);
        } else {
            result += &format!("\\u{:04x}", u32::from(character));
        }
    }
    result
}

fn write_text(scene: &Scene, output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "triangles  {}", scene.triangle_count())?;
    writeln!(output, "lines      {}", scene.line_count())?;
    writeln!(output, "points     {}", scene.point_count())?;
    if scene.splat_count() > 0 {
        writeln!(output, "splats     {}", scene.splat_count())?;
    }
    if let Some(bounds) = scene.bounds() {
        let size = [0, 1, 2].map(|axis| bounds.max[axis] - bounds.min[axis]);
        let largest = size.into_iter().fold(0.0, f64::max);
        for (label, point) in [("min", bounds.min), ("max", bounds.max), ("size", size)] {
            writeln!(
                output,
                "{label:10} {}",
                point.map(|value| rounded(value, largest)).join(", ")
            )?;
        }
    }
    if let Some(unit) = scene.unit() {
        writeln!(output, "unit       {}", printable(unit))?;
    }
    for ScalarInfo { name, range: [least, most], .. } in scene.scalars() {
        let [from, to] = [least, most].map(|end| rounded(end, most - least));
        let range =
            if least == most { format!("always {from}") } else { format!("{from} to {to}") };
        writeln!(output, "scalar     {name}, {range}")?;
    }
    for (number, name) in scene.scene_names().enumerate().filter(|_| scene.scene_names().len() > 1)
    {
        writeln!(output, "scene {number:<4} {}", printable(name.unwrap_or("(no name)")))?;
    }
    for (number, name) in scene.camera_names().enumerate() {
        writeln!(output, "camera {number:<3} {}", printable(name.unwrap_or("(no name)")))?;
    }
    for (number, animation) in scene.animations().iter().enumerate() {
        let name = printable(animation.name.as_deref().unwrap_or("(no name)"));
        writeln!(output, "animation {number} {name}, {} s", rounded(animation.duration, 1000.0))?;
    }
    for (number, name) in scene.variant_names().iter().enumerate() {
        writeln!(output, "variant {number:<2} {}", printable(name))?;
    }
    Ok(())
}

/// Formats `value` to a millionth of `size`. Any further digits would be rounding noise.
fn rounded(value: f64, size: f64) -> String {
    if size == 0.0 {
        return value.to_string();
    }
    if !(1e-6..1e15).contains(&size) {
        return format!("{value:e}");
    }
    let decimals = (6.0 - libm::log10(size).floor()).max(1.0) as usize;
    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}
