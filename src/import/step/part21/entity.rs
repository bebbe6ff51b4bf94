//! Entities and their attributes, as views of the file's text.
//!
//! A simple entity lists the attributes of its supertypes before its own. A complex one has a part
//! for each of its types, which holds only what that type adds:
//!
//! ```text
//! #1=B_SPLINE_CURVE_WITH_KNOTS('',3,(#2,...),.UNSPECIFIED.,.F.,.F.,(4,4),(0.,1.),.UNSPECIFIED.);
//! #1=(B_SPLINE_CURVE(3,(#2,...),.UNSPECIFIED.,.F.,.F.)B_SPLINE_CURVE_WITH_KNOTS((4,4),...)...);
//! ```

use std::fmt::Display;

use super::exchange::{Exchange, Id, parse_id};
use super::strings;
use crate::import::problem::{Problem, quoted};
use crate::memory::Collect;

#[derive(Clone, Copy)]
pub(in crate::import::step) struct Entity<'a> {
    pub id: Id,
    file: &'a Exchange,
    text: &'a [u8],
}

/// An attribute, or an element of a list.
#[derive(Clone, Copy)]
pub(in crate::import::step) struct Value<'a>(
    /// The id is that of the entity that holds the value.
    Entity<'a>,
);

impl<'a> Entity<'a> {
    pub(super) fn all(file: &'a Exchange) -> impl Iterator<Item = Self> {
        file.records().map(move |(id, text)| Self { id, file, text })
    }

    /// The size of its record.
    pub fn bytes(self) -> usize {
        self.text.len()
    }

    /// The name of each type, and the text from its opening parenthesis on.
    fn parts(self) -> impl Iterator<Item = (&'a str, &'a [u8])> {
        let mut rest = self.text.strip_prefix(b"(").unwrap_or(self.text);
        std::iter::from_fn(move || {
            let (name, list) = rest.split_at(rest.iter().position(|&byte| byte == b'(')?);
            rest = if self.is_complex() { &list[value_length(list)..] } else { &[] };
            Some((str::from_utf8(name).unwrap_or_default(), list))
        })
    }

    fn is_complex(self) -> bool {
        self.text.starts_with(b"(")
    }

    /// Its type, or all types of a complex entity.
    pub fn kinds(self) -> impl Iterator<Item = &'a str> {
        self.parts().map(|(name, _)| name)
    }

    /// Whether its record names this type. A simple entity does not name its supertypes.
    pub fn is(self, kind: &str) -> bool {
        self.kinds().any(|own| own == kind)
    }

    /// The first of `kinds` that it [`is`](Self::is), or an empty string.
    pub fn kind_among(self, kinds: &[&'static str]) -> &'static str {
        let rank = |own| kinds.iter().position(|&kind| kind == own);
        self.kinds().filter_map(rank).min().map_or("", |rank| kinds[rank])
    }

    /// The first attributes that the type `kind` declares. It has `inherited` ones before them.
    pub fn attributes<const N: usize>(
        self,
        kind: &str,
        inherited: usize,
    ) -> Result<[Value<'a>; N], Problem> {
        let mut values = [Value(self); N];
        self.read_attributes(kind, inherited, &mut values)?;
        Ok(values)
    }

    fn read_attributes(
        self,
        kind: &str,
        inherited: usize,
        values: &mut [Value<'a>],
    ) -> Result<(), Problem> {
        let part = self.parts().find(|&(name, _)| !self.is_complex() || name == kind);
        let (_, text) = part.ok_or_else(|| self.unexpected(kind))?;
        let skipped = if self.is_complex() { 0 } else { inherited };
        let mut list = Value(Self { text, ..self }).list()?.skip(skipped);
        for value in values {
            *value = list.next().ok_or_else(|| self.problem("it has too few attributes"))?;
        }
        Ok(())
    }

    /// [`Self::attributes`] of a type that has no subtypes, and inherits only a name.
    pub fn expect<const N: usize>(self, kind: &str) -> Result<[Value<'a>; N], Problem> {
        if self.is(kind) { self.attributes(kind, 1) } else { Err(self.unexpected(kind)) }
    }

    /// The entity that the attribute at `index` refers to, among those that `kind` declares after
    /// `inherited` ones.
    pub fn follow(self, kind: &str, inherited: usize, index: usize) -> Result<Self, Problem> {
        let values = &mut [Value(self); 8][..=index];
        self.read_attributes(kind, inherited, values)?;
        values[index].entity()
    }

    pub fn problem(self, cause: impl Display) -> Problem {
        Problem::new(cause).at(format_args!("#{}", self.id))
    }

    /// The problem that the entity is not of a type that can be read as `wanted`.
    pub fn unexpected(self, wanted: &str) -> Problem {
        let kinds: Vec<_> = self.kinds().take(8).collect();
        let wanted = wanted.to_ascii_lowercase().replace('_', " ");
        self.problem(format_args!("{} is not a known kind of {wanted}", quoted(&kinds.join(" "))))
    }
}

impl<'a> Value<'a> {
    pub fn is_null(self) -> bool {
        matches!(self.0.text, b"$" | b"*" | b"")
    }

    pub fn entity(self) -> Result<Entity<'a>, Problem> {
        let Entity { file, text, .. } = self.0;
        let id = parse_id(text).ok_or_else(|| self.is_not("a reference"))?;
        let text =
            file.record(id).ok_or_else(|| self.0.problem(format_args!("#{id} is missing")))?;
        Ok(Entity { id, file, text })
    }

    pub fn optional_entity(self) -> Result<Option<Entity<'a>>, Problem> {
        (!self.is_null()).then(|| self.entity()).transpose()
    }

    pub fn list(self) -> Result<impl Iterator<Item = Self> + Clone, Problem> {
        let mut rest = self.0.text.strip_prefix(b"(").ok_or_else(|| self.is_not("a list"))?;
        Ok(std::iter::from_fn(move || {
            if matches!(rest, [] | [b')', ..]) {
                return None;
            }
            let (text, after) = rest.split_at(value_length(rest));
            rest = after.strip_prefix(b",").unwrap_or(after);
            Some(Self(Entity { text, ..self.0 }))
        }))
    }

    /// A list, with `read` applied to each element.
    pub fn list_of<T>(
        self,
        read: impl FnMut(Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        self.list()?.map(read).try_collect_fallibly()
    }

    /// The entities of a list that can do without the others.
    pub fn entities(self) -> impl Iterator<Item = Entity<'a>> {
        self.list().into_iter().flatten().filter_map(|value| value.entity().ok())
    }

    /// The value inside a typed one, such as `LENGTH_MEASURE(1.)`.
    fn untyped(self) -> &'a [u8] {
        match self.0.text {
            [b'A'..=b'Z', rest @ .., b')'] => {
                rest.iter().position(|&byte| byte == b'(').map_or(rest, |open| &rest[open + 1..])
            }
            text => text,
        }
    }

    /// A number that is small enough to be raised to the fourth power.
    pub fn number(self) -> Result<f64, Problem> {
        let number = fast_float2::parse(self.untyped()).ok();
        number
            .filter(|number: &f64| number.abs() < 1e60)
            .ok_or_else(|| self.is_not("a usable number"))
    }

    pub fn count(self) -> Result<usize, Problem> {
        let number = self.number()?;
        let count = number as u32;
        if f64::from(count) == number { Ok(count as usize) } else { Err(self.is_not("a count")) }
    }

    /// A logical value. Unknown counts as true.
    pub fn flag(self) -> Result<bool, Problem> {
        match self.word() {
            "T" | "TRUE" | "U" => Ok(true),
            "F" | "FALSE" => Ok(false),
            _ => Err(self.is_not(".T. or .F.")),
        }
    }

    /// The `MILLI` of `.MILLI.`. Other values give an empty string.
    pub fn word(self) -> &'a str {
        match self.0.text {
            [b'.', word @ .., b'.'] => str::from_utf8(word).unwrap_or_default(),
            _ => "",
        }
    }

    /// A string that is not blank.
    pub fn string(self) -> Option<String> {
        let [b'\'', text @ .., b'\''] = self.untyped() else { return None };
        Some(strings::decode(text).trim().to_owned()).filter(|text| !text.is_empty())
    }

    fn is_not(self, wanted: &str) -> Problem {
        let start = String::from_utf8_lossy(&self.0.text[..self.0.text.len().min(40)]);
        self.0.problem(format_args!("{} is not {wanted}", quoted(&start)))
    }
}

/// The length of the value that `text` starts with. Nested lists are only counted, so they may be
/// of any depth.
fn value_length(text: &[u8]) -> usize {
    let (mut depth, mut is_in_string) = (0_usize, false);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'-'.. => {}
            b'\'' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'(' => depth += 1,
            b')' if depth == 1 => return at + 1,
            b')' | b',' if depth == 0 => return at,
            b')' => depth -= 1,
            _ => {}
        }
    }
    text.len()
}
