//! One HTML file with its pictures inside, so that it can be a CI job's only artifact.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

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
    let image = |label: &str, png: &[u8]| {
        format!(
            r#"<img alt="{label}" src="data:image/png;base64,{}">"#,
            BASE64_STANDARD.encode(png)
        )
    };
    let figure = |caption: &str, content: &str| {
        format!("<figure>{content}<figcaption>{caption}</figcaption></figure>\n")
    };
    let actual = image("actual", &pictures.actual);
    let Some([expected, heat_map]) = &pictures.compared else {
        return writeln!(file, r#"<div class="pictures">{}</div>"#, figure("Actual", &actual));
    };
    let expected = image("expected", expected);
    let slider = format!(
        r#"<div class="slider">{expected}{actual}</div>
<input type="range" aria-label="Where the actual picture starts" value="50"
 oninput="this.previousElementSibling.style.setProperty('--split', this.value + '%')">"#
    );
    let figures = [
        figure("Expected", &expected),
        figure("Actual", &actual),
        figure("Expected | actual", &slider),
        figure(
            "Difference: blue is small, red and yellow are large",
            &image("difference", heat_map),
        ),
    ];
    writeln!(file, r#"<div class="pictures">{}</div>"#, figures.concat())
}
