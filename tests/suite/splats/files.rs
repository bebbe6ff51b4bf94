//! Every format gives the picture of the splats that were written to it, or says what is wrong.

use std::io::Write;

use proptest::prelude::*;
use rastile::{Error, Loader, Scene};
use serde_json::json;

use super::writers::*;
use super::{Splat, options, random_splats, reference, viewpoint};
use crate::support::{Folder, draw, read, refusal, seeded, zip};

fn psnr(scene: Scene, splats: &[Splat]) -> f64 {
    reference::psnr(&draw(scene, &viewpoint(), &options()), &reference::render(splats, 0.0))
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let at = memchr::memmem::find(bytes, old.as_bytes()).unwrap();
    [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat()
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn each_format_keeps_the_picture(count in 1..300_usize, degree in 0..=3_usize, seed: u32) {
        let splats = random_splats(count, degree, seed);
        let expected = reference::render(&splats, 0.0);
        let mut files = all_files(&splats);
        files.extend((degree == 0).then(|| ("a.splat", dot_splat(&splats))));
        for (number, (name, bytes)) in files.into_iter().enumerate() {
            let scene = read(name, bytes);
            prop_assert_eq!((scene.splat_count(), scene.warnings()), (count as u64, &[][..]));
            let psnr = reference::psnr(&draw(scene, &viewpoint(), &options()), &expected);
            // The first four have all their digits.
            prop_assert!(psnr > if number < 4 { 55.0 } else { 39.0 }, "{name}: {psnr} dB");
        }
    }
}

#[test]
fn splats_are_known_by_their_content_and_found_in_archives() {
    let splats = random_splats(40, 0, 1);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&spz(3, &splats, &[])).unwrap();
    let (meta, images) = sog_files(2, &splats);
    let (folder, meta) = (Folder::new(), meta.to_string());
    let paths: Vec<_> = images.iter().map(|(name, _)| format!("scan/{name}")).collect();
    let mut in_folder = vec![("scan/meta.json", meta.as_bytes())];
    in_folder.extend(paths.iter().zip(&images).map(|(path, (_, bytes))| (&**path, &bytes[..])));
    for bytes in [gzip.finish().unwrap(), dot_splat(&splats), sog(2, &splats), zip(&in_folder)] {
        assert!(psnr(read("download", &bytes), &splats) > 39.0);
    }
    assert_eq!(read("a.zip", zip(&[("a.splat", &dot_splat(&splats[..2]))])).splat_count(), 2);

    in_folder.iter().for_each(|(path, bytes)| drop(folder.write(path, bytes)));
    assert!(folder.run("info scan/meta.json", 0).0.contains("\nsplats     40\n"));
    let info: serde_json::Value =
        serde_json::from_str(&folder.run("info scan/meta.json --json", 0).0).unwrap();
    assert_eq!((&info["splats"], &info["points"]), (&json!(40), &json!(0)));
}

#[test]
fn what_is_left_out_is_said() {
    let splats = random_splats(30, 4, 2);
    let mut drawn = splats.clone();
    drawn.iter_mut().for_each(|splat| splat.harmonics.truncate(16));
    for (name, bytes) in [("a.ply", ply(&splats)), ("a.spz", spz(4, &splats, &[]))] {
        let scene = read(name, bytes);
        assert_eq!(scene.warnings(), ["the harmonics above degree 3 are left out"]);
        assert!(psnr(scene, &drawn) > 39.0);
    }

    let mut damaged = drawn.clone();
    (damaged[0].center.x, damaged[1].harmonics[9].y) = (f32::NAN, f32::INFINITY);
    let scene = read("a.ply", ply(&damaged));
    assert_eq!(scene.warnings(), ["splats that are not finite are left out: 2"]);
    assert!(psnr(scene, &drawn[2..]) > 55.0);

    let scene = read("a.ply", replaced(&ply(&drawn), "opacity", "other"));
    assert_eq!(scene.warnings(), ["splats that lack an opacity or a colour are drawn as points"]);
    assert_eq!((scene.splat_count(), scene.point_count()), (0, 30));

    let mut other = gltf(&drawn);
    other.json["meshes"][0]["primitives"][0]["extensions"]["KHR_gaussian_splatting"]["kernel"] =
        "disc".into();
    let scene = read("a.glb", other.glb());
    assert_eq!(scene.warnings(), ["splats that have the kernel 'disc' are drawn as points"]);
    assert_eq!((scene.splat_count(), scene.point_count()), (0, 30));
}

#[test]
fn flat_and_antialiased_and_linear_splats_are_drawn_as_they_were_trained() {
    let mut splats = random_splats(30, 1, 3);
    let flat = read("a.ply", replaced(&ply(&splats), "scale_2", "unused"));
    splats.iter_mut().for_each(|splat| splat.scale.z = 0.0);
    assert!(psnr(flat, &splats) > 55.0);

    // Its variance is 0.1 square pixels, to which 0.3 are added.
    let dust = [Splat::disc([0.5 / 22.5, 0.5 / 22.5, 0.0], 0.1_f32.sqrt() / 22.5, [1.0; 3])];
    let brightest = |name, bytes: Vec<u8>| {
        draw(read(name, bytes), &viewpoint(), &options()).pixels().iter().map(|it| it[0]).max()
    };
    assert_eq!(brightest("a.ply", ply(&dust)), Some(252));
    assert_eq!(
        brightest("a.ply", ply_as("ascii 1.0\ncomment SplatRenderMode: mip", &dust)),
        Some(64)
    );
    let mut flagged = spz(3, &dust, &[]);
    flagged[14] = 1;
    assert!(brightest("a.spz", flagged).unwrap().abs_diff(64) < 4);

    let grey = gltf(&[Splat::disc([0.0; 3], 9.0, [0.5; 3])]).glb();
    assert_eq!(brightest("a.glb", grey.clone()), Some(126));
    assert_eq!(brightest("a.glb", replaced(&grey, "\"srgb_rec", " \"lin_rec")), Some(186));
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let splats = random_splats(20, 1, 4);
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() - 5].to_vec();
    let with = |mut bytes: Vec<u8>, at: usize, byte: u8| {
        bytes[at] = byte;
        bytes
    };
    let sog_with = |pointer: &str, value: serde_json::Value| {
        let (mut meta, images) = sog_files(2, &splats);
        *meta.pointer_mut(pointer).unwrap() = value;
        sog_of(meta.to_string().as_bytes(), &images)
    };
    let cases = [
        ("a.ply", cut(ply(&splats)), "the file ends after 19 of its 20 vertices"),
        ("a.ply", replaced(&ply(&splats), "rot_3", "other"), "lacks the property 'rot_3'"),
        ("a.ply", replaced(&ply(&splats), "f_rest_8", "other"), "8 properties named 'f_rest'"),
        ("a.ply", replaced(&compressed_ply(&splats), "chunk", "other"), "not the chunks"),
        ("a.ply", replaced(&compressed_ply(&splats), "sh 20", "sh 19"), "harmonics for 19"),
        (
            "a.ply",
            ply(&[Splat { opacity: 1e-4, ..splats[0].clone() }]),
            "its splats are transparent",
        ),
        ("a.splat", cut(dot_splat(&splats)), "byte 635: the file ends inside a splat"),
        ("a.splat", vec![255; 640], "does not start as a .splat file does"),
        ("a.spz", cut(spz(2, &splats, &[])), "ends inside the harmonics of its 20 splats"),
        ("a.spz", cut(spz(4, &splats, &[])), "ends inside the harmonics"),
        ("a.spz", with(spz(4, &splats, &[]), 4, 5), "version 5 of SPZ"),
        ("a.spz", with(spz(4, &splats, &[]), 8, 21), "the size of the positions does not fit 21"),
        (
            "a.spz",
            with(spz(4, &splats, &[]), 128, 0),
            "the positions: the Zstandard data is damaged",
        ),
        ("a.sog", sog_with("/version", json!(4)), "version: '4' is not 1, 2 or 3"),
        ("a.sog", sog_with("/count", json!(25)), "means: 'l.webp': its 24 pixels are too few"),
        ("a.sog", sog_with("/quats/files/0", json!("lost.webp")), "quats: 'lost.webp'"),
        ("a.sog", sog_with("/shN/files/1", json!("l.webp")), "in a palette of 64"),
    ];
    for (name, bytes, cause) in cases {
        let message = refusal(name, bytes);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn splats_count_against_the_limits() {
    let splats = random_splats(20, 0, 5);
    let mut loader = Loader::default();
    loader.limits.triangles = 19;
    for (name, bytes) in all_files(&splats).into_iter().chain([("a.splat", dot_splat(&splats))]) {
        assert!(matches!(loader.read(&*bytes, name), Err(Error::Limit { .. })), "{name}");
    }
    // It states a million splats, and nothing is unpacked for them.
    let mut bomb = spz(4, &splats, &[]);
    bomb[8..12].copy_from_slice(&1_000_000_u32.to_le_bytes());
    bomb[40..48].copy_from_slice(&9_000_000_u64.to_le_bytes());
    (loader.limits.triangles, loader.limits.unpacked_mib) = (u64::MAX, 8);
    assert!(matches!(loader.read(&*bomb, "a.spz"), Err(Error::Limit { .. })));
}
