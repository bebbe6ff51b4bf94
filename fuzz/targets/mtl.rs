#![no_main]

use rastile_fuzz::{FOLDER, read_and_draw};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.path().join("house.mtl"), bytes).unwrap();
    read_and_draw(include_bytes!("../../tests/samples/house.obj"), "house.obj");
});
