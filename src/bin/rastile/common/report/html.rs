//! One HTML file with its pictures inside, so that it can be a CI job's only artifact.

use std::fmt::{self, Display};
use std::io::{self, Write};

use base64::display::Base64Display;
use base64::prelude::BASE64_STANDARD;

use super::case::{Case, Pictures};
use super::escape::escaped;

const HEAD: &str = include_str!("head.html");
/// Marks a page as a report, which a later run may replace or remove.
pub const TITLE: &str = "<title>rastile image tests</title>";

pub fn write(cases: &[Case], file: &mut dyn Write) -> io::Result<()> {
    let (failed, passed): (Vec<_>, Vec<_>) = cases.iter().partition(|case| case.has_failed());
    writeln!(file, "{HEAD}{TITLE}\n<h1>{} of {} failed</h1>", failed.len(), cases.len())?;
    for case in failed {
        writeln!(
            file,
            "<section>\n<h2>{}</h2>\n<p>{}</p>",
            escaped(&case.name),
            escaped(&case.message)
        )?;
        case.pictures.iter().try_for_each(|pictures| write_pictures(pictures, file))?;
        writeln!(file, "</section>")?;
    }
    if !passed.is_empty() {
        writeln!(file, "<details><summary>{} passed</summary><ul>", passed.len())?;
        for case in passed {
            writeln!(file, "<li>{}: {}</li>", escaped(&case.name), escaped(&case.message))?;
        }
        writeln!(file, "</ul></details>")?;
    }
    Ok(())
}

fn write_pictures(pictures: &Pictures, file: &mut dyn Write) -> io::Result<()> {
    let mut figures = |figures: &[(&str, &dyn Display)]| {
        write!(file, r#"<div class="pictures">"#)?;
        for (caption, content) in figures {
            writeln!(file, "<figure>{content}<figcaption>{caption}</figcaption></figure>")?;
        }
        writeln!(file, "</div>")
    };
    let actual = image("actual", &pictures.actual);
    let Some([expected, heat_map]) = &pictures.compared else {
        return figures(&[("Actual", &actual)]);
    };
    let expected = image("expected", expected);
    let slider = format_args!(
        r#"<div class="slider">{expected}{actual}</div>
<input type="range" aria-label="Where the actual picture starts" value="50"
 oninput="this.previousElementSibling.style.setProperty('--split', this.value + '%')">"#
    );
    figures(&[
        ("Expected", &expected),
        ("Actual", &actual),
        ("Expected | actual", &slider),
        ("Difference: blue is small, red and yellow are large", &image("difference", heat_map)),
    ])
}

/// It is encoded as it is written, so a large picture is never in memory as text.
fn image(label: &str, png: &[u8]) -> impl Display {
    fmt::from_fn(move |formatter| {
        let data = Base64Display::new(png, &BASE64_STANDARD);
        write!(formatter, r#"<img alt="{label}" src="data:image/png;base64,{data}">"#)
    })
}
