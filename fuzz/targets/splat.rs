#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rastile_fuzz::read_and_draw(bytes, "model.splat"));
