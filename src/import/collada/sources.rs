//! Sources: arrays, and the accessors that cut them into rows.

use glam::DVec3;

use super::numbers;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::xml_tree::Element;
use crate::memory::{self, Collect};
use crate::parallel;

/// Sources, accessors and lists of inputs have few children, and may be looked at many times.
const MAX_CHILDREN: usize = 64;

/// Every array of numbers in a document, in the order of their elements.
pub(super) struct Arrays(Vec<(usize, Result<Vec<f64>, Problem>)>);

/// A table of numbers.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    values: &'a [f64],
    pub stride: usize,
    /// Where the first three values of a row are, which skips those that have no name.
    columns: [usize; 3],
}

impl Arrays {
    /// A problem with an array counts only when the array is used.
    pub fn read(root: Element, context: &Context) -> Self {
        let is_array = |own: &Element| matches!(own.name(), "float_array" | "int_array");
        let arrays = root.descendants_and_self().filter(is_array);
        Self(parallel::map(arrays, |array| (array.number, numbers::floats(array, context))))
    }

    /// The source that an `<input>` names. Its stated count is often wrong, and is not used.
    pub fn source(&self, input: Element) -> Result<Source<'_>, Problem> {
        let source = input.require("source", "source")?;
        let accessor = few_children(source, "technique_common").next();
        let accessor = accessor.and_then(|common| few_children(common, "accessor").next());
        let array = ["float_array", "int_array"].into_iter().find_map(|name| {
            few_children(source, name).next().or_else(|| accessor?.follow("source", name))
        });
        let place = array.and_then(|own| self.0.binary_search_by_key(&own.number, |at| at.0).ok());
        let values = match place {
            Some(place) => self.0[place].1.as_deref().map_err(Problem::clone)?,
            None => return Err(source.problem("the source has no numbers")),
        };
        let whole = |name| accessor.and_then(|accessor| accessor.whole(name));
        let parameters = accessor.into_iter().flat_map(|own| few_children(own, "param"));
        let mut named = parameters.enumerate().filter(|(_, own)| own.attribute("name").is_some());
        let mut next = 0;
        let columns = [(); 3].map(|()| {
            next = named.next().map_or(next, |(column, _)| column) + 1;
            next - 1
        });
        Ok(Source {
            values: values.get(whole("offset").unwrap_or(0)..).unwrap_or_default(),
            stride: whole("stride").unwrap_or(1).max(1),
            columns,
        })
    }
}

impl<'a> Source<'a> {
    pub fn len(&self) -> usize {
        // In an interleaved array the last row may end before the stride does.
        let width = self.stride.min(self.columns[2] + 1);
        self.values.len().checked_sub(width).map_or(0, |rest| rest / self.stride + 1)
    }

    /// Empty if there is no such row.
    pub fn row(&self, row: usize) -> &'a [f64] {
        let rest = self.values.get(row.saturating_mul(self.stride)..).unwrap_or_default();
        &rest[..rest.len().min(self.stride)]
    }

    /// Values that a row lacks are zero.
    pub fn vector(&self, row: u32) -> DVec3 {
        let row = self.row(row as usize);
        self.columns.map(|column| row.get(column).copied().unwrap_or(0.0)).into()
    }

    /// All of its numbers, whatever the stride.
    pub fn values(&self) -> &'a [f64] {
        self.values
    }
}

pub(super) fn few_children<'a>(
    parent: Element<'a>,
    name: &'static str,
) -> impl Iterator<Item = Element<'a>> {
    parent.children().take(MAX_CHILDREN).filter(move |child| child.name() == name)
}

pub(super) fn input<'a>(parent: Element<'a>, semantic: &str) -> Option<Element<'a>> {
    few_children(parent, "input").find(|input| input.attribute("semantic") == Some(semantic))
}

pub(super) fn required_input<'a>(
    parent: Element<'a>,
    semantic: &str,
) -> Result<Element<'a>, Problem> {
    let name = parent.name();
    input(parent, semantic)
        .ok_or_else(|| parent.problem(format_args!("<{name}> has no {semantic} input")))
}

/// The words of the source of names that an `<input>` refers to.
pub(super) fn names(input: Element, context: &Context) -> Result<Vec<String>, Problem> {
    let source = input.require("source", "source")?;
    let kinds = ["Name_array", "IDREF_array", "SIDREF_array"];
    let array = kinds.into_iter().find_map(|name| few_children(source, name).next());
    let text = array.map(Element::text).unwrap_or_default();
    context.charge(text.len() as u64)?;
    let words = text.split_ascii_whitespace().inspect(|_| memory::account(size_of::<String>()));
    Ok(words.map(str::to_owned).collect_fallibly())
}
