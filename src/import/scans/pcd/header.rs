//! The text at the start of a PCD file.

use crate::error::printable;
use crate::import::problem::{Problem, bail, quoted};
use crate::import::scans::records::Number;
use crate::import::scans::table::Role;
use crate::import::source::Source;
use crate::import::text::{self, Words};
use crate::memory::Collect;
use crate::scene::Scalar;

const LONGEST: usize = 1 << 16;
/// The most values of one point. The longest descriptors have about 2,000.
const MOST_VALUES: usize = 1 << 16;

pub(super) enum Encoding {
    Ascii,
    Binary,
    Compressed,
}

pub(super) struct Field {
    pub role: Role,
    pub number: Number,
    pub count: usize,
    pub is_padding: bool,
}

pub(super) struct Header {
    pub fields: Vec<Field>,
    pub count: u64,
    pub encoding: Encoding,
    pub length: u64,
}

/// The oldest files say `COLUMNS`.
pub(super) fn lists_fields(keyword: &[u8]) -> bool {
    keyword.eq_ignore_ascii_case(b"fields") || keyword.eq_ignore_ascii_case(b"columns")
}

impl Header {
    pub fn read(source: &Source) -> Result<Self, Problem> {
        let head = source.read_at(0, LONGEST)?;
        let mut rest = head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&head);
        let [mut names, mut sizes, mut types, mut counts] = [const { Vec::new() }; 4];
        let (mut width, mut height, mut points) = (None, 1, None);
        let encoding = loop {
            let Some(line) = text::take_nonblank_line(&mut rest) else {
                bail!("header: there is no line DATA");
            };
            let mut words = Words::new(line);
            let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
            let here = |problem: Problem| problem.in_line(&head, line);
            let mut count = || words.count_or_index().map(|count| count as u64).map_err(here);
            match &keyword[..] {
                b"width" => width = Some(count()?),
                b"height" => height = count()?,
                b"points" => points = Some(count()?),
                b"size" => sizes = words.collect_fallibly(),
                b"type" => types = words.collect_fallibly(),
                b"count" => counts = words.collect_fallibly(),
                b"data" => break encoding_of(words.next().unwrap_or_default()).map_err(here)?,
                keyword if lists_fields(keyword) => names = words.collect_fallibly(),
                _ => {}
            }
        };
        let Some(count) = points.or(width.map(|width| width.saturating_mul(height))) else {
            bail!("header: there is no line POINTS or WIDTH");
        };
        if [&sizes, &types, &counts].iter().any(|it| !it.is_empty() && it.len() != names.len()) {
            bail!(
                "header: SIZE, TYPE and COUNT must each have {} entries, as FIELDS has",
                names.len()
            );
        }
        let field = |index: usize| {
            let entry =
                |list: &[&[u8]], default: &[u8]| list.get(index).unwrap_or(&default).to_vec();
            let name = printable(&text::decode(names[index]));
            Field::new(&name, &entry(&types, b"F"), &entry(&sizes, b"4"), &entry(&counts, b"1"))
                .map_err(|problem| problem.at(format_args!("header: field {}", quoted(&name))))
        };
        let mut fields = (0..names.len()).map(field).try_collect_fallibly()?;
        for index in 0..fields.len().min(Scalar::MOST) {
            if fields[index].role.is_lone(fields.iter().map(|field| &field.role)) {
                fields[index].role = Role::Scalar(printable(&text::decode(names[index])));
            }
        }
        let values = fields.iter().fold(0, |sum: usize, field| sum.saturating_add(field.count));
        if !(1..=MOST_VALUES).contains(&values) {
            bail!("header: a point must have from 1 to {MOST_VALUES} values, not {values}");
        }
        Ok(Self { fields, count, encoding, length: (head.len() - rest.len()) as u64 })
    }
}

fn encoding_of(word: &[u8]) -> Result<Encoding, Problem> {
    Ok(match &word.to_ascii_lowercase()[..] {
        b"ascii" => Encoding::Ascii,
        b"binary" => Encoding::Binary,
        b"binary_compressed" => Encoding::Compressed,
        _ => bail!("{} is not ascii, binary or binary_compressed", quoted(&text::decode(word))),
    })
}

impl Field {
    fn new(name: &str, kind: &[u8], size: &[u8], count: &[u8]) -> Result<Self, Problem> {
        let number = match (&kind.to_ascii_uppercase()[..], size) {
            (b"U", b"1") => Number::U8,
            (b"I", b"1") => Number::I8,
            (b"U", b"2") => Number::U16,
            (b"I", b"2") => Number::I16,
            (b"U", b"4") => Number::U32,
            (b"I", b"4") => Number::I32,
            (b"U", b"8") => Number::U64,
            (b"I", b"8") => Number::I64,
            (b"F", b"4") => Number::F32,
            (b"F", b"8") => Number::F64,
            _ => bail!("its TYPE and SIZE are no kind of number"),
        };
        let count = Words::new(count).count_or_index()?;
        let role = match name.to_ascii_lowercase().as_str() {
            _ if count != 1 => Role::Unused,
            "_" => Role::Unused,
            "rgb" | "rgba" if number.size() == 4 => Role::PackedColor,
            lower => Role::named(lower).unwrap_or_else(|| Role::Scalar(name.to_owned())),
        };
        Ok(Self { role, number, count, is_padding: name == "_" })
    }

    /// The bytes that it takes for each point.
    pub fn size(&self) -> usize {
        self.count * self.number.size()
    }
}
