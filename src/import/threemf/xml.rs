//! As much of XML as 3MF needs: elements in order, and their attributes.

use std::borrow::Cow;

use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::import::problem::quoted;
use crate::import::text::{self, Words};
use crate::import::{Problem, bail};

/// A start tag. Names are matched without their prefix, which every program picks for itself.
pub(super) struct Element<'a> {
    pub name: &'a str,
    attributes: &'a [Attribute<'a>],
}

/// Calls `visit` for each element, and names the line of any problem.
pub(super) fn for_each_element(
    bytes: &[u8],
    mut visit: impl FnMut(&Element) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let bytes = text::to_single_bytes(bytes);
    let xml = text::decode(&bytes);
    let mut reader = Reader::from_str(&xml);
    let mut depth = 0_usize;
    loop {
        let start = reader.buffer_position() as usize;
        let outcome = match reader.read_event() {
            Ok(Event::Start(tag)) => {
                depth += 1;
                visit_tag(&tag, &mut visit)
            }
            Ok(Event::Empty(tag)) => visit_tag(&tag, &mut visit),
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                Ok(())
            }
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => Err(Problem::new("the part ends inside an element")),
            Ok(_) => Ok(()),
            Err(error) => Err(Problem::new(error)),
        };
        outcome
            .map_err(|problem| problem.at(text::line_at(xml.as_bytes(), start.min(xml.len()))))?;
    }
}

fn visit_tag(
    tag: &BytesStart,
    visit: &mut impl FnMut(&Element) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let mut attributes = Vec::with_capacity(8);
    for attribute in tag.attributes().with_checks(false) {
        attributes.push(attribute.map_err(Problem::new)?);
    }
    visit(&Element { name: without_prefix(tag.name().0), attributes: &attributes })
}

fn without_prefix(name: &str) -> &str {
    &name[name.bytes().position(|byte| byte == b':').map_or(0, |colon| colon + 1)..]
}

impl Element<'_> {
    fn find(&self, name: &str) -> Option<&Attribute<'_>> {
        self.attributes.iter().find(|attribute| without_prefix(attribute.key.0) == name)
    }

    /// The namespace that the element declares for a prefix.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        let declares =
            |attribute: &&Attribute| attribute.key.0.strip_prefix("xmlns:") == Some(prefix);
        self.attributes.iter().find(declares).map(|attribute| &*attribute.value)
    }

    pub fn optional(&self, name: &str) -> Result<Option<Cow<'_, str>>, Problem> {
        self.find(name)
            .map(|found| found.normalized_value(XmlVersion::Implicit1_0).map_err(Problem::new))
            .transpose()
    }

    pub fn words(&self, name: &str) -> Option<Words<'_>> {
        self.find(name).map(|found| Words::new(found.value.as_bytes()))
    }

    pub fn number(&self, name: &str) -> Result<f64, Problem> {
        let Some(mut words) = self.words(name) else {
            bail!("<{}> lacks {}", self.name, quoted(name))
        };
        words.number().map_err(|problem| problem.at(name))
    }

    pub fn index(&self, name: &str) -> Result<u32, Problem> {
        Ok(u32::try_from(
            text::whole_number(self.number(name)?).map_err(|problem| problem.at(name))?,
        )
        .unwrap_or(u32::MAX))
    }

    pub fn optional_index(&self, name: &str) -> Result<Option<u32>, Problem> {
        self.find(name).map(|_| self.index(name)).transpose()
    }
}
