//! Finding the known properties in an element's rows.

use super::body::Values;
use super::header::{Element, Property, Scalar};
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::Collect;
use crate::scene;

/// The names of a list of vertex indices.
pub(super) const INDEX_LISTS: [&str; 3] = ["vertex_indices", "vertex_index", "vertices"];

// The index in a `Row` at which each known scalar property is stored while its row is read.
pub(super) const POSITION: usize = 0;
pub(super) const NORMAL: usize = 3;
pub(super) const COLOR: usize = 6;
pub(super) const UV: usize = 10;
pub(super) const TEXTURE_NUMBER: usize = 12;
pub(super) const EDGE_ENDS: usize = 13;
const UNUSED: usize = 15;
type Row = [f64; UNUSED + 1];

fn slot_of(property: &Property) -> usize {
    match property.name.strip_prefix("diffuse_").unwrap_or(&property.name) {
        _ if property.length.is_some() => UNUSED,
        "x" => POSITION,
        "y" => POSITION + 1,
        "z" => POSITION + 2,
        "nx" | "normal_x" => NORMAL,
        "ny" | "normal_y" => NORMAL + 1,
        "nz" | "normal_z" => NORMAL + 2,
        "red" | "r" => COLOR,
        "green" | "g" => COLOR + 1,
        "blue" | "b" => COLOR + 2,
        "alpha" | "a" => COLOR + 3,
        "s" | "u" | "texture_u" | "texture_s" => UV,
        "t" | "v" | "texture_v" | "texture_t" => UV + 1,
        "texnumber" => TEXTURE_NUMBER,
        _ => UNUSED,
    }
}

/// Which of an element's single values go where in a [`Row`].
#[derive(Clone)]
pub(super) struct Layout {
    pub slots: Vec<usize>,
    /// Brings each channel to `0..=1` if it is a byte. Other types have several usual ranges.
    color_scales: [f64; 4],
    has_color: bool,
}

impl Layout {
    pub fn new(element: &Element) -> Self {
        let slots = element.properties.iter().map(slot_of).collect_fallibly();
        let scale = |channel| match slots
            .iter()
            .position(|&slot| slot == COLOR + channel)
            .map(|at| element.properties[at].scalar)
        {
            Some(Scalar::U8 | Scalar::I8) => 1.0 / 255.0,
            _ => 1.0,
        };
        let layout = Self { color_scales: [0, 1, 2, 3].map(scale), slots, has_color: false };
        Self { has_color: layout.has(COLOR, 3), ..layout }
    }

    pub fn has(&self, first: usize, count: usize) -> bool {
        (first..first + count).all(|slot| self.slots.contains(&slot))
    }

    /// Whether a channel of the colour is stored as a byte.
    pub fn is_byte(&self, channel: usize) -> bool {
        self.color_scales[channel] < 1.0
    }

    /// The number and the name of each property that has no other meaning, and may be shown.
    pub fn scalars<'a>(&self, element: &'a Element, context: &Context) -> Vec<(usize, &'a str)> {
        let is_scalar = |&(number, property): &(usize, &Property)| match self.slots[number] {
            UNUSED => property.length.is_none(),
            // A lone `t` is a time, and a lone `r` a radius.
            COLOR..UV => !self.has_color,
            UV..TEXTURE_NUMBER => !self.has(UV, 2),
            _ => false,
        };
        let properties = element.properties.iter().enumerate().filter(is_scalar);
        // CloudCompare puts this before the names in its files.
        let named =
            properties.map(|(at, it)| (at, it.name.strip_prefix("scalar_").unwrap_or(&it.name)));
        let (numbers, names): (Vec<_>, Vec<_>) = named.take(scene::Scalar::MOST).unzip();
        let is_hidden = self.has_color && !context.keeps_scalars_beside_colors();
        let kept = context.scalars_to_keep(&names).into_iter().filter(|_| !is_hidden);
        kept.map(|index| (numbers[index], names[index])).collect()
    }

    /// Reads a row. `on_item` gets each item of a list, with the number of its property.
    #[inline(always)]
    pub fn read(
        &self,
        element: &Element,
        values: &mut impl Values,
        on_item: impl FnMut(usize, f64) -> Result<(), Problem>,
    ) -> Result<Row, Problem> {
        self.read_and_watch(element, values, on_item, |_, _| {})
    }

    /// [`Self::read`], where `on_value` gets each single value in the same way.
    #[inline(always)]
    pub fn read_and_watch(
        &self,
        element: &Element,
        values: &mut impl Values,
        mut on_item: impl FnMut(usize, f64) -> Result<(), Problem>,
        mut on_value: impl FnMut(usize, f64),
    ) -> Result<Row, Problem> {
        let mut row = [0.0; UNUSED + 1];
        row[COLOR + 3] = f64::NAN;
        for (number, (property, &slot)) in element.properties.iter().zip(&self.slots).enumerate() {
            match property.length {
                None => {
                    row[slot] = values.value(property.scalar)?;
                    on_value(number, row[slot]);
                }
                Some(length) => {
                    for _ in 0..values.length(length)? {
                        on_item(number, values.value(property.scalar)?)?;
                    }
                }
            }
        }
        Ok(row)
    }

    pub fn color(&self, row: &Row) -> Option<[f32; 4]> {
        self.has_color.then(|| {
            [0, 1, 2, 3].map(|channel| {
                let value = row[COLOR + channel];
                let scale = self.color_scales[channel];
                // A signed byte holds the bits of an unsigned one.
                (if value < 0.0 && scale < 1.0 { value + 256.0 } else { value } * scale) as f32
            })
        })
    }
}
