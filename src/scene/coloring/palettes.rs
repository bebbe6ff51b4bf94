//! The colour maps, and the colours and names of the classes of lidar points.
//!
//! The maps come from the `colorous` crate. Viridis, magma, inferno and plasma are the tables of
//! Stéfan van der Walt, Nathaniel Smith and Eric Firing. Cividis, by Jamie Nuñez, Christopher Anderton
//! and Ryan Renslow, and Anton Mikhailov's Turbo are polynomial fits. Blue-red is Cynthia Brewer's RdBu.

use crate::options::Colormap;

/// How many colours a map has. One more level stands for a missing value.
pub(super) const LEVELS: usize = 255;
pub(super) const MISSING: [u8; 3] = [0x80, 0x80, 0x80];

/// sRGB, in even steps from `start`, a share of the way from the low end, to the high end.
pub(super) fn gradient(colormap: Colormap, start: f64) -> Vec<[u8; 3]> {
    let color = |level: usize| {
        let share = start + (1.0 - start) * level as f64 / (LEVELS - 1) as f64;
        let (gradient, share) = match colormap {
            Colormap::Auto | Colormap::Viridis => (colorous::VIRIDIS, share),
            Colormap::Magma => (colorous::MAGMA, share),
            Colormap::Inferno => (colorous::INFERNO, share),
            Colormap::Plasma => (colorous::PLASMA, share),
            Colormap::Cividis => (colorous::CIVIDIS, share),
            Colormap::Turbo => (colorous::TURBO, share),
            Colormap::BlueRed => (colorous::RED_BLUE, 1.0 - share),
            Colormap::Gray => return [(share * 255.0 + 0.5) as u8; 3],
        };
        gradient.eval_continuous(share).as_array()
    };
    (0..LEVELS).map(color).collect()
}

/// The standard classes of LAS 1.4, with 8 and 12 as earlier versions had them. The standard names
/// no colours, so these follow custom: brown ground, green plants, red buildings and blue water.
const CLASSES: [(&str, u32); 23] = [
    ("never classified", 0xBEBEBE),
    ("unclassified", 0x9A9A9A),
    ("ground", 0xA8702D),
    ("low vegetation", 0xA6D96A),
    ("medium vegetation", 0x5CB545),
    ("high vegetation", 0x1E7F33),
    ("building", 0xE0503C),
    ("low noise", 0xE040E0),
    ("model key point", 0xFF9D2E),
    ("water", 0x3378E0),
    ("rail", 0x7B4FA8),
    ("road surface", 0x62666E),
    ("overlap", 0xD8C690),
    ("wire guard", 0xF2EDA0),
    ("wire conductor", 0xF5DC1E),
    ("transmission tower", 0xC8A400),
    ("wire connector", 0xFFB870),
    ("bridge deck", 0x7FB2C8),
    ("high noise", 0xFF8AD0),
    ("overhead structure", 0x2FB8A8),
    ("ignored ground", 0x6E4A22),
    ("snow", 0xF4F8FC),
    ("temporal exclusion", 0xB49AE0),
];

/// A class's standard name, if it has one, and its colour.
pub(super) fn class(code: u8) -> (Option<&'static str>, [u8; 3]) {
    let Some(&(name, color)) = CLASSES.get(usize::from(code)) else {
        return (None, colorous::TABLEAU10[usize::from(code) % 10].as_array());
    };
    let [_, rgb @ ..] = color.to_be_bytes();
    (Some(name), rgb)
}
