//! The header and the six sections that hold a file's structure.

use super::cursor::Cursor;
use super::values::{Dictionary, Representation};
use crate::import::problem::{Problem, bail};
use crate::import::usd::sdf::{Element, Name, Path, Paths};
use crate::memory::{self, Collect, Grow};

pub(in crate::import::usd) const SIGNATURE: &[u8] = b"PXR-USDC";

/// One of the file's paths. Those of properties are many, and are only made when one is a target.
#[derive(Clone, Copy)]
pub(super) enum Place {
    /// The empty path, or one that nothing here uses.
    Other,
    /// A prim or a variant.
    Prim(Path),
    /// A prim, and the token of its property's name.
    Property(Path, u32),
}

pub(super) struct Tables {
    pub dictionary: Dictionary,
    /// The token of each field's name, and its value.
    pub fields: Vec<(u32, Representation)>,
    /// Runs of fields, each of which ends with -1.
    pub field_sets: Vec<i32>,
    pub places: Vec<Place>,
    /// The place of each spec, and where its run of fields starts.
    pub specs: Vec<(u32, u32)>,
}

impl Tables {
    pub fn read(file: Cursor, paths: &mut Paths) -> Result<Self, Problem> {
        let [major, minor, patch] = file.at(8).read::<[u8; 3]>()?;
        // Later minor versions have only added types of value.
        if major != 0 || minor < 4 {
            bail!("byte 8: usdc version {major}.{minor}.{patch} is not read, only 0.4 and later");
        }
        let contents = file.at(file.at(16).read()?).vector::<[u64; 4]>()?;
        let section = |name: &str| {
            let is_named = |row: &&[u64; 4]| {
                bytemuck::bytes_of(*row).split(|&byte| byte == 0).next() == Some(name.as_bytes())
            };
            match contents.iter().find(is_named) {
                Some(&[_, _, start, _]) => Ok(file.at(start)),
                None => bail!("the table of contents has no section {name}"),
            }
        };
        let (tokens, strings) = (tokens(section("TOKENS")?)?, section("STRINGS")?.vector()?);
        let dictionary = Dictionary { minor, tokens, strings };

        let mut cursor = section("FIELDS")?;
        let count = cursor.read()?;
        let names = cursor.integers_32(count)?;
        let values = cursor.decompress(8 * count)?;
        let values = values.as_chunks().0.iter().map(|&it| Representation(u64::from_le_bytes(it)));
        let fields = names.into_iter().map(|name| name as u32).zip(values).collect_fallibly();

        let mut cursor = section("FIELDSETS")?;
        let field_sets = cursor.read().and_then(|count| cursor.integers_32(count))?;

        let mut cursor = section("SPECS")?;
        let count = cursor.read()?;
        let pairs = cursor.integers_32(count)?.into_iter().zip(cursor.integers_32(count)?);
        let specs = pairs.map(|(place, fields)| (place as u32, fields as u32)).collect_fallibly();

        let places = places(section("PATHS")?, &dictionary, paths)?;
        Ok(Self { dictionary, fields, field_sets, places, specs })
    }
}

fn tokens(mut cursor: Cursor) -> Result<Vec<Name>, Problem> {
    let [count, size] = cursor.read::<[u64; 2]>()?;
    let text = cursor.decompress(size)?;
    let count = count.min(text.len() as u64) as usize;
    cursor.context.charge(3 * text.len() as u64 + 48 * count as u64)?;
    let tokens = text.split(|&byte| byte == 0).take(count);
    Ok(tokens.map(|token| String::from_utf8_lossy(token).into()).collect_fallibly())
}

/// The paths are a tree in depth-first order. Each has its number, the token of its last element,
/// which is negative for a property, and a jump:
///
/// | Jump | What follows |
/// |---|---|
/// | -2 | Neither a child nor a sibling |
/// | -1 | A child |
/// | 0 | A sibling |
/// | More | A child, and a sibling that many places on |
fn places(
    mut cursor: Cursor,
    dictionary: &Dictionary,
    paths: &mut Paths,
) -> Result<Vec<Place>, Problem> {
    let start = cursor;
    let [total, count] = cursor.read::<[u64; 2]>()?;
    let numbers = cursor.integers_32(count)?;
    let steps = cursor.integers_32(count)?.into_iter().zip(cursor.integers_32(count)?);
    // Only the empty path has a number without being in the tree.
    let mut places = memory::filled(Place::Other, total.min(2 * count + 1) as usize);
    let mut parent = None;
    let mut parents_of_siblings = Vec::new();
    for (number, (token, jump)) in numbers.into_iter().zip(steps) {
        let place = match parent {
            None => Place::Prim(Path::ROOT),
            Some(Place::Prim(prim)) if token < 0 => Place::Property(prim, token.unsigned_abs()),
            Some(Place::Prim(prim)) => {
                cursor.context.charge(memory::OWNED_BYTES as u64)?;
                Place::Prim(paths.join(prim, element(dictionary.token(token as u32)?)))
            }
            Some(_) => Place::Other,
        };
        let slot = places.get_mut(number as usize);
        *slot.ok_or_else(|| start.problem("a path's number is out of range"))? = place;
        if jump > 0 {
            parents_of_siblings.push_fallibly(parent);
        }
        parent = match jump {
            0 => parent,
            -1.. => Some(place),
            _ => parents_of_siblings.pop().unwrap_or(Some(Place::Other)),
        };
    }
    Ok(places)
}

fn element(token: Name) -> Element {
    let variant = token.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')?.split_once('='));
    match variant {
        Some((set, name)) => Element::Variant(set.into(), name.into()),
        None => Element::Prim(token),
    }
}
