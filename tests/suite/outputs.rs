//! What `render` can write.

use std::io::Cursor;

use image::AnimationDecoder;
use image::codecs::png::PngDecoder;

use crate::support::Folder;

/// Two unlit squares side by side that fill the picture: an orange one, and a blue one behind it.
const SQUARES: &str = "version = 1
[render]
size = [16, 8]
view = 'top'
ortho = true
margin = 0
tonemap = 'none'
[[object]]
shape = 'plane'
material = { color = '#FF8000', unlit = true }
[[object]]
shape = 'plane'
translate = [1, -1, 0]
material = { color = '#0000FF', unlit = true }
";

fn with_squares() -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", SQUARES);
    folder
}

#[test]
fn png_is_tagged_srgb_and_holds_nothing_else() {
    let folder = with_squares();
    folder.run("render s.toml -o a.png", 0);
    let bytes = folder.read("a.png");
    let mut kinds = Vec::new();
    let mut at = 8;
    while at < bytes.len() {
        kinds.push(String::from_utf8_lossy(&bytes[at + 4..at + 8]).into_owned());
        at += 12 + u32::from_be_bytes(*bytes[at..].first_chunk().unwrap()) as usize;
    }
    assert_eq!(kinds, ["IHDR", "sRGB", "IDAT", "IEND"]);
}

#[test]
fn webp_is_lossless_and_jpeg_is_close() {
    let folder = with_squares();
    for name in ["a.png", "new/folder/a.WEBP", "a.jpg"] {
        folder.run(&format!("render s.toml -o {name}"), 0);
    }
    assert_eq!(folder.picture("a.png")[(2, 2)].0, [255, 128, 0, 255]);
    assert_eq!(folder.picture("new/folder/a.WEBP"), folder.picture("a.png"));
    assert!(
        folder
            .picture("a.jpg")
            .iter()
            .zip(folder.picture("a.png").iter())
            .all(|(a, b)| a.abs_diff(*b) < 5)
    );
    assert!(
        folder
            .run("render s.toml -o b.jpg --background transparent", 2)
            .1
            .contains("JPEG cannot hold")
    );
}

#[test]
fn exr_is_linear_exposed_and_unclamped() {
    let folder = with_squares();
    folder.run(
        "render s.toml -o a.exr --exposure 3 --tonemap aces --size 32x8 --background transparent",
        0,
    );
    let image = exr::prelude::read_first_rgba_layer_from_file(
        folder.path("a.exr"),
        |size, _| vec![[0.0_f32; 4]; size.area()],
        |pixels, at, pixel: (f32, f32, f32, f32)| pixels[at.y() * 32 + at.x()] = pixel.into(),
    );
    let pixels = image.unwrap().layer_data.channel_data.pixels;
    assert_eq!(pixels[0], [0.0; 4]);
    assert!(
        glam::Vec4::from(pixels[10])
            .abs_diff_eq(glam::Vec4::new(8.0, 8.0 * 0.215_86, 0.0, 1.0), 1e-3),
        "{:?}",
        pixels[10]
    );
}

#[test]
fn a_transparent_background_has_true_coverage_and_no_fringe() {
    let folder = Folder::new();
    folder.write("s.toml", "version = 1\n[[object]]\nshape = 'plane'\nrotate = [90, 0, 20]\nmaterial = { color = '#FFC040', unlit = true }");
    for (mode, least_levels) in
        [("none", 2_u8), ("msaa4", 5), ("ssaa4", 5), ("ssaa16", 15), ("ssaa64", 40)]
    {
        folder.run(&format!("render s.toml -o a.png --aa {mode} --size 100x100 --eye 0,0,1 --fov 90 --tonemap none --background transparent"), 0);
        let picture = folder.picture("a.png");
        assert!(
            picture.pixels().all(|pixel| pixel[3] == 0 || pixel.0[..3] == [0xFF, 0xC0, 0x40]),
            "{mode}"
        );
        let area = picture.pixels().map(|pixel| f64::from(pixel[3]) / 255.0).sum::<f64>();
        // Each sample along the outline may fall on either side of it.
        assert!((area - 2500.0).abs() < 25.0 / f64::from(least_levels - 1), "{mode} covers {area}");
        assert!(
            picture.pixels().map(|pixel| pixel[3]).collect::<std::collections::BTreeSet<_>>().len()
                >= least_levels.into(),
            "{mode}"
        );
    }
}

#[test]
fn ids_name_the_object_and_its_triangle_and_are_never_blended() {
    let folder = with_squares();
    folder.run("render s.toml -o a.png --ids i.npy --size 19x8 --aa ssaa16", 0);
    let (header, ids) = folder.array::<[i32; 2]>("i.npy");
    assert!(header.contains("'<i4'") && header.contains("(8, 19, 2)"), "{header}");
    // A plane's first triangle is its lower left one.
    assert_eq!(
        [ids[0], ids[7 * 19 + 2], ids[8], ids[7 * 19 + 10], ids[16]],
        [[-1, -1], [0, 0], [0, 1], [1, 0], [1, 1]]
    );
    assert_eq!(ids.iter().collect::<std::collections::BTreeSet<_>>().len(), 5);
}

#[test]
fn measurements_can_be_looked_at() {
    let folder = with_squares();
    folder.run("render s.toml -o a.png --depth d.png --normals n.png --ids i.png --size 32x8", 0);
    let at = |name, x| folder.picture(name)[(x, 4)].0;
    assert_eq!(
        [at("d.png", 0), at("d.png", 10), at("d.png", 20)],
        [[0; 4], [255; 4], [32, 32, 32, 255]]
    );
    assert_eq!([at("n.png", 0), at("n.png", 10)], [[0; 4], [128, 255, 128, 255]]);
    assert!(
        at("i.png", 0) == [0; 4] && at("i.png", 10)[3] == 255 && at("i.png", 10) != at("i.png", 18)
    );
}

#[test]
fn one_colour_replaces_all_and_edges_have_their_width() {
    let folder = with_squares();
    folder.run("render s.toml -o a.png --size 128x64 --color #00FF00 --edges --edge-color #FF0000 --line-width 4", 0);
    let picture = folder.picture("a.png");
    let row: String = (56..72)
        .map(|x| match picture[(x, 32)].0 {
            [0, 255, 0, _] => 'g',
            [255, 0, 0, _] => 'r',
            _ => '?',
        })
        .collect();
    assert_eq!(row, "ggggggrrrrgggggg");
}

#[test]
fn a_turntable_gives_the_same_frames_numbered_and_animated() {
    let folder = Folder::new();
    for output in ["f-{frame}.png --depth d-{frame}.npy", "a.apng", "a.png", "a.gif --fps 10"] {
        folder.run(&format!("render --turntable 3 --size 48x40 -o {output}"), 0);
    }
    let numbered = [0, 1, 2].map(|frame| folder.picture(&format!("f-000{frame}.png")));
    assert!(numbered[0] != numbered[1] && folder.read("d-0001.npy") != folder.read("d-0002.npy"));
    assert_eq!(folder.read("a.png"), folder.read("a.apng"));
    let apng = PngDecoder::new(Cursor::new(folder.read("a.apng"))).unwrap().apng().unwrap();
    assert!(apng.into_frames().map(|frame| frame.unwrap().into_buffer()).eq(numbered.clone()));

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frames: Vec<_> = options
        .read_info(Cursor::new(folder.read("a.gif")))
        .unwrap()
        .into_iter()
        .map(Result::unwrap)
        .collect();
    assert_eq!(frames.len(), 3);
    for (frame, exact) in frames.iter().zip(&numbered) {
        let error: u32 =
            frame.buffer.iter().zip(exact.iter()).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
        assert!(
            frame.delay == 10 && frame.buffer[..4] == exact[(0, 0)].0 && error < 48 * 40 * 4,
            "off by {error}"
        );
    }
}

#[test]
fn a_frame_rate_that_browsers_do_not_play_gets_a_warning() {
    let folder = Folder::new();
    for (arguments, is_warned) in [
        ("-o a.apng --fps 91", true),
        ("-o a.png --fps 120", true),
        ("-o a.apng --fps 90", false),
        ("-o {frame}.png --fps 120", false),
    ] {
        let (_, reported) = folder.run(&format!("render --size 8x8 --turntable 2 {arguments}"), 0);
        assert_eq!(reported.contains("browsers play"), is_warned, "{arguments}: {reported}");
    }
}
