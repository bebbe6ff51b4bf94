//! The input is a `meta.json`, a form feed, and the pixels of its images. Those are written as TGA, which
//! has no checksum, under the names that `tests/samples/meta.json` has.

#![no_main]

use rastile_fuzz::{FOLDER, read_and_draw};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    const WIDTH: u8 = 192;
    let mut parts = bytes.splitn(2, |&byte| byte == b'\x0c');
    let meta = parts.next().unwrap_or_default();
    let mut pixels = parts.next().unwrap_or_default().iter().copied();
    for name in ["labels", "means_l", "means_u", "scales", "quats", "sh0", "centroids"] {
        let mut image = vec![0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, WIDTH, 0, 1, 0, 32, 0x28];
        let length = image.len() + 4 * usize::from(WIDTH);
        image.extend(pixels.by_ref().take(16));
        image.resize(length, 0);
        std::fs::write(FOLDER.path().join(format!("{name}.tga")), image).unwrap();
    }
    read_and_draw(meta, "meta.json");
});
