#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let layer = [SIGNATURE, bytes.strip_prefix(SIGNATURE).unwrap_or(bytes)].concat();
    rastile_fuzz::read_and_draw(&layer, "model.usdc");
});

const SIGNATURE: &[u8] = b"PXR-USDC";
