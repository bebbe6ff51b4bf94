//! As much of XML as 3MF needs: elements in order, and their attributes.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use memchr::memmem;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attribute;
use quick_xml::{Reader, XmlVersion};

use super::namespaces::{Namespaces, split_prefix};
use crate::error::printable;
use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::text::{self, Words};
use crate::memory::{self, Grow};

/// A start tag. Names are matched without their prefix, which every program picks for itself.
pub(super) struct Element<'a> {
    /// It is empty for a foreign element, whose name may mean anything.
    pub name: &'a str,
    /// The namespace of a foreign element. Its content is not visited.
    pub foreign_namespace: Option<&'a str>,
    /// The number of elements around it.
    pub depth: usize,
    attributes: &'a [Attribute<'a>],
    namespaces: &'a Namespaces<'a>,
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
    walk(&document, 0..document.len(), Namespaces::default(), &mut visit)
        .map_err(|(problem, offset)| problem.at(text::line_at(document.as_bytes(), offset)))
}

/// A problem comes with the offset of its tag.
fn walk(
    document: &str,
    range: Range<usize>,
    mut namespaces: Namespaces,
    visit: &mut dyn FnMut(&Element) -> Result<(), Problem>,
) -> Result<(), (Problem, usize)> {
    let mut reader = Reader::from_str(&document[range.clone()]);
    let position = |reader: &Reader<&[u8]>| range.end - reader.get_ref().len();
    let mut open = 0_usize;
    // The depth of the foreign element whose content is being skipped.
    let mut skipped = None;
    loop {
        let start = position(&reader);
        let (tag, has_content) =
            match reader.read_event().map_err(|error| (Problem::new(error), start))? {
                Event::Start(tag) => (tag, true),
                Event::Empty(tag) => (tag, false),
                Event::End(_) => {
                    open = open.saturating_sub(1);
                    continue;
                }
                Event::Eof if open == 0 => return Ok(()),
                Event::Eof => return Err((Problem::new("the part ends inside an element"), start)),
                _ => continue,
            };
        let depth = open;
        open += usize::from(has_content);
        if skipped.is_some_and(|foreign| depth > foreign) {
            continue;
        }
        let mut attributes = Vec::with_capacity(8);
        for attribute in tag.attributes().with_checks(false) {
            attributes.push_fallibly(attribute.map_err(|error| (Problem::new(error), start))?);
        }
        // The parser keeps the name of each open element, and most of them become objects of ours.
        if has_content {
            memory::account(tag.len() + memory::OWNED_BYTES);
        }
        let (prefix, name) = split_prefix(tag.name().0);
        namespaces.enter(depth, prefix, &mut attributes);
        let foreign_namespace = namespaces.foreign(prefix);
        skipped = foreign_namespace.map(|_| depth);
        let next = Cell::new(position(&reader));
        let element = Element {
            name: if skipped.is_some() { "" } else { name },
            foreign_namespace,
            depth,
            attributes: &attributes,
            namespaces: &namespaces,
            // An element with no content has nothing after it to read as a list or as text.
            document: &document[..if has_content { range.end } else { next.get() }],
            next: &next,
        };
        visit(&element).map_err(|problem| (problem, start))?;
        *reader.get_mut() = &document.as_bytes()[next.get()..range.end];
    }
}

impl Element<'_> {
    /// Reads all children that are called `item` into one `T` for each parallel chunk, and makes
    /// the walk skip them. If the list holds anything unusual, such as a comment or a fault, this
    /// returns nothing and the walk visits the children one by one.
    pub fn read_list<T: Default + Send>(
        &self,
        item: &str,
        read: impl Fn(&mut T, &Element) -> Result<(), Problem> + Sync,
    ) -> Vec<T> {
        const CHUNK_BYTES: usize = 1 << 19;
        let Self { document, namespaces, .. } = *self;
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
            return Vec::new();
        };
        if end < start || ["<!", "<?"].iter().any(|unusual| find(unusual, start, end).is_some()) {
            return Vec::new();
        }
        let opening = format!("<{item} ");
        let starts =
            std::iter::successors(Some(start), |&last| find(&opening, last + CHUNK_BYTES, end));
        let bounds: Vec<_> = starts.chain([end]).collect();
        let chunks = try_map(bounds.windows(2), |chunk| {
            let mut items = T::default();
            let mut visit =
                |child: &Element| if child.name == item { read(&mut items, child) } else { Ok(()) };
            walk(document, chunk[0]..chunk[1], namespaces.inner(), &mut visit)
                .map_err(|(problem, _)| problem)?;
            Ok(items)
        });
        chunks.inspect(|_| self.next.set(end)).unwrap_or_default()
    }

    /// The text before the first child, as it is written.
    pub fn text(&self) -> &str {
        self.document[self.next.get()..].split('<').next().unwrap_or_default().trim()
    }

    /// The namespace that a prefix stands for here.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.namespaces.resolve(prefix)
    }

    fn find(&self, name: &str) -> Option<&Attribute<'_>> {
        self.attributes.iter().find(|attribute| attribute.key.0 == name)
    }

    /// The value, as it is written, of an attribute that has one of `names` in any namespace.
    pub fn vendor_attribute(&self, names: &[&str]) -> Option<&str> {
        let is_wanted = |attribute: &&Attribute| names.contains(&split_prefix(attribute.key.0).1);
        self.attributes.iter().find(is_wanted).map(|attribute| &*attribute.value)
    }

    pub fn attribute_count(&self) -> usize {
        self.attributes.len()
    }

    pub fn optional(&self, name: &str) -> Result<Option<Cow<'_, str>>, Problem> {
        self.find(name)
            .map(|found| found.normalized_value(XmlVersion::Implicit1_0).map_err(Problem::new))
            .transpose()
    }

    /// A name or a keyword, unless it is empty. Nothing in it is an error, and a long one is cut.
    pub fn label(&self, name: &str) -> Option<String> {
        const MAX_CHARACTERS: usize = 256;
        let written = &self.find(name)?.value;
        memory::account(written.len());
        let text = self.optional(name).ok().flatten().unwrap_or(Cow::Borrowed(written));
        let label: String = text.trim().chars().take(MAX_CHARACTERS).collect();
        (!label.is_empty()).then(|| printable(&label))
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
