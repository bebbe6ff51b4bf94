//! The colours of the filaments that a slicer's project is printed with.

use serde::Deserialize;

use super::color::{self, Srgba};
use super::parts::Parts;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::text;

const BAMBU_SETTINGS: &str = "Metadata/project_settings.config";
const PRUSA_SETTINGS: &str = "Metadata/Slic3r_PE.config";

/// The colour of each filament, if it has one. The first is filament 1.
pub(super) type Filaments = [Option<Srgba>];

/// The list is empty if the file gives no filament a colour.
pub(super) fn read(parts: &Parts, context: &Context) -> Result<Vec<Option<Srgba>>, Problem> {
    let has_colors = |filaments: &Vec<Option<Srgba>>| filaments.iter().any(Option::is_some);
    let mut filaments = parts.parse_optional(BAMBU_SETTINGS, context, from_json)?;
    if !filaments.as_ref().is_some_and(has_colors) {
        filaments = parts.parse_optional(PRUSA_SETTINGS, context, |bytes| Ok(from_ini(bytes)))?;
    }
    Ok(filaments.filter(has_colors).unwrap_or_default())
}

fn from_json(bytes: &[u8]) -> Result<Vec<Option<Srgba>>, Problem> {
    #[derive(Deserialize)]
    struct Settings {
        #[serde(default)]
        filament_colour: Vec<String>,
    }
    let settings: Settings =
        serde_json::from_slice(&text::to_8_bit(bytes)).map_err(Problem::new)?;
    Ok(settings.filament_colour.iter().map(|written| color::parse(written)).collect())
}

/// Reads lines such as `; filament_colour = #FF8000;"#DB5182"`. As in PrusaSlicer, an extruder's
/// own colour hides that of its filament.
fn from_ini(bytes: &[u8]) -> Vec<Option<Srgba>> {
    let bytes = text::to_8_bit(bytes);
    let settings = text::decode(&bytes);
    let colors_of = |wanted: &str| -> Vec<_> {
        let mut entries = settings.lines().filter_map(|line| line.split_once('='));
        let entry = entries.find(|(key, _)| key.trim_start_matches(';').trim() == wanted);
        let values = entry.into_iter().flat_map(|(_, values)| values.split(';'));
        values.map(|value| color::parse(value.trim().trim_matches('"'))).collect()
    };
    // A resin printer has a material instead of filaments.
    let lists = ["extruder_colour", "filament_colour", "material_colour"].map(colors_of);
    let count = lists.iter().map(Vec::len).max().unwrap_or(0);
    (0..count).map(|number| lists.iter().find_map(|list| *list.get(number)?)).collect()
}
