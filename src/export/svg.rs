//! Vector drawings as SVG.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::file::{extension_of, write_atomically};
use crate::drawing::{Drawing, GRID, GridPoint, Layer};
use crate::error::Error;
use crate::options::format_color;

impl Drawing {
    /// Writes an `.svg` file. If that fails, whatever stood at `path` is unchanged.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        extension_of(path.as_ref(), &["svg"])?;
        write_atomically(path.as_ref(), |file| self.write_svg(file))
    }

    /// Writes SVG, whose unit is a pixel. Its groups have the classes `faces`, `hidden`, `lines`
    /// and `points`.
    pub fn write_svg(&self, mut writer: impl Write) -> io::Result<()> {
        self.encode_svg(&mut writer)
    }

    fn encode_svg(&self, writer: &mut dyn Write) -> io::Result<()> {
        let svg = &mut BufWriter::new(writer);
        let (width, height) = (self.size.width(), self.size.height());
        let size = format!(r#"width="{width}" height="{height}""#);
        let namespace = r#"xmlns="http://www.w3.org/2000/svg""#;
        writeln!(
            svg,
            r#"<svg {namespace} {size} viewBox="0 0 {width} {height}" stroke-linejoin="round">"#
        )?;
        if let Some(color) = self.background {
            writeln!(svg, r#"<rect {size} fill="{}"/>"#, format_color(color))?;
        }
        write_faces(svg, &self.faces, &self.outline)?;
        let pen = self.line_width;
        let side = self.point_size;
        let dashes = format!(r#"stroke-dasharray="{} {}""#, 4.0 * pen, 2.0 * pen);
        for (class, layers, width, style) in [
            ("hidden", &self.hidden_lines, pen / 2.0, dashes.as_str()),
            ("lines", &self.lines, pen, r#"stroke-linecap="round""#),
            ("points", &self.points, side, r#"stroke-linecap="square""#),
        ] {
            if layers.is_empty() {
                continue;
            }
            writeln!(svg, r#"<g class="{class}" fill="none" stroke-width="{width}" {style}>"#)?;
            for Layer { color, paths } in layers {
                write_path(svg, &format!(r#"stroke="{}""#, format_color(*color)), paths)?;
            }
            writeln!(svg, "</g>")?;
        }
        writeln!(svg, "</svg>")?;
        svg.flush()
    }
}

/// Viewers anti-alias each polygon separately, which lets the background show between neighbours.
/// The faces are therefore drawn over a copy of themselves that is stroked one screen pixel wide
/// and clipped to their common `outline`.
fn write_faces(
    svg: &mut impl Write,
    layers: &[Layer],
    outline: &[Vec<GridPoint>],
) -> io::Result<()> {
    if layers.is_empty() {
        return Ok(());
    }
    writeln!(svg, r#"<clipPath id="outline">"#)?;
    write_path(svg, r#"clip-rule="evenodd""#, outline)?;
    writeln!(svg, "</clipPath>")?;
    writeln!(svg, r##"<use href="#faces" stroke-width="1" clip-path="url(#outline)"/>"##)?;
    writeln!(svg, r#"<g stroke-width="0"><g id="faces" class="faces" fill-rule="evenodd">"#)?;
    for Layer { color, paths } in layers {
        let color = format_color(*color);
        let style =
            format!(r#"fill="{color}" stroke="{color}" vector-effect="non-scaling-stroke""#);
        write_path(svg, &style, paths)?;
    }
    writeln!(svg, "</g></g>")
}

fn write_path(svg: &mut impl Write, style: &str, paths: &[Vec<GridPoint>]) -> io::Result<()> {
    let pixels = |steps: i32| f64::from(steps) / GRID;
    write!(svg, r#"<path {style} d=""#)?;
    for path in paths {
        write!(svg, "M{} {}", pixels(path[0][0]), pixels(path[0][1]))?;
        let is_closed = path.len() > 2 && path.first() == path.last();
        let mut command = 'l';
        for step in path[..path.len() - usize::from(is_closed)].windows(2) {
            let [x, y] = [0, 1].map(|axis| pixels(step[1][axis] - step[0][axis]));
            write!(svg, "{command}{x} {y}")?;
            command = ' ';
        }
        if is_closed {
            write!(svg, "z")?;
        }
    }
    writeln!(svg, r#""/>"#)
}
