//! The start of a file, from which each reader judges whether the file is in its format.

use std::borrow::Cow;

use super::archive::ZipFile;
use super::assets::refuse_lfs_pointer;
use super::problem::{Problem, bail};
use super::text::{self, Words};

/// How sure it is that a file has a format, from least to most. The surest format wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Confidence {
    /// The file is probably a damaged one of this format, whose reader can best say what is wrong.
    Guess,
    /// Only the file's name points to the format.
    Extension,
    /// One of the format's keywords occurs, though not as the first.
    Keyword,
    /// The file starts as the format does. Formats may share a start, as zip archives do.
    Signature,
    /// The file's structure rules out all else, even formats with the same signature and the kinds
    /// of file that are refused by name.
    Certain,
}

/// Files that people mistake for a readable model, by how they start.
const OTHER_KINDS: &[(&[u8], &str)] = &[
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"Rar!\x1a", "a RAR archive"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard"),
    (b"BLENDER", "a Blender file"),
    (b"#VRML", "a VRML file"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"<!DOCTYPE html", "a web page"),
    (b"<html", "a web page"),
    (b"<?xml", "an XML file"),
];

/// How many bytes of text are searched for keywords.
const HEAD_BYTES: usize = 1 << 16;

/// A file whose format is to be detected.
pub(super) struct Probe<'a> {
    /// The whole file, as it is stored.
    pub bytes: &'a [u8],
    /// The first [`HEAD_BYTES`] or more of the file, without UTF-16 or a byte-order mark.
    head: Cow<'a, [u8]>,
}

impl<'a> Probe<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        // UTF-16 shrinks by half at most. The rest leaves room for a mark and a surrogate pair.
        let head = &bytes[..bytes.len().min(2 * HEAD_BYTES + 8)];
        Self { bytes, head: text::to_8_bit(head) }
    }

    /// The start of the file as text, without leading white space.
    pub fn start(&self) -> &[u8] {
        self.head[..self.head.len().min(HEAD_BYTES)].trim_ascii_start()
    }

    /// Whether [`Self::start`] begins with `prefix`, in any case.
    pub fn starts_with(&self, prefix: &[u8]) -> bool {
        self.start().get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    }

    /// Whether the first 512 bytes are free of NULs, apart from padding at their end.
    pub fn is_text(&self) -> bool {
        let bytes = self.start().trim_ascii_end().iter().take(512);
        bytes.skip_while(|&&byte| byte != 0).all(|&byte| byte == 0)
    }

    pub fn is_zip(&self) -> bool {
        self.bytes.starts_with(b"PK\x03\x04") || self.bytes.starts_with(b"PK\x05\x06")
    }

    /// Whether the file is a ZIP archive with an entry at one of these paths, in any case.
    pub fn is_zip_with(&self, paths: &[&str]) -> bool {
        let is_wanted = |name: &[u8]| {
            let name = text::decode(name).replace('\\', "/");
            paths.iter().any(|path| path.eq_ignore_ascii_case(name.trim_start_matches('/')))
        };
        self.is_zip()
            && ZipFile::open(self.bytes.into())
                .is_ok_and(|archive| archive.files().any(|(_, entry)| is_wanted(entry.name_raw())))
    }

    /// The first word of each line that is not blank or a comment, in lower case.
    pub fn keywords(&self) -> impl Iterator<Item = Vec<u8>> {
        text::lines(self.start())
            .filter_map(|line| Words::new(line).next())
            .map(<[u8]>::to_ascii_lowercase)
    }

    /// The first of the [`Self::keywords`], or nothing if there is none.
    pub fn first_keyword(&self) -> Vec<u8> {
        self.keywords().next().unwrap_or_default()
    }

    /// Refuses a file that has no content of its own.
    pub fn check_has_content(&self) -> Result<(), Problem> {
        refuse_lfs_pointer(self.bytes)?;
        if self.start().is_empty() && text::to_8_bit(self.bytes).trim_ascii().is_empty() {
            bail!("the file is empty");
        }
        Ok(())
    }

    /// What the file is, if it is of a well-known kind that cannot be read.
    pub fn other_kind(&self) -> Option<&'static str> {
        if self.bytes.get(257..262) == Some(b"ustar") && !self.is_text() {
            return Some("a tar archive");
        }
        OTHER_KINDS.iter().find(|(prefix, _)| self.starts_with(prefix)).map(|&(_, kind)| kind)
    }
}
