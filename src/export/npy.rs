//! NumPy's `.npy` format, version 1.0.

use std::io::{self, Write};

/// Writes 32-bit values of a NumPy type, such as `<f4`, whose last index changes fastest.
pub(super) fn write(
    file: &mut dyn Write,
    element_type: &str,
    shape: &[u32],
    bytes: &[u8],
) -> io::Result<()> {
    write_header(file, element_type, shape)?;
    file.write_all(bytes)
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
