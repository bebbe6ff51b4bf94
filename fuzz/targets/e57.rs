//! Mends the pages' checksums first, since hardly any change would get past them.

#![no_main]

use crc::{CRC_32_ISCSI, Crc};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    for page in bytes.chunks_exact_mut(1024) {
        let (payload, checksum) = page.split_at_mut(1020);
        checksum.copy_from_slice(&Crc::<u32>::new(&CRC_32_ISCSI).checksum(payload).to_be_bytes());
    }
    rastile_fuzz::read_and_draw(&bytes, "model.e57");
});
