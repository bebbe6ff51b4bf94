//! Reading a compressed stream from front to back.

use crate::import::problem::{Problem, bail};

pub(super) struct Stream<'a>(&'a [u8]);

#[cold]
fn cut_short() -> Problem {
    Problem::new("it is cut short")
}

impl<'a> Stream<'a> {
    /// Takes the header byte, whose upper four bits must be `mode`. Also returns its lower four,
    /// which are the version.
    pub fn open(bytes: &'a [u8], mode: u8) -> Result<(Self, u8), Problem> {
        let mut stream = Self(bytes);
        let header = stream.byte()?;
        if header >> 4 != mode {
            bail!("its first byte is not that of its mode");
        }
        match header & 15 {
            version @ (0 | 1) => Ok((stream, version)),
            version => bail!("its version is {version}, and only 0 and 1 are known"),
        }
    }

    /// Takes `length` bytes off the end.
    pub fn take_tail(&mut self, length: usize) -> Result<&'a [u8], Problem> {
        let start = self.0.len().checked_sub(length).ok_or_else(cut_short)?;
        self.0.split_off(start..).ok_or_else(cut_short)
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Problem> {
        self.0.split_off(..length).ok_or_else(cut_short)
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, Problem> {
        self.0.split_off_first().copied().ok_or_else(cut_short)
    }

    /// An unsigned LEB128 number of up to five bytes.
    #[inline]
    pub fn varint(&mut self) -> Result<u32, Problem> {
        let mut value = 0;
        for shift in [0, 7, 14, 21, 28] {
            let byte = self.byte()?;
            value |= u32::from(byte & 127) << shift;
            if byte < 128 {
                break;
            }
        }
        Ok(value)
    }

    /// Fails if fewer than `length` bytes are left. It keeps a false count from taking memory.
    pub fn require(&self, length: usize) -> Result<(), Problem> {
        if self.0.len() < length { Err(cut_short()) } else { Ok(()) }
    }

    pub fn finish(self) -> Result<(), Problem> {
        if !self.0.is_empty() {
            bail!("{} of its bytes are left over", self.0.len());
        }
        Ok(())
    }
}
