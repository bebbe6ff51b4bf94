//! The input is read as an archive itself, and also as a list of files to put in one, because
//! checksums stop nearly every mutation of an archive's content.
//!
//! In the list, a form feed ends each file, and a file's first line is its name.

#![no_main]

use std::io::{Cursor, Write};

use rastile_fuzz::read_and_draw;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for signature in [&b""[..], b"PK\x03\x04", b"\x1f\x8b\x08"] {
        read_and_draw(&[signature, bytes].concat(), "model.zip");
    }

    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for file in bytes.split(|&byte| byte == b'\x0c') {
        let mut parts = file.splitn(2, |&byte| byte == b'\n');
        let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
        // The writer refuses a name that it already has.
        if archive.start_file(name, stored).is_ok() {
            archive.write_all(parts.next().unwrap_or_default()).unwrap();
        }
    }
    if let Ok(archive) = archive.finish() {
        read_and_draw(archive.get_ref(), "model.zip");
    }
});
