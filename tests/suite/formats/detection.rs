//! Which reader gets a file.

use rastile::Format;

use crate::support::{read, refusal, sample};

#[test]
fn each_extension_leads_to_its_own_format_in_any_case() {
    for format in Format::all() {
        for extension in format.extensions() {
            assert_eq!(*extension, extension.to_lowercase());
            let found = Format::from_extension(&extension.to_uppercase());
            assert_eq!(found.map(Format::name), Some(format.name()));
        }
    }
    assert!(Format::from_extension("").is_none());
}

#[test]
fn the_surest_evidence_decides_the_format() {
    let obj = "g part\nv 1 2 3\nv 0 0 0\nv 1 0 0\nf 1 2 3";
    let headless_off = "3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2";
    assert_eq!(read("a.off", obj).triangle_count(), 1);
    assert_eq!(read("a.OFF", headless_off).triangle_count(), 1);

    // Each of these messages can come from only one reader.
    let mut empty_binary_stl = b"<html".to_vec();
    empty_binary_stl.resize(84, 0);
    for (content, name, message) in [
        (&empty_binary_stl[..], "a.obj", "the model is empty"),
        (b"version = 1\nv = 2", "a.obj", "line 2: the key 'v' is not known here"),
        (b"solid\0\x01", "a.toml", "line 1: key with no value"),
        (b"solid\0\x01", "a.ply", "byte 7: the file ends inside its header"),
    ] {
        let found = refusal(name, content);
        assert!(found.starts_with(message), "{name}: {found}");
    }
}

#[test]
fn a_build_without_a_reader_names_its_feature() {
    for (extension, feature) in [("fbx", "`fbx`"), ("dae", "`collada`")] {
        let name = format!("flag.{extension}");
        match Format::from_extension(extension) {
            Some(_) => assert_eq!(read(&name, sample(&name)).triangle_count(), 2),
            None => assert!(refusal(&name, sample(&name)).ends_with(feature)),
        }
    }
}
