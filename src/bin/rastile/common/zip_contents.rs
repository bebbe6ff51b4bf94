//! Telling a ZIP archive that holds a model from the other archives that lie about in folders.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use zip::ZipArchive;

use super::file_names::{extension_of, is_named_like_model, is_named_like_zip};

/// The most that is unpacked of the archives inside one archive, only to look into them.
const MAX_INNER_BYTES: u64 = 512 << 20;

/// A file or a buffer, behind one type so that the ZIP reader is compiled once for both.
trait Source: Read + Seek {}
impl<T: Read + Seek> Source for T {}

/// Whether the archive, or one inside it, has a model that is not encrypted.
pub fn holds_model(path: &Path) -> bool {
    // Opening anything but a regular file could block.
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    file.is_some_and(|file| search(&mut BufReader::new(file), MAX_INNER_BYTES))
}

fn search(source: &mut dyn Source, mut inner_bytes: u64) -> bool {
    let Ok(mut archive) = ZipArchive::new(source) else { return false };
    let mut inner_archives = Vec::new();
    for number in 0..archive.len() {
        let Ok(entry) = archive.by_index_data(number) else { continue };
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let is_litter = |part: &str| (part.starts_with('.') && part != ".") || part == "__MACOSX";
        if !entry.is_file() || name.split(['/', '\\']).any(is_litter) {
            continue;
        }
        let path = Path::new(&name);
        if is_named_like_zip(path) {
            inner_archives.push((number, entry.size()));
        } else if is_named_like_model(path)
            && let Some(start @ [_, ..]) = read_start(&mut archive, number, 8).as_deref()
            && !(extension_of(path) == "obj" && is_object_code(start))
        {
            return true;
        }
    }
    inner_archives.into_iter().any(|(number, size)| {
        let Some(left) = inner_bytes.checked_sub(size) else { return false };
        inner_bytes = left;
        read_start(&mut archive, number, size).is_some_and(|zip| search(&mut Cursor::new(zip), 0))
    })
}

/// `None` if the entry is encrypted, damaged or compressed in an unknown way.
fn read_start(
    archive: &mut ZipArchive<&mut dyn Source>,
    number: usize,
    length: u64,
) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    archive.by_index(number).ok()?.take(length).read_to_end(&mut start).ok()?;
    Some(start)
}

/// Compilers for Windows write `.obj` files too. These start with the code of a processor.
fn is_object_code(start: &[u8]) -> bool {
    matches!(start, [0x4C, 0x01, ..] | [0x64, 0x86 | 0xAA, ..] | [0, 0, 0xFF, 0xFF, ..])
}
