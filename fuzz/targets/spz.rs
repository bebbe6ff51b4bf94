//! The input is what follows the version. Versions 2 and 3 are read without their gzip, whose checksum
//! would stop nearly every mutation.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| for version in 2..=4 {
    rastile_fuzz::read_and_draw(&[b"NGSP", &[version, 0, 0, 0][..], bytes].concat(), "model.spz");
});
