//! What the colours of a picture stand for.

use super::palettes::{self, LEVELS, MISSING};
use super::quantity::Values;
use crate::scene::Scalar;

/// What the colours mean in a picture that is [coloured by](crate::Options::color_by) a number.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Legend {
    /// The scalar's name, or `height`.
    pub name: String,
    /// The values at the two ends of `colors`. Those beyond an end have that end's colour.
    pub range: [f64; 2],
    /// The sRGB colours in even steps from one end to the other. It is empty if there are `classes`.
    pub colors: Vec<[u8; 3]>,
    /// The classes that occur, in ascending order, if each has a colour of its own.
    pub classes: Vec<LegendClass>,
}

/// One class of a [`Legend`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LegendClass {
    /// The scalar's value.
    pub code: u8,
    /// What the LAS standard calls it, such as `ground`.
    pub name: Option<&'static str>,
    /// Its sRGB colour.
    pub color: [u8; 3],
}

impl Legend {
    /// `None` unless the name is that of a classification, and every value is a class or missing.
    pub(super) fn of_classes(name: &str, painted: &[Values]) -> Option<Self> {
        Scalar::find(name, ["classification", "class"].into_iter())?;
        let mut occurs = [false; 256];
        for &values in painted {
            for value in (0..values.len()).map(|vertex| values.at(vertex)).filter(|it| !it.is_nan())
            {
                (f64::from(value as u8) == value).then(|| occurs[value as usize] = true)?;
            }
        }
        let class = |code| {
            let (name, color) = palettes::class(code);
            LegendClass { code, name, color }
        };
        let classes =
            Vec::from_iter((0..=255).filter(|&code| occurs[usize::from(code)]).map(class));
        let range = [classes.first()?.code, classes.last()?.code].map(f64::from);
        Some(Self { name: name.to_owned(), range, colors: Vec::new(), classes })
    }

    /// The factor and then the term that take a value to its place in `colors`, from 0 to 1.
    pub(super) fn scale_and_offset(&self) -> (f64, f64) {
        let [low, high] = self.range;
        let scale = (high - low).recip();
        if scale.is_finite() { (scale, -low * scale) } else { (0.0, 0.5) }
    }

    /// Gives each value's entry in the [`palette`](Self::palette).
    pub(super) fn leveler(&self) -> impl Fn(f64) -> u8 + Sync + use<> {
        let top = (LEVELS - 1) as f64;
        let (scale, offset) = match self.scale_and_offset() {
            _ if self.colors.is_empty() => (1.0, 0.0),
            (scale, offset) => (scale * top, offset * top + 0.5),
        };
        move |value| {
            if value.is_nan() { LEVELS as u8 } else { (value * scale + offset).min(top) as u8 }
        }
    }

    /// The sRGB colour of each level. The last is that of a missing value.
    pub(super) fn palette(&self) -> [[u8; 4]; 256] {
        let mut colors = [MISSING; 256];
        colors[..self.colors.len()].copy_from_slice(&self.colors);
        for class in &self.classes {
            colors[usize::from(class.code).min(LEVELS - 1)] = class.color;
        }
        colors.map(|[red, green, blue]| [red, green, blue, 255])
    }
}
