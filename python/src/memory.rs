//! Allocations that fail with an exception, where Rust's own would abort the process.

use std::io::{self, Write};

use crate::errors::Failure;

/// An empty vector with room for `length` items.
pub fn with_capacity<T>(length: usize) -> Result<Vec<T>, Failure> {
    let mut vector = Vec::new();
    let bytes = length.saturating_mul(size_of::<T>());
    check_container(bytes)?;
    vector.try_reserve_exact(length).map_err(|_| exhausted(bytes))?;
    Ok(vector)
}

pub fn copied<T: Copy>(values: &[T]) -> Result<Vec<T>, Failure> {
    let mut vector = with_capacity(values.len())?;
    vector.extend_from_slice(values);
    Ok(vector)
}

/// The bytes that `write` gives.
pub fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Vec<u8>, Failure> {
    let mut file = MemoryFile(Vec::new());
    match write(&mut file) {
        Ok(()) => Ok(file.0),
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(exhausted(file.0.len())),
        Err(error) => Err(Failure::Invalid(error.to_string())),
    }
}

struct MemoryFile(Vec<u8>);

impl Write for MemoryFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Makes sure that there is room for `bytes` that are about to be allocated with no check.
pub fn check_room(bytes: usize) -> Result<(), Failure> {
    with_capacity::<u8>(bytes).map(|room| drop(std::hint::black_box(room)))
}

/// In a container, an allocation succeeds and the kernel kills the process when it is used.
pub fn check_container(bytes: usize) -> Result<(), Failure> {
    // Asking reads files, which would slow small calls.
    const LEAST_CHECKED: usize = 4 << 20;
    let is_over = |available| bytes as u64 > available;
    if bytes >= LEAST_CHECKED && rastile::available_memory().is_some_and(is_over) {
        return Err(exhausted(bytes));
    }
    Ok(())
}

fn exhausted(bytes: usize) -> Failure {
    Failure::OutOfMemory(format!("there is no memory for {} MiB more", bytes.div_ceil(1 << 20)))
}
