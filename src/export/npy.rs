//! NumPy's `.npy` format, version 1.0.

use std::io::{self, Write};
use std::path::Path;

use super::file::write_whole;
use crate::error::Error;
use crate::frame::DepthImage;

impl DepthImage {
    /// Writes a NumPy `.npy` file of `float32`, height by width. If that fails, whatever stood at
    /// `path` is unchanged.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_whole(path.as_ref(), |file| {
            write_header(file, "<f4", &[self.size.height(), self.size.width()])?;
            file.write_all(bytemuck::cast_slice(&self.distances))
        })
    }
}

fn write_header(file: &mut dyn Write, element_type: &str, shape: &[u32]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    const ALIGNMENT: usize = 64;
    let shape: Vec<_> = shape.iter().map(u32::to_string).collect();
    let fields = format!(
        "{{'descr': '{element_type}', 'fortran_order': False, 'shape': ({}), }}",
        shape.join(", ")
    );
    let before_fields = MAGIC.len() + size_of::<u16>();
    let length = (before_fields + fields.len() + 1).next_multiple_of(ALIGNMENT) - before_fields;
    file.write_all(MAGIC)?;
    file.write_all(&(length as u16).to_le_bytes())?;
    writeln!(file, "{fields:<width$}", width = length - 1)
}
