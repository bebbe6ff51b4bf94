//! Reading little-endian data, with every length checked against the file's.

use std::fmt::Display;

use bytemuck::Pod;

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::simd::large_zeroed;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    file: &'a [u8],
    position: u64,
    pub context: &'a Context,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a [u8], context: &'a Context) -> Self {
        Self { file, position: 0, context }
    }

    pub fn at(self, position: u64) -> Self {
        Self { position, ..self }
    }

    pub fn problem(&self, cause: impl Display) -> Problem {
        Problem::new(cause).at(format_args!("byte {}", self.position))
    }

    pub fn take(&mut self, length: u64) -> Result<&'a [u8], Problem> {
        let end = self.position.saturating_add(length);
        if end > self.file.len() as u64 {
            let size = self.file.len();
            return Err(self.problem(format_args!("the file ends early, after {size} bytes")));
        }
        Ok(&self.file[std::mem::replace(&mut self.position, end) as usize..end as usize])
    }

    pub fn read<T: Pod>(&mut self) -> Result<T, Problem> {
        self.take(size_of::<T>() as u64).map(bytemuck::pod_read_unaligned)
    }

    pub fn array<T: Pod>(&mut self, count: u64) -> Result<Vec<T>, Problem> {
        let bytes = self.take(count.saturating_mul(size_of::<T>() as u64))?;
        self.context.charge(bytes.len() as u64)?;
        let mut values = large_zeroed(count as usize);
        bytemuck::cast_slice_mut(&mut values).copy_from_slice(bytes);
        Ok(values)
    }

    /// An array that starts with its count.
    pub fn vector<T: Pod>(&mut self) -> Result<Vec<T>, Problem> {
        let count = self.read()?;
        self.array(count)
    }

    /// Follows an offset that counts from its own place. It must lead onward.
    pub fn jump(&mut self) -> Result<(), Problem> {
        let length = self.clone().read::<u64>()?;
        self.take(length.max(8)).map(drop)
    }
}
