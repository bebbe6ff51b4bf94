//! A ZIP archive's directory, and the unpacking of one entry at a time.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{Cursor, Read};
use std::sync::Arc;

use zip::read::{ZipArchiveMetadata, ZipFileEntry};
use zip::{CompressionMethod, ZipArchive, ZipReadOptions};

use crate::import::problem::{Problem, bail};
use crate::memory;

/// Any number of threads can read its entries at once.
pub(in crate::import) struct ZipFile<'a> {
    bytes: Cow<'a, [u8]>,
    directory: Arc<ZipArchiveMetadata>,
}

impl<'a> ZipFile<'a> {
    pub fn open(bytes: Cow<'a, [u8]>) -> Result<Self, Problem> {
        // Each entry of the directory starts like this, and takes the crate some hundred bytes.
        let entries = memchr::memmem::find_iter(&bytes, b"PK\x01\x02").count();
        let _claim = memory::claim(entries * 1024);
        let directory = ZipArchive::new(Cursor::new(&*bytes))
            .map_err(|cause| damaged(cause).at(format_args!("byte {}", bytes.len())))?
            .metadata();
        Ok(Self { bytes, directory })
    }

    /// Each entry that is neither a folder nor a symbolic link, with its number.
    pub fn files(&self) -> impl Iterator<Item = (usize, ZipFileEntry<'_>)> {
        (0..self.directory.len())
            .filter_map(|number| Some((number, self.directory.entry(number).ok()?)))
            .filter(|(_, entry)| entry.is_file())
    }

    pub fn read(
        &self,
        number: usize,
        charge: &dyn Fn(u64) -> Result<(), Problem>,
    ) -> Result<Vec<u8>, Problem> {
        let entry = self.directory.entry(number).map_err(damaged)?;
        if entry.encrypted() {
            bail!("it is encrypted; unpack the archive with its password first");
        }
        if ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&entry.compression()) {
            bail!("it is compressed with a method other than Deflate; unpack the archive first");
        }
        let size = entry.size();
        let mut source = Cursor::new(&*self.bytes);
        let reader = entry.with_reader(&mut source, ZipReadOptions::default()).map_err(damaged)?;
        charge(size)?;
        // One byte more lets the reader reach the end, where it compares the checksum.
        let mut bytes = memory::with_capacity((size as usize).saturating_add(1));
        reader.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
        if bytes.len() as u64 != size {
            return Err(damaged("an entry does not have the size that it states"));
        }
        Ok(bytes)
    }
}

fn damaged(cause: impl Display) -> Problem {
    Problem::new(format_args!("the ZIP archive is damaged or incomplete: {cause}"))
}
