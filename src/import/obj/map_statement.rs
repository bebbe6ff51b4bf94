//! The rest of a line like `map_Kd -s 2 2 old wall.png`.

use std::path::Path;

use glam::Vec2;

use crate::import::problem::{Problem, bail};
use crate::import::text::Words;
use crate::import::textures::ImageFile;
use crate::scene::Wrap;

pub(super) struct MapStatement {
    pub file: ImageFile,
    pub scale: Vec2,
    pub offset: Vec2,
    pub strength: f32,
    pub wrap: Wrap,
}

impl MapStatement {
    /// Options and a file name, which may hold spaces. `None` if the name is empty.
    pub fn read(mut words: Words, folder: &Path) -> Result<Option<Self>, Problem> {
        let file = ImageFile { folder: folder.to_owned(), reference: String::new() };
        let mut map =
            Self { file, scale: Vec2::ONE, offset: Vec2::ZERO, strength: 1.0, wrap: Wrap::Repeat };
        map.read_options(&mut words)?;
        // Some exporters put the options after the name.
        let rest = words.name();
        let end = [" -s ", " -o ", " -bm ", " -clamp "]
            .iter()
            .filter_map(|option| rest.find(option))
            .min();
        let (name, options) = rest.split_at(end.unwrap_or(rest.len()));
        map.read_options(&mut Words::new(options.as_bytes()))?;
        map.file.reference = name.trim_end().to_owned();
        Ok((!["", "."].contains(&name)).then_some(map))
    }

    fn read_options(&mut self, words: &mut Words) -> Result<(), Problem> {
        loop {
            let mut ahead = *words;
            match ahead.next().unwrap_or_default() {
                b"-s" => self.scale = up_to_three(&mut ahead, 1.0),
                b"-o" => self.offset = up_to_three(&mut ahead, 0.0),
                b"-t" | b"-mm" => drop(up_to_three(&mut ahead, 0.0)),
                b"-bm" => self.strength = finite(&mut ahead)?,
                b"-clamp" => {
                    let is_on = ahead.next().is_some_and(|word| word.eq_ignore_ascii_case(b"on"));
                    self.wrap = if is_on { Wrap::Clamp } else { Wrap::Repeat };
                }
                b"-blendu" | b"-blendv" | b"-boost" | b"-cc" | b"-imfchan" | b"-texres"
                | b"-type" | b"-colorspace" => drop(ahead.next()),
                _ => return Ok(()),
            }
            *words = ahead;
        }
    }
}

/// Reads one to three numbers, and returns the first two.
fn up_to_three(words: &mut Words, default: f32) -> Vec2 {
    let mut values = [default; 3];
    for value in &mut values {
        let mut ahead = *words;
        let Ok(number) = finite(&mut ahead) else { break };
        *value = number;
        *words = ahead;
    }
    Vec2::new(values[0], values[1])
}

pub(super) fn finite(words: &mut Words) -> Result<f32, Problem> {
    match words.number()? as f32 {
        value if value.is_finite() => Ok(value),
        value => bail!("{value} is not a finite number"),
    }
}
