//! As much of XML as 3MF needs: elements in order, and their attributes.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use memchr::memmem;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attribute;
use quick_xml::{Reader, XmlVersion};

use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::text::{self, Words};

/// A start tag. Names are matched without their prefix, which every program picks for itself.
pub(super) struct Element<'a> {
    pub name: &'a str,
    attributes: &'a [Attribute<'a>],
    document: &'a str,
    /// Where in the document reading goes on. [`Self::read_list`] moves it.
    next: &'a Cell<usize>,
}

/// Calls `visit` for each element, and names the line of any problem.
pub(super) fn for_each_element(
    bytes: &[u8],
    mut visit: impl FnMut(&Element) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let bytes = text::to_8_bit(bytes);
    let document = text::decode(&bytes);
    walk(&document, 0..document.len(), &mut visit)
}

fn walk(
    document: &str,
    range: Range<usize>,
    visit: &mut dyn FnMut(&Element) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let mut reader = Reader::from_str(&document[range.clone()]);
    let position = |reader: &Reader<&[u8]>| range.end - reader.get_ref().len();
    let mut depth = 0_usize;
    loop {
        let start = position(&reader);
        let in_line = |problem: Problem| problem.at(text::line_at(document.as_bytes(), start));
        let (tag, has_content) =
            match reader.read_event().map_err(|error| in_line(Problem::new(error)))? {
                Event::Start(tag) => (tag, true),
                Event::Empty(tag) => (tag, false),
                Event::End(_) => {
                    depth = depth.saturating_sub(1);
                    continue;
                }
                Event::Eof if depth == 0 => return Ok(()),
                Event::Eof => return Err(in_line(Problem::new("the part ends inside an element"))),
                _ => continue,
            };
        depth += usize::from(has_content);
        let mut attributes = Vec::with_capacity(8);
        for attribute in tag.attributes().with_checks(false) {
            attributes.push(attribute.map_err(|error| in_line(Problem::new(error)))?);
        }
        let tag_end = position(&reader);
        let name = without_prefix(tag.name().0);
        // An element with no content has nothing after it to read as a list.
        let visible = &document[..if has_content { range.end } else { tag_end }];
        let next = Cell::new(tag_end);
        let outcome =
            visit(&Element { name, attributes: &attributes, document: visible, next: &next });
        // A problem inside a list has its own line already.
        outcome
            .map_err(|problem| if next.get() == tag_end { in_line(problem) } else { problem })?;
        *reader.get_mut() = &document.as_bytes()[next.get()..range.end];
    }
}

fn without_prefix(name: &str) -> &str {
    &name[name.bytes().position(|byte| byte == b':').map_or(0, |colon| colon + 1)..]
}

impl Element<'_> {
    /// Reads all children that are called `item` in parallel chunks, and makes the walk skip them.
    /// If the list holds anything unusual, such as a comment, this returns nothing and the walk
    /// visits the children one by one.
    pub fn read_list<T: Send>(
        &self,
        item: &str,
        read: impl Fn(&Element) -> Result<T, Problem> + Sync,
    ) -> Result<Vec<Vec<T>>, Problem> {
        const CHUNK_BYTES: usize = 1 << 19;
        let document = self.document;
        let start = self.next.get();
        let find = |text: &str, from: usize, to: usize| {
            memmem::find(document.as_bytes().get(from..to)?, text.as_bytes()).map(|at| from + at)
        };
        // The search stops at the name's next occurrence, even if that is no end tag, so that all
        // searches together take linear time.
        let Some(end) = find(self.name, start, document.len())
            .and_then(|at| document[..at].strip_suffix("</"))
            .map(str::len)
        else {
            return Ok(Vec::new());
        };
        if end < start || ["<!", "<?"].iter().any(|unusual| find(unusual, start, end).is_some()) {
            return Ok(Vec::new());
        }
        self.next.set(end);
        let opening = format!("<{item} ");
        let starts =
            std::iter::successors(Some(start), |&last| find(&opening, last + CHUNK_BYTES, end));
        let bounds: Vec<_> = starts.chain([end]).collect();
        try_map(bounds.windows(2), |chunk| {
            let mut items = Vec::new();
            walk(document, chunk[0]..chunk[1], &mut |child| {
                items.extend((child.name == item).then(|| read(child)).transpose()?);
                Ok(())
            })?;
            Ok(items)
        })
    }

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
