//! JPEG, TIFF and OpenEXR, as pictures and as textures.

use std::io::Write;

use image::ImageFormat;
use rastile::{Image, LinearImage, Renderer};

use crate::support::{BLUE, Folder, GREEN, RED, WHITE, difference, encode, front_view};
use crate::support::{plain_options, sample_path};

fn try_open(bytes: &[u8]) -> Result<Image, rastile::Error> {
    Image::open(Folder::new().write("image", bytes))
}

fn open(bytes: &[u8]) -> Image {
    try_open(bytes).unwrap()
}

fn noise(kind: &str) -> Vec<u8> {
    std::fs::read(sample_path(&format!("noise-{kind}.jpg"))).unwrap()
}

/// These samples hold the coefficients of the interleaved ones, in other scans.
#[test]
fn a_jpeg_s_components_may_have_their_own_scans() {
    for (separate, interleaved) in [("420-three-scans", "420"), ("422-two-scans", "422")] {
        let (bytes, expected) = (noise(separate), open(&noise(interleaved)));
        let found = open(&bytes);
        // At the last column and row, one decoder blends chroma with the padding beyond them.
        let [width, height] =
            [found.size().width(), found.size().height()].map(|side| side as usize);
        for at in (0..width * (height - 1)).filter(|at| at % width < width - 1) {
            assert_eq!(found.pixels()[at], expected.pixels()[at], "{separate}: pixel {at}");
        }
        assert!(
            try_open(&bytes[..bytes.len() - 40]).unwrap_err().to_string().contains("ends early")
        );
    }
}

#[test]
fn a_jpeg_that_the_decoder_would_garble_is_refused() {
    let mut bytes = noise("422");
    let components = bytes.windows(2).position(|marker| marker == b"\xFF\xC0").unwrap() + 10;
    // This swaps the sampling factors of luma and blue chroma.
    bytes.swap(components + 1, components + 4);
    assert!(try_open(&bytes).unwrap_err().to_string().contains("luma has fewer columns"));
}

#[test]
fn jfif_means_ycbcr_whatever_adobe_s_segment_says() {
    let plain = noise("444");
    let adobe = b"\xFF\xEE\x00\x0EAdobe\x00\x64\x00\x00\x00\x00\x00";
    let (start, jfif, rest) = (&plain[..2], &plain[2..20], &plain[20..]);
    assert_eq!(open(&[start, jfif, adobe, rest].concat()), open(&plain));
    assert_eq!(open(&[start, adobe, jfif, rest].concat()), open(&plain));
    assert!(difference(&open(&[start, adobe, rest].concat()), &open(&plain)) > 50, "it is RGB");
}

#[test]
fn what_follows_the_end_of_a_jpeg_does_not_count() {
    for kind in ["420", "progressive", "420-three-scans"] {
        let plain = noise(kind);
        for trailer in [&b"\xFF\xDA\x00video"[..], &[0; 99], &plain[..plain.len() / 2]] {
            assert_eq!(open(&[&plain, trailer].concat()), open(&plain), "{kind}");
        }
    }
}

/// A TIFF file, 2 by 2 unless `tags` says otherwise, whose tags all hold 16-bit integers.
fn tiff(is_big_endian: bool, tags: &[(u16, &[u16])], blocks: &[&[u8]]) -> Vec<u8> {
    let short = |value: u16| if is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
    let long = |value: usize| {
        if is_big_endian { (value as u32).to_be_bytes() } else { (value as u32).to_le_bytes() }
    };
    let mut file =
        [if is_big_endian { *b"MM" } else { *b"II" }, short(42), [0; 2], [0; 2]].concat();
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    for block in blocks {
        offsets.push(file.len() as u16);
        lengths.push(block.len() as u16);
        file.extend(*block);
    }
    let [at, count] = if tags.iter().any(|tag| tag.0 == 322) { [324, 325] } else { [273, 279] };
    let mut all = std::collections::BTreeMap::<u16, &[u16]>::new();
    all.extend([(256, &[2][..]), (257, &[2]), (258, &[8]), (at, &offsets), (count, &lengths)]);
    all.extend(tags.iter().copied());
    let mut directory = short(all.len() as u16).to_vec();
    for (tag, values) in all {
        let mut field: Vec<_> = values.iter().copied().flat_map(short).collect();
        if field.len() > 4 {
            let offset = long(file.len());
            file.append(&mut field);
            field.extend(offset);
        }
        field.resize(4, 0);
        directory.extend([&short(tag)[..], &short(3), &long(values.len()), &field].concat());
    }
    let offset = long(file.len());
    file[4..8].copy_from_slice(&offset);
    [file, directory, vec![0; 4]].concat()
}

const RGB: [u8; 12] = [255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 255, 255];

fn rgb_tiff(tags: &[(u16, &[u16])], blocks: &[&[u8]]) -> Vec<u8> {
    tiff(false, &[&[(262, &[2][..]), (277, &[3])], tags].concat(), blocks)
}

#[test]
fn every_layout_and_compression_of_tiff_gives_the_same_pixels() {
    let lzw = |bytes: &[u8]| {
        weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
            .encode(bytes)
            .unwrap()
    };
    let mut deflate = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    deflate.write_all(&RGB).unwrap();
    let differences = [255, 0, 0, 1, 255, 0, 0, 0, 255, 255, 255, 0];
    let packed = [0, 255, 254, 0, 128, 0, 255, 254, 0, 253, 255];
    let tile = |x: usize| [&RGB[3 * x..][..3], &RGB[3 * x + 6..][..3], &[9; 3]].concat();
    let planes: [&[u8]; 3] = [&[255, 0, 0, 255], &[0, 255, 0, 255], &[0, 0, 255, 255]];
    let palette = [!0, 0, 0, !0, 0, !0, 0, !0, 0, 0, !0, !0];
    let inks = [0, 255, 255, 0, 255, 0, 255, 0, 255, 255, 0, 0, 0, 0, 0, 0];
    let words: Vec<_> = RGB.iter().flat_map(|&byte| [byte, byte.max(9) - 9]).collect();
    for (kind, bytes) in [
        ("plain", rgb_tiff(&[], &[&RGB])),
        ("strips", rgb_tiff(&[(278, &[1])], &[&RGB[..6], &RGB[6..]])),
        ("tiles", rgb_tiff(&[(322, &[1]), (323, &[3])], &[&tile(0), &tile(1)])),
        ("planes", rgb_tiff(&[(284, &[2])], &planes)),
        ("upside down", rgb_tiff(&[(274, &[4]), (278, &[1])], &[&RGB[6..], &RGB[..6]])),
        ("LZW", rgb_tiff(&[(259, &[5])], &[&lzw(&RGB)])),
        ("predicted", rgb_tiff(&[(259, &[5]), (317, &[2])], &[&lzw(&differences)])),
        ("Deflate", rgb_tiff(&[(259, &[8])], &[&deflate.finish().unwrap()])),
        ("PackBits", rgb_tiff(&[(259, &[32_773])], &[&packed])),
        ("palette", tiff(true, &[(258, &[2]), (262, &[3]), (320, &palette)], &[&[0x10, 0xB0]])),
        ("CMYK", tiff(false, &[(262, &[5]), (277, &[4])], &[&inks])),
        ("16 bits", tiff(true, &[(258, &[16; 3]), (262, &[2]), (277, &[3])], &[&words])),
    ] {
        assert_eq!(open(&bytes).pixels(), [RED, GREEN, BLUE, WHITE], "{kind}");
    }
}

#[test]
fn tiff_has_grey_and_both_kinds_of_alpha() {
    let first = |tags: &[(u16, &[u16])], pixel: &[u8]| {
        open(&tiff(false, tags, &[&pixel.repeat(4)])).pixels()[0]
    };
    assert_eq!(first(&[(262, &[1])], &[40]), [40, 40, 40, 255]);
    assert_eq!(first(&[(262, &[0])], &[40]), [215, 215, 215, 255]);
    assert_eq!(first(&[(262, &[1]), (258, &[1])], &[0x80]), WHITE);
    for (kind, expected) in
        [(0, [40, 40, 40, 255]), (1, [200, 200, 200, 51]), (2, [40, 40, 40, 51])]
    {
        assert_eq!(first(&[(262, &[1]), (277, &[2]), (338, &[kind])], &[40, 51]), expected);
    }
}

#[test]
fn an_unusable_tiff_is_refused_with_the_cause() {
    for (bytes, cause) in [
        (rgb_tiff(&[(259, &[7])], &[&RGB]), "compressed with JPEG"),
        (rgb_tiff(&[], &[&RGB[..11]]), "ends early"),
        (rgb_tiff(&[(278, &[1])], &[&RGB]), "too few strips"),
        (rgb_tiff(&[(278, &[0])], &[&RGB]), "is not valid"),
        (rgb_tiff(&[(262, &[3])], &[&RGB]), "palette does not fit"),
        (rgb_tiff(&[(256, &[60_000]), (257, &[60_000])], &[&RGB]), "over the limit"),
        (openexr(&[("Y", 1, 0.5)]), "floating-point samples"),
    ] {
        let message = try_open(&bytes).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

/// An uncompressed image of 4 by 2 pixels. Each channel has a name, a sampling step and one value,
/// and they must be in the order of their names.
fn openexr(channels: &[(&str, usize, f32)]) -> Vec<u8> {
    let integers = |values: &[usize]| -> Vec<u8> {
        values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect()
    };
    let describe = |&(name, step, _): &(&str, usize, f32)| {
        [name.as_bytes(), &[0], &integers(&[2, 0, step, step])].concat()
    };
    let mut file = b"\x76\x2F\x31\x01\x02\x00\x00\x00".to_vec();
    for (name, value) in [
        ("channels\0chlist\0", channels.iter().flat_map(describe).chain([0]).collect()),
        ("compression\0compression\0", vec![0]),
        ("dataWindow\0box2i\0", integers(&[0, 0, 3, 1])),
        ("displayWindow\0box2i\0", integers(&[0, 0, 3, 1])),
    ] {
        file.extend([name.as_bytes(), &integers(&[value.len()]), &value].concat());
    }
    file.push(0);
    let [top, bottom] = [0, 1].map(|y| {
        let present = channels.iter().filter(|(_, step, _)| y % step == 0);
        let row: Vec<_> =
            present.flat_map(|(_, step, value)| value.to_le_bytes().repeat(4 / step)).collect();
        [integers(&[y, row.len()]), row].concat()
    });
    let table = integers(&[file.len() + 16, 0, file.len() + 16 + top.len(), 0]);
    [file, table, top, bottom].concat()
}

/// A square with the statements of `material`, which may name `map`. That image can be the sky too.
fn square(material: &str, map: &[u8], is_sky: bool) -> LinearImage {
    let folder = Folder::new();
    let path = folder.write("map", map);
    folder.write("a.mtl", format!("newmtl m\n{material}"));
    let scene = folder.load(
        "a.obj",
        "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0.5 0.5\nf 1/1 2/1 3/1 4/1",
    );
    let mut options = plain_options(16, 8);
    if is_sky {
        options.environment = rastile::Environment::File(path);
        options.background = rastile::Background::Environment;
    }
    let camera = scene.camera(&front_view(), options.size).unwrap();
    Renderer::new(scene).unwrap().render_linear(&camera, &options).unwrap()
}

const GLOWING: &str = "Kd 0 0 0\nKe 1 1 1\nmap_Ke map";
const MIDDLE: usize = 4 * 16 + 8;

#[test]
fn openexr_s_picture_is_found_among_its_channels() {
    let luminance = 0.2126 * 0.5 + 0.7152 * 0.25 + 0.0722 * 0.125;
    let chroma = |step| {
        [
            ("BY", step, 0.125 / luminance - 1.0),
            ("RY", step, 0.5 / luminance - 1.0),
            ("Y", 1, luminance),
        ]
    };
    let passes = [
        ("L.AO.B", 1, 1.0),
        ("L.AO.G", 1, 1.0),
        ("L.AO.R", 1, 1.0),
        ("L.Combined.B", 1, 0.125),
        ("L.Combined.G", 1, 0.25),
        ("L.Combined.R", 1, 0.5),
        ("Z", 1, 9.0),
    ];
    let orange = [0.5, 0.25, 0.125];
    for (channels, expected) in [
        (&[("B", 1, 0.125), ("G", 1, 0.25), ("R", 1, 0.5)][..], orange),
        (&[("Y", 1, 0.25), ("Z", 1, 9.0)], [0.25; 3]),
        (&[("sky.Y", 1, 0.25)], [0.25; 3]),
        (&[("height", 1, 0.25)], [0.25; 3]),
        (&chroma(1), orange),
        (&chroma(2), orange),
        (&passes, orange),
    ] {
        let file = openexr(channels);
        let as_texture = square(GLOWING, &file, false).pixels()[MIDDLE];
        let as_sky = square("", &file, true).pixels()[0];
        for (found, tolerance) in [(as_texture, 0.004), (as_sky, 0.001)] {
            let is_close = |at: usize| (found[at] - expected[at]).abs() < tolerance;
            assert!((0..3).all(is_close), "{channels:?}: {found:?}");
        }
    }
}

#[test]
fn linear_values_are_kept_in_colour_slots_and_in_data_slots() {
    let png = |byte| encode(1, &[[byte, byte, byte, 255]], ImageFormat::Png);
    let float_tiff = tiff(false, &[(258, &[32]), (339, &[3])], &[&0.2_f32.to_le_bytes().repeat(4)]);
    for linear in [openexr(&[("Y", 1, 0.2)]), float_tiff] {
        for (material, byte) in [(GLOWING, 124), ("Kd 0 0 0\nKe 1 1 1\nmap_d map", 51)] {
            let [found, expected] = [&linear, &png(byte)].map(|map| square(material, map, false));
            assert!(
                found == expected && (found.pixels()[MIDDLE][0] - 0.2).abs() < 0.01,
                "{material}"
            );
        }
    }
    let premultiplied = openexr(&[("A", 1, 0.5), ("Y", 1, 0.1)]);
    assert!((square(GLOWING, &premultiplied, false).pixels()[MIDDLE][0] - 0.2).abs() < 0.004);
}
