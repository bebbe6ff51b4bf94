//! A model's file, for readers that take it a part at a time.
//!
//! A scan takes about as much memory as its file does, so holding both would double the peak.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::context::Context;
use super::problem::Problem;
use crate::memory;

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    /// A small file, or one that came from a pipe or an archive.
    Memory(&'a [u8]),
    /// A regular file.
    Disk { path: &'a Path, length: u64 },
}

impl<'a> Source<'a> {
    pub fn len(&self) -> u64 {
        match *self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Disk { length, .. } => length,
        }
    }

    /// `length` bytes from `offset` on, or as many as there are. Any thread may ask for any part.
    pub fn read_at(&self, offset: u64, length: usize) -> Result<Cow<'a, [u8]>, Problem> {
        let offset = offset.min(self.len());
        let length = (self.len() - offset).min(length as u64) as usize;
        match *self {
            Self::Memory(bytes) => Ok(bytes[offset as usize..][..length].into()),
            Self::Disk { path, .. } => {
                let mut bytes = memory::zeroed(length);
                let mut file = File::open(path).map_err(Problem::new)?;
                file.seek(SeekFrom::Start(offset)).map_err(Problem::new)?;
                file.read_exact(&mut bytes).map_err(Problem::new)?;
                Ok(bytes.into())
            }
        }
    }

    /// All of the file, which then counts against the limit on memory.
    pub fn whole(&self, context: &Context) -> Result<Cow<'a, [u8]>, Problem> {
        match *self {
            Self::Memory(bytes) => Ok(bytes.into()),
            Self::Disk { path, .. } => context.read_whole(path).map(Cow::Owned),
        }
    }
}
