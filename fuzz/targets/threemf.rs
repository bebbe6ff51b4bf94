//! The input is the text of a package's parts, with a form feed between them. In an archive, their
//! checksums would stop nearly every mutation.

#![no_main]

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Each part's name, and its content if the input ends before it.
const PARTS: [(&str, &[u8]); 6] = [
    ("3D/3dmodel.model", b""),
    ("Metadata/model_settings.config", b""),
    ("Metadata/Slic3r_PE_model.config", b""),
    ("Metadata/project_settings.config", b"{}"),
    ("Metadata/Slic3r_PE.config", b"; filament_colour = #FF0000;#00FF00;#0000FF"),
    // A TGA image of two texels, one of them translucent.
    ("a", b"\0\0\x02\0\0\0\0\0\0\0\0\0\x02\0\x01\0\x20\x08\xFF\0\0\xFF\0\0\xFF\x80"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut contents = bytes.splitn(PARTS.len(), |&byte| byte == b'\x0C');
    for (name, default) in PARTS {
        archive.start_file(name, stored).unwrap();
        archive.write_all(contents.next().unwrap_or(default)).unwrap();
    }
    rastile_fuzz::read_and_draw(archive.finish().unwrap().get_ref(), "model.3mf");
});
