//! `rastile test`, `rastile diff`, and the library's check for people's own tests.

use std::panic::catch_unwind;

use rastile::{Image, Size, Tolerance, assert_matches};
use serde_json::Value;

use crate::support::Folder;

fn scene(color: &str, test: &str) -> String {
    format!(
        "version = 1\n[render]\nsize = '32x32'\n[test]\n{test}\n[[object]]\nshape = 'sphere'\nmaterial.color = '{color}'"
    )
}

#[test]
fn a_scene_fails_until_it_is_blessed_and_again_when_it_changes() {
    let folder = Folder::new();
    folder.write("scenes/ball.toml", scene("#808080", ""));
    folder.write("Cargo.toml", "[package]\n# [[object]]\nversion = '1.0'");
    assert!(folder.run("test", 1).0.contains("ball.toml: there is no reference image"));
    assert!(
        folder
            .run("test --bless", 0)
            .0
            .contains("ball.toml: new reference image\n0 passed, 0 failed, 1 blessed")
    );
    assert!(folder.run("test scenes", 0).0.ends_with("ball.toml: identical\n1 passed, 0 failed\n"));
    let reference = folder.read("scenes/ball.ref.png");

    folder.write("scenes/ball.toml", scene("#818080", ""));
    assert!(folder.run("test", 1).0.contains("pixels are wrong; largest difference"));
    let evidence = ["report.html", "scenes/ball.actual.png", "scenes/ball.diff.png"]
        .map(|name| format!("rastile-report/{name}"));
    assert!(
        evidence.iter().all(|name| folder.path(name).exists())
            && folder.read("scenes/ball.ref.png") == reference
    );
    let actual = folder.read(&evidence[1]);

    assert!(folder.run("test --bless", 0).0.contains("ball.toml: changed: "));
    assert!(
        evidence.iter().all(|name| !folder.path(name).exists())
            && folder.read("scenes/ball.ref.png") == actual
    );
}

#[test]
fn each_scene_has_its_own_tolerances_and_flags_override_them() {
    let folder = Folder::new();
    folder.write("a.toml", scene("#808080", ""));
    folder.run("test --bless", 0);
    let cases = [
        ("channel-tolerance = 4", 0),
        ("channel-tolerance = 1", 1),
        ("pixel-tolerance = 1024", 0),
        ("pixel-tolerance = 9", 1),
        ("min-ssim = 0.99", 0),
        ("min-ssim = 1", 1),
    ];
    for (test, status) in cases {
        folder.write("a.toml", scene("#828080", test));
        folder.run("test", status);
    }
    let reference = folder.read("a.ref.png");
    folder.run("test --min-ssim 0.5 --bless", 0);
    assert_eq!(folder.read("a.ref.png"), reference, "a picture that passes is not blessed");
}

#[test]
fn broken_scenes_and_finding_none_are_errors() {
    let folder = Folder::new();
    assert!(folder.run("test", 2).1.contains("holds no scene file"));
    folder.write("a.toml", scene("#808080", ""));
    folder.write("b.toml", scene("grey", ""));
    let (printed, reported) = folder.run("test --bless", 2);
    assert!(printed.contains("blessed a.toml") && printed.contains("1 failed"), "{printed}");
    assert!(reported.contains("b.toml: line 8: color: "), "{reported}");
    folder.write("typo/a.toml", "version = 1\n[[objcet]]\nshape = 'box'");
    assert!(folder.run("test typo", 2).1.contains("the nearest valid key is 'object'"));
    folder.write("a.ref.png", "version https://git-lfs.github.com/spec/v1");
    assert!(folder.run("test a.toml", 2).1.contains("Git LFS pointer"));
    assert!(folder.run("test a.toml a.glb --junit a.xml", 2).1.contains("would share"));
    assert!(String::from_utf8(folder.read("a.xml")).unwrap().contains("errors=\"1\""));
}

#[test]
fn a_model_that_shows_nothing_is_not_blessed() {
    let folder = Folder::new();
    folder.write("a.toml", scene("#808080", "") + "\nmaterial.opacity = 0");
    assert!(folder.run("test --bless", 2).1.contains("the picture is blank"));
    assert!(!folder.path("a.ref.png").exists());
}

#[cfg(unix)]
#[test]
fn reports_are_self_contained_and_names_stay_text() {
    let (folder, name) = (Folder::new(), "<script>&\"it's\".toml");
    folder.write(name, scene("#808080", ""));
    folder.write("fine.toml", scene("#808080", ""));
    folder.run("test --bless", 0);
    folder.write(name, scene("#FF0000", ""));
    folder.write("broken.toml", scene("<b>", ""));
    folder.run("test --report out --junit results/all.xml", 2);

    let html = String::from_utf8(folder.read("out/report.html")).unwrap();
    assert!(
        html.contains("&lt;script&gt;&amp;&quot;it&#39;s&quot;.toml")
            && !html.contains("<script")
            && !html.contains("<b>")
    );
    assert_eq!(
        (html.matches("src=").count(), html.matches("src=\"data:image/png").count()),
        (5, 5)
    );

    let xml = String::from_utf8(folder.read("results/all.xml")).unwrap();
    let (mut reader, mut seen) = (quick_xml::Reader::from_str(&xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            quick_xml::events::Event::Start(tag) | quick_xml::events::Event::Empty(tag) => {
                let name = tag.try_get_attribute("name").unwrap().map(|name| {
                    name.normalized_value(quick_xml::XmlVersion::Implicit1_0).unwrap().into_owned()
                });
                seen.push(name.unwrap_or(tag.name().0.to_owned()));
            }
            quick_xml::events::Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(
        seen,
        ["rastile", "rastile", name, "failure", "broken.toml", "error", "fine.toml", "system-out"]
    );
    assert!(xml.contains(r#"tests="3" failures="1" errors="1""#));
    for element in ["failure", "error"] {
        let (_, rest) = xml.split_once(&format!("<{element} message=\"")).unwrap();
        let (message, rest) = rest.split_once("\">").unwrap();
        assert!(!message.is_empty() && rest.starts_with(&format!("{message}</{element}>")));
    }
}

fn png_of_16_bits(width: u32, pixels: &[[u16; 4]]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, pixels.len() as u32 / width);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_depth(png::BitDepth::Sixteen);
    let bytes: Vec<_> = pixels.as_flattened().iter().flat_map(|word| word.to_be_bytes()).collect();
    encoder.write_header().unwrap().write_image_data(&bytes).unwrap();
    file
}

#[test]
fn diff_sees_all_of_16_bits_and_keeps_the_scale_of_255() {
    let folder = Folder::new();
    for (name, red) in [("a.png", 25_700), ("b.png", 25_701), ("c.png", 25_958)] {
        folder.write(name, png_of_16_bits(2, &[[red, 0, 0, 65_535], [0, 0, 0, 65_535]]));
    }
    assert!(folder.run("diff a.png a.png", 0).0.contains("identical"));
    let (printed, _) = folder.run("diff a.png b.png", 1);
    assert!(printed.contains("1 of 2 pixels are wrong; largest difference 1"), "{printed}");
    let heat_map = folder.picture("rastile-report/b.diff.png");
    assert!(heat_map[(0, 0)][2] > 200 && heat_map[(1, 0)][2] == 0);
    folder.run("diff a.png b.png --min-ssim 1", 1);
    folder.run("diff b.png c.png --channel-tolerance 1", 0);
    folder.run("diff a.png c.png --channel-tolerance 1", 1);
}

#[test]
fn a_reference_of_16_bits_is_compared_at_16_bits() {
    let folder = Folder::new();
    folder.write("a.toml", scene("#808080", ""));
    folder.run("test --bless", 0);
    let picture = folder.picture("a.ref.png");
    let mut words: Vec<_> =
        picture.pixels().map(|pixel| pixel.0.map(|byte| u16::from(byte) * 257)).collect();
    folder.write("a.ref.png", png_of_16_bits(32, &words));
    folder.run("test", 0);
    words[16 * 32 + 16][0] += 1;
    folder.write("a.ref.png", png_of_16_bits(32, &words));
    assert!(folder.run("test", 1).0.contains("1 of 1024 pixels are wrong"));
    folder.run("test --channel-tolerance 1", 0);
}

#[test]
fn diff_compares_two_files() {
    let folder = Folder::new();
    for (name, more) in [
        ("a.png", ""),
        ("a.webp", ""),
        ("b.png", "--background #2B2E38"),
        ("c.png", "--margin 0.3"),
    ] {
        folder.run(&format!("render -o {name} --size 40x40 {more}"), 0);
    }
    assert_eq!(folder.run("diff a.png a.webp", 0).0, "ok      a.webp: identical\n");
    folder.run("diff a.png b.png --channel-tolerance 3", 0);
    assert!(!folder.path("rastile-report").exists());
    let found: Value = serde_json::from_str(&folder.run("diff a.png b.png --json", 1).0).unwrap();
    assert_eq!((&found["passes"], &found["largest_difference"]), (&false.into(), &3.into()));
    assert_eq!(folder.picture("rastile-report/b.diff.png").dimensions(), (40, 40));
    assert!(folder.run("diff a.png c.png --min-ssim 0.9", 1).0.contains("report.html"));
    assert!(folder.run("diff a.png gone.png --junit a.xml", 2).1.contains("cannot read gone.png"));
    assert!(String::from_utf8(folder.read("a.xml")).unwrap().contains("errors=\"1\""));
    folder.run("render -o spin.png --size 40x40 --turntable 2", 0);
    assert!(folder.run("diff spin.png spin.png", 2).1.contains("it is an animation"));
    folder.write("site/report.html", "mine");
    assert!(folder.run("diff a.png c.png --report site --json", 2).0.contains("\"passes\":false"));
    assert_eq!(folder.read("site/report.html"), b"mine");
}

#[test]
fn the_library_s_assertion_leaves_evidence_beside_the_reference() {
    let folder = Folder::new();
    let grey = |level| {
        Image::from_pixels(Size::new(2, 1).unwrap(), [[level, level, level, 255]; 2]).unwrap()
    };
    let path = folder.path("grey.png");
    grey(100).save(&path).unwrap();
    let failure =
        catch_unwind(|| assert_matches(&grey(102), &path, Tolerance::default())).unwrap_err();
    assert!(failure.downcast_ref::<String>().unwrap().contains("2 of 2 pixels are wrong"));
    assert_eq!(Image::open(folder.path("grey.actual.png")).unwrap(), grey(102));

    let mut percent = rastile::Reference::new(&path);
    percent.tolerance.similarity = Some(98.0);
    assert!(percent.check(&grey(100)).unwrap_err().to_string().contains("from 0 to 1"));

    let mut tolerance = Tolerance::default();
    tolerance.channel = Some(2);
    assert_matches(&grey(102), &path, tolerance);
    assert!(!folder.path("grey.actual.png").exists() && !folder.path("grey.diff.png").exists());
}
