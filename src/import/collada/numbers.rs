//! Lists of numbers, which make up nearly all of a document.

use bytemuck::Pod;

use crate::import::context::Context;
use crate::import::meshing;
use crate::import::problem::{Problem, try_map};
use crate::import::text::Words;
use crate::import::xml_tree::Element;
use crate::memory::Grow;

const CHUNK_BYTES: usize = 1 << 18;

/// Stands for an index of -1, which exporters give to what has no value.
pub(super) const NO_INDEX: u32 = u32::MAX;

pub(super) fn floats(element: Element, context: &Context) -> Result<Vec<f64>, Problem> {
    list(element, context, |value| value)
}

/// A number that is no index becomes [`NO_INDEX`].
pub(super) fn indices(element: Element, context: &Context) -> Result<Vec<u32>, Problem> {
    list(
        element,
        context,
        |value| if f64::from(value as u32) == value { value as u32 } else { NO_INDEX },
    )
}

/// Fills `values` with the first numbers of an element, and returns how many it had for them.
pub(super) fn fill(element: Element, values: &mut [f64]) -> Result<usize, Problem> {
    let text = element.text();
    let filled = Words::new(text.as_bytes()).some_numbers(values);
    filled.map(<[f64]>::len).map_err(|problem| element.place(problem))
}

/// The first numbers of an element, if it has enough that are finite.
pub(super) fn first<const N: usize>(element: Element) -> Option<[f64; N]> {
    let mut values = [0.0; N];
    (fill(element, &mut values) == Ok(N) && values.iter().all(|own| own.is_finite()))
        .then_some(values)
}

/// The number in a child.
pub(super) fn of_child(element: Element, name: &'static str) -> Option<f64> {
    first(element.child(name)?).map(|[value]| value)
}

/// A long list is cut at blanks, and read on all threads.
fn list<T: Pod + Send>(
    element: Element,
    context: &Context,
    convert: impl Fn(f64) -> T + Sync,
) -> Result<Vec<T>, Problem> {
    let read = |chunk| {
        let (mut words, mut values) = (Words::new(chunk), Vec::new());
        while !words.is_finished() {
            values
                .push_fallibly(convert(words.number().map_err(|problem| element.place(problem))?));
        }
        if !words.rest().is_empty() {
            return Err(element.problem("'#' is not a number"));
        }
        context.charge_for::<T>(values.len())?;
        Ok(values)
    };
    let text = element.text();
    let mut rest = text.as_bytes();
    context.progress().advance(rest.len());
    if rest.len() <= CHUNK_BYTES {
        return read(rest);
    }
    let chunks = std::iter::from_fn(|| {
        let blank = rest.iter().skip(CHUNK_BYTES).position(u8::is_ascii_whitespace);
        let length = blank.map_or(rest.len(), |blank| CHUNK_BYTES + blank);
        rest.split_off(..length).filter(|chunk| !chunk.is_empty())
    });
    Ok(meshing::concat(&mut try_map(chunks, read)?, |values| values))
}
