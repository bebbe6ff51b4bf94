//! TOML tables that know their lines and refuse keys that they do not have.

use std::ops::{Range, RangeInclusive};

use glam::DVec3;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::parser_memory;
use crate::error::Error;
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Collect, Grow};
use crate::options::nearest_name;

#[derive(Clone)]
pub(super) struct Table<'a> {
    line_ends: &'a [usize],
    entries: &'a DeTable<'a>,
    span: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    line_ends: &'a [usize],
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

/// `line_ends` has the offset of each line feed in the file.
fn line_of(line_ends: &[usize], span: Range<usize>) -> String {
    format!("line {}", 1 + line_ends.partition_point(|&end| end < span.start))
}

pub(super) fn parse<'a>(
    source: &'a str,
    line_ends: &[usize],
) -> Result<Spanned<DeTable<'a>>, Problem> {
    let _claim = memory::claim(parser_memory::peak_bytes(source));
    DeTable::parse(source).map_err(|error| {
        let hint = if error.message().contains("escape") || error.message().contains("unicode") {
            "; write a Windows path in single quotes, or with /"
        } else {
            ""
        };
        Problem::new(format_args!("{}{hint}", error.message().trim()))
            .at(line_of(line_ends, error.span().unwrap_or_default()))
    })
}

impl<'a> Table<'a> {
    pub fn new(line_ends: &'a [usize], root: &'a Spanned<DeTable<'a>>) -> Self {
        Self { line_ends, entries: root.get_ref(), span: 0..0 }
    }

    /// Refuses the first key, by its line, that is in none of the lists.
    pub fn allow(&self, lists: &[&[&str]]) -> Result<(), Problem> {
        let valid = lists.concat();
        let unknown = self.entries.keys().filter(|key| !valid.contains(&key.get_ref().as_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let line = line_of(self.line_ends, key.span());
        let nearest = nearest_name(key.get_ref(), valid.into_iter());
        bail!(
            "{line}: the key {} is not known here; the nearest valid key is '{nearest}'",
            quoted(key.get_ref())
        )
    }

    pub fn get(&self, key: &'a str) -> Option<Value<'a>> {
        self.entries.get(key).map(|value| Value { line_ends: self.line_ends, key, value })
    }

    /// Reads a key's value, if it has one.
    pub fn optional<T>(
        &self,
        key: &'a str,
        read: impl FnOnce(Value<'a>) -> Result<T, Problem>,
    ) -> Result<Option<T>, Problem> {
        self.get(key).map(read).transpose()
    }

    pub fn required(&self, key: &'a str) -> Result<Value<'a>, Problem> {
        self.get(key).ok_or_else(|| self.problem(format_args!("the key '{key}' is missing")))
    }

    /// The tables under `[[key]]` headers.
    pub fn list(&self, key: &'a str) -> Result<Vec<Self>, Problem> {
        let Some(list) = self.get(key) else { return Ok(Vec::new()) };
        let items = list.value.get_ref().as_array().ok_or_else(|| {
            list.problem(format_args!("it must be a list of tables, such as [[{key}]] starts"))
        })?;
        items.iter().map(|value| Value { value, ..list }.table()).try_collect_fallibly()
    }

    pub fn problem(&self, cause: impl std::fmt::Display) -> Problem {
        Problem::new(cause).at(line_of(self.line_ends, self.span.clone()))
    }
}

impl<'a> Value<'a> {
    pub fn problem(self, cause: impl std::fmt::Display) -> Problem {
        self.place(Problem::new(cause))
    }

    pub fn place(self, problem: Problem) -> Problem {
        problem.at(self.key).at(line_of(self.line_ends, self.value.span()))
    }

    fn is_not(self, expected: &str) -> Problem {
        let found = self.value.get_ref().type_str();
        self.problem(format_args!("it must be {expected}, not this {found}"))
    }

    pub fn table(self) -> Result<Table<'a>, Problem> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.is_not("a table"))?;
        Ok(Table { line_ends: self.line_ends, entries, span: self.value.span() })
    }

    pub fn string(self) -> Result<&'a str, Problem> {
        self.value.get_ref().as_str().ok_or_else(|| self.is_not("text in quotes"))
    }

    /// In double quotes, TOML reads the `\t` of `"models\table.obj"` as a tab. This undoes that.
    pub fn path(self) -> Result<String, Problem> {
        let escapes = [
            ('\t', "/t"),
            ('\n', "/n"),
            ('\r', "/r"),
            ('\x08', "/b"),
            ('\x0C', "/f"),
            ('\x1B', "/e"),
        ];
        let _claim = memory::claim(4 * self.string()?.len());
        Ok(escapes.into_iter().fold(self.string()?.to_owned(), |path, (control, letters)| {
            path.replace(control, letters)
        }))
    }

    pub fn parsed<T>(self, parse: impl FnOnce(&str) -> Result<T, Error>) -> Result<T, Problem> {
        parse(self.string()?).map_err(|error| self.problem(error))
    }

    pub fn switch(self) -> Result<bool, Problem> {
        self.value.get_ref().as_bool().ok_or_else(|| self.is_not("true or false"))
    }

    pub fn number(self) -> Result<f64, Problem> {
        let number = match self.value.get_ref() {
            DeValue::Integer(whole) => {
                i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return Err(self.is_not("a number")),
        };
        number
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.problem("it must be a finite number"))
    }

    pub fn within(self, range: RangeInclusive<f64>) -> Result<f64, Problem> {
        let number = self.number()?;
        Error::unless_within("value", number, range)
            .map(|()| number)
            .map_err(|error| self.problem(error))
    }

    pub fn whole(self, range: RangeInclusive<u32>) -> Result<u32, Problem> {
        match self.within((*range.start()).into()..=(*range.end()).into())? {
            number if number.fract() == 0.0 => Ok(number as u32),
            _ => Err(self.problem("it must be a whole number")),
        }
    }

    pub fn numbers<const N: usize>(self) -> Result<[f64; N], Problem> {
        let items = self.value.get_ref().as_array().filter(|items| items.len() == N);
        let items =
            items.ok_or_else(|| self.problem(format_args!("it must be a list of {N} numbers")))?;
        let mut numbers = [0.0; N];
        for (number, value) in numbers.iter_mut().zip(items.iter()) {
            *number = Self { value, ..self }.number()?;
        }
        Ok(numbers)
    }

    pub fn vector(self) -> Result<DVec3, Problem> {
        self.numbers().map(DVec3::from)
    }

    /// A list of `N` numbers, or one that stands for all of them.
    pub fn one_or_each<const N: usize>(self) -> Result<[f64; N], Problem> {
        if self.value.get_ref().is_array() {
            self.numbers()
        } else {
            self.number().map(|number| [number; N])
        }
    }

    /// The value as the command line would spell it.
    pub fn as_argument(self) -> Result<String, Problem> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Boolean(switch) => Ok(switch.to_string()),
            DeValue::Array(items) => {
                let mut words = Vec::new();
                for value in items.iter() {
                    let word = Self { value, ..self }.as_argument()?;
                    memory::account(word.len());
                    words.push_fallibly(word);
                }
                let _claim = memory::claim(words.iter().map(|word| word.len() + 1).sum());
                Ok(words.join(","))
            }
            _ => self.number().map(|number| number.to_string()),
        }
    }
}
