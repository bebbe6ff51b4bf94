//! The header, which lays out the rest of the file.

use crate::import::problem::{Problem, bail, quoted};
use crate::import::text::{self, Words};
use crate::memory::{self, Grow};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    fn parse(word: &str) -> Result<Self, Problem> {
        Ok(match word {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" | "byte" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => bail!("{} is not a type of PLY", quoted(word)),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

pub(super) struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// The type of a list's length; `None` for a single value.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

/// The size of a triangle's row in an element that [is one list](Element::is_one_list_of_indices).
pub(super) const TRIANGLE_ROW: usize = 1 + 3 * 4;

impl Element {
    /// The number of the first property that is a list and has one of these names.
    pub fn list_named(&self, names: &[&str]) -> Option<usize> {
        let is_wanted = |list: &Property| list.length.is_some() && names.contains(&&*list.name);
        self.properties.iter().position(is_wanted)
    }

    /// Whether a row is a byte and that many 32-bit integers, as nearly all faces are.
    pub fn is_one_list_of_indices(&self) -> bool {
        matches!(
            self.properties[..],
            [Property { length: Some(Scalar::U8), scalar: Scalar::I32 | Scalar::U32, .. }]
        )
    }
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub texture_files: Vec<String>,
    /// In bytes.
    pub length: usize,
}

impl Header {
    pub fn read(bytes: &[u8]) -> Result<Self, Problem> {
        let mut header = Self {
            encoding: Encoding::Ascii,
            elements: Vec::new(),
            texture_files: Vec::new(),
            length: 0,
        };
        let mut rest = bytes;
        let mut has_line_feeds = false;
        while let Some(line) = text::take_line(&mut rest) {
            let line_end = text::offset_of(bytes, line) + line.len();
            if Words::new(line).next().is_some_and(|word| word.eq_ignore_ascii_case(b"end_header"))
            {
                // After a header whose lines end in a bare CR, a byte of 10 is already data.
                header.length = if has_line_feeds {
                    bytes.len() - rest.len()
                } else {
                    bytes.len().min(line_end + 1)
                };
                return Ok(header);
            }
            has_line_feeds |=
                !bytes[line_end..].starts_with(b"\r") || bytes[line_end..].starts_with(b"\r\n");
            header.read_line(Words::new(line)).map_err(|problem| problem.in_line(bytes, line))?;
        }
        bail!(
            "{}: the file ends before 'end_header'",
            text::line_at(bytes, bytes.trim_ascii_end().len())
        )
    }

    fn read_line(&mut self, mut words: Words) -> Result<(), Problem> {
        memory::account(words.rest().len());
        let next =
            |words: &mut Words| text::decode(words.next().unwrap_or_default()).to_lowercase();
        match next(&mut words).as_str() {
            "format" => {
                self.encoding = match next(&mut words).as_str() {
                    "ascii" => Encoding::Ascii,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    other => bail!("{} is not a format of PLY", quoted(other)),
                }
            }
            "element" => {
                self.elements.push_fallibly(Element {
                    name: next(&mut words),
                    count: words.count_or_index()?,
                    properties: Vec::new(),
                });
            }
            "property" => {
                let Some(element) = self.elements.last_mut() else {
                    bail!("a property comes before any element")
                };
                let (length, scalar) = match next(&mut words).as_str() {
                    "list" => {
                        (Some(Scalar::parse(&next(&mut words))?), Scalar::parse(&next(&mut words))?)
                    }
                    single => (None, Scalar::parse(single)?),
                };
                element.properties.push_fallibly(Property {
                    name: next(&mut words),
                    scalar,
                    length,
                });
            }
            "comment" if next(&mut words) == "texturefile" => {
                self.texture_files.push_fallibly(words.name().into())
            }
            // Some programs write comments with no keyword, so unknown lines are skipped.
            _ => {}
        }
        Ok(())
    }
}
