//! An XML document as a tree, whose elements can be found by their ids.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;

use percent_encoding::percent_decode_str;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;

use super::context::Context;
use super::problem::{Problem, quoted};
use super::text::Words;
use crate::memory::{self, Grow};

/// No element of the schema has nearly as many. Each search for one must take a bounded time.
const MAX_ATTRIBUTES: usize = 32;

pub(super) struct Document<'a> {
    /// In the order of their start tags.
    records: Vec<Record<'a>>,
    attributes: Vec<(&'a str, Cow<'a, str>)>,
    /// By id and name, because exporters give a node, its mesh and its material the same id.
    ids: BTreeMap<(Cow<'a, str>, &'a str), usize>,
}

struct Record<'a> {
    /// Without its prefix.
    name: &'a str,
    attributes: Range<usize>,
    /// All between its tags, as it is written.
    content: &'a str,
    /// The number of the first element after its descendants.
    end: usize,
    line: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    document: &'a Document<'a>,
    /// Its place in the document.
    pub number: usize,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str, context: &Context) -> Result<Self, Problem> {
        let mut document =
            Self { records: Vec::new(), attributes: Vec::new(), ids: BTreeMap::new() };
        let mut reader = Reader::from_str(text);
        reader.config_mut().allow_dangling_amp = true;
        let position = |reader: &Reader<&[u8]>| text.len() - reader.get_ref().len();
        // Each open element, and where its content starts.
        let mut open = Vec::new();
        let (mut line, mut counted) = (1, 0);
        loop {
            let start = position(&reader);
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..start]).count();
            counted = start;
            let here = |cause: &dyn Display| Problem::new(cause).at(format_args!("line {line}"));
            let event = reader.read_event().map_err(|error| here(&error))?;
            let end = position(&reader);
            match &event {
                Event::Start(tag) | Event::Empty(tag) => {
                    let written = text.get(start + 1..start + 1 + tag.len()).unwrap_or_default();
                    let number = document.records.len();
                    document
                        .add(written, tag.name().0.len(), line)
                        .map_err(|error| here(&error))?;
                    context.charge_for::<[Record; 2]>(1)?;
                    if let Event::Start(_) = event {
                        open.push_fallibly((number, end));
                    }
                }
                Event::End(_) => {
                    let Some((number, first)) = open.pop() else { continue };
                    let count = document.records.len();
                    let record = &mut document.records[number];
                    (record.content, record.end) =
                        (text.get(first..start).unwrap_or_default(), count);
                }
                Event::Eof if open.is_empty() => return Err(here(&"the file has no element")),
                Event::Eof => return Err(here(&"the file ends inside an element")),
                _ => continue,
            }
            if open.is_empty() {
                return Ok(document);
            }
        }
    }

    fn add(
        &mut self,
        tag: &'a str,
        name_length: usize,
        line: usize,
    ) -> Result<(), quick_xml::Error> {
        let name = tag.get(..name_length).unwrap_or_default();
        let local_name = name.rsplit(':').next().unwrap_or_default();
        let (number, first) = (self.records.len(), self.attributes.len());
        for attribute in Attributes::new(tag, name.len()).with_checks(false).take(MAX_ATTRIBUTES) {
            let attribute = attribute?;
            let value = match attribute.value {
                Cow::Borrowed(written) => unescaped(written),
                owned => owned,
            };
            if attribute.key.0 == "id" {
                memory::account(memory::OWNED_BYTES);
                self.ids.entry((value.clone(), local_name)).or_insert(number);
            }
            self.attributes.push_fallibly((attribute.key.0, value));
        }
        let attributes = first..self.attributes.len();
        let record = Record { name: local_name, attributes, content: "", end: number + 1, line };
        self.records.push_fallibly(record);
        Ok(())
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, number: 0 }
    }
}

/// Exporters leave ampersands in names as they are.
fn unescaped(written: &str) -> Cow<'_, str> {
    if !written.contains('&') {
        return written.into();
    }
    memory::account(written.len());
    unescape(written).unwrap_or(written.into())
}

impl<'a> Element<'a> {
    fn record(self) -> &'a Record<'a> {
        &self.document.records[self.number]
    }

    pub fn with_number(self, number: usize) -> Self {
        Self { number, ..self }
    }

    pub fn name(self) -> &'a str {
        self.record().name
    }

    pub fn line(self) -> usize {
        self.record().line
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let own = &self.document.attributes[self.record().attributes.clone()];
        own.iter().find(|(key, _)| *key == name).map(|(_, value)| &**value)
    }

    /// An attribute that is a count or an index.
    pub fn whole(self, name: &str) -> Option<usize> {
        Words::new(self.attribute(name)?.as_bytes()).count_or_index().ok()
    }

    /// What people call it: its name, or else its id.
    pub fn label(self) -> &'a str {
        let name = self.attribute("name").filter(|name| !name.is_empty());
        name.or(self.attribute("id")).unwrap_or_default()
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let inside = move |number| (number < self.record().end).then(|| self.with_number(number));
        std::iter::successors(inside(self.number + 1), move |child| inside(child.record().end))
    }

    pub fn all(self, name: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.name() == name)
    }

    pub fn child(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    /// The element at the end of a path of children.
    pub fn path(self, names: &[&'static str]) -> Option<Self> {
        names.iter().try_fold(self, |parent, name| parent.child(name))
    }

    /// The numbers of itself and its descendants.
    pub fn span(self) -> Range<usize> {
        self.number..self.record().end
    }

    pub fn descendants_and_self(self) -> impl Iterator<Item = Self> {
        self.span().map(move |number| self.with_number(number))
    }

    /// The text before its first child, without comments and the marks of CDATA.
    pub fn text(self) -> Cow<'a, str> {
        let mut rest = self.record().content.trim_ascii();
        if !rest.contains('<') {
            return unescaped(rest);
        }
        memory::account(2 * rest.len());
        let mut text = String::new();
        loop {
            let (plain, markup) = rest.split_at(rest.find('<').unwrap_or(rest.len()));
            text += &unescaped(plain);
            let between = |start, end| markup.strip_prefix(start)?.split_once(end);
            if let Some((data, after)) = between("<![CDATA[", "]]>") {
                text += data;
                rest = after;
            } else if let Some((_, after)) = between("<!--", "-->") {
                rest = after;
            } else {
                return text.trim_ascii().to_owned().into();
            }
        }
    }

    /// The element of this `name` that has the id in a URL, whose `#` exporters may leave out.
    pub fn find(self, url: &str, name: &str) -> Option<Self> {
        let id = url.trim_ascii().trim_start_matches('#');
        let ids: &BTreeMap<(Cow<str>, &str), usize> = &self.document.ids;
        let decoded = || ids.get(&(percent_decode_str(id).decode_utf8_lossy(), name));
        ids.get(&(id.into(), name)).or_else(decoded).map(|&number| self.with_number(number))
    }

    /// The element of this `name` that one of its attributes refers to.
    pub fn follow(self, attribute: &str, name: &str) -> Option<Self> {
        self.find(self.attribute(attribute)?, name)
    }

    /// Is [`Self::follow`] where the element must exist.
    pub fn require(self, attribute: &str, name: &str) -> Result<Self, Problem> {
        let url = self.attribute(attribute).unwrap_or_default();
        self.find(url, name)
            .ok_or_else(|| self.problem(format_args!("there is no <{name}> {}", quoted(url))))
    }

    pub fn problem(self, cause: impl Display) -> Problem {
        self.place(Problem::new(cause))
    }

    pub fn place(self, problem: Problem) -> Problem {
        problem.at(format_args!("line {}", self.line()))
    }
}
