//! Names stay text, and outputs stay whole.

use std::fs;

use crate::support::{Folder, sample, zip};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3";
const BOX: &str = "version = 1\nrender.size = '8x8'\n[[object]]\nshape = 'box'";

/// The paths of all files below a folder, in order.
fn files_in(folder: &Folder, below: &str) -> Vec<String> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder.path(below)).unwrap().map(Result::unwrap) {
        let name = format!("{below}{}", entry.file_name().to_str().unwrap());
        if entry.file_type().unwrap().is_dir() {
            files.extend(files_in(folder, &format!("{name}/")));
        } else {
            files.push(name);
        }
    }
    files.sort();
    files
}

#[test]
fn a_name_of_dots_leads_no_output_out_of_its_folder() {
    for (input, template, output) in [
        ("...obj", "{name}/a.png", "__/a.png"),
        ("..obj", ".{name}/a.png", "._/a.png"),
        ("..obj", "{name}{name}/{ext}.png", "__/obj.png"),
        ("...zip", "{dir}/{name}/{name}.png", "__/__.png"),
        ("a..obj", "{name}/a.png", "a./a.png"),
    ] {
        let folder = Folder::new();
        let packed = zip(&[("../../up.obj", TRIANGLE.as_bytes())]);
        folder.write(input, if input.ends_with("zip") { &packed } else { TRIANGLE.as_bytes() });
        folder.run(&format!("render {input} -o out/{template} --size 8x8"), 0);
        assert_eq!(files_in(&folder, ""), [input.to_owned(), format!("out/{output}")]);
    }
}

#[test]
fn a_cameras_name_leads_no_output_out_of_its_folder() {
    let folder = Folder::new();
    folder.write("a.toml", format!("{BOX}\n[[camera]]\nname = '..'\n[[camera]]\nname = '../b'"));
    folder.run("render a.toml -o out/{view}/a.png --views ..,../b", 0);
    assert_eq!(files_in(&folder, ""), ["a.toml", "out/.._b/a.png", "out/__/a.png"]);
}

#[test]
fn a_scene_named_with_dots_keeps_its_reference_beside_it_and_its_evidence_in_the_report() {
    let folder = Folder::new();
    folder.write("in/..toml", BOX);
    folder.write("in/...toml", BOX);
    folder.run("test in/..toml in/...toml --report r", 1);
    let report = ["r/in/_.actual.png", "r/in/__.actual.png", "r/report.html"];
    assert_eq!(files_in(&folder, "")[2..], report);
    folder.run("test in/..toml in/...toml --report r --bless", 0);
    assert_eq!(files_in(&folder, ""), ["in/...ref.png", "in/...toml", "in/..ref.png", "in/..toml"]);
}

#[cfg(unix)]
#[test]
fn no_message_passes_control_characters_on() {
    let folder = Folder::new();
    let evil = "\x1b]0;x\x07\u{9b}\u{202e}\r\nforged";
    let name = format!("{evil}.obj");
    folder.write(&name, format!("mtllib {evil}\no {evil}\nusemtl {evil}\n{TRIANGLE}"));
    folder.write("a.zip", zip(&[(&name, b"f 1 2 3")]));
    let escaped = r"\u001b]0;x\u0007\u009b\u202e\r\nforged";
    folder.write("a.toml", format!("{BOX}\n[[camera]]\nname = \"{escaped}\""));
    for (arguments, status) in [
        ("?", 2),
        ("info a.toml ?", 2),
        ("info --?", 2),
        ("info -\x1b", 2),
        ("info --json=?", 2),
        ("help ?", 2),
        ("completions ?", 2),
        ("render -o a.png --aa ?", 2),
        ("render -o a.png --size ?", 2),
        ("render -o a.png --background ?", 2),
        ("render -o a.png --views ?", 2),
        ("render -o a.png --camera ?", 2),
        ("render -o a.png --env ?.hdr", 2),
        ("render -o {?}.png", 2),
        ("render -o ?.txt", 2),
        ("render -o ?.gif", 2),
        ("render -o ?.png --views top,left", 2),
        ("render ?.obj a.zip -o a.png", 2),
        ("info a.zip", 2),
        ("info ?.obj", 0),
        ("info ?.obj --json", 0),
        ("info a.toml", 0),
        ("info a.toml --json", 0),
        ("test ?.obj --size 8x8 --report ?", 1),
        ("diff ? ?", 2),
    ] {
        let words = arguments.split(' ').map(|word| word.replace('?', evil));
        // Clap strips escape sequences only if it does not write to a terminal.
        let output = folder.command("").args(words).env("CLICOLOR_FORCE", "1").output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {text:?}");
        let is_style = |rest: &str| {
            rest.trim_start_matches(|c: char| "[;0123456789".contains(c)).starts_with('m')
        };
        assert!(text.split('\x1b').skip(1).all(is_style), "{arguments}: {text:?}");
        let has_passed = text.contains(['\x07', '\r', '\u{9b}', '\u{202e}']);
        assert!(!has_passed && !text.contains("\nforged"), "{arguments}: {text:?}");
    }
}

#[cfg(unix)]
fn link(folder: &Folder, name: &str, target: &str) {
    fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
}

#[cfg(unix)]
#[test]
fn an_output_that_is_a_link_is_written_through() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    folder.write("store/old.png", "old");
    link(&folder, "out/old.png", "../store/old.png");
    link(&folder, "out/new.png", "../store/new/a.png");
    link(&folder, "out/chain.png", "inner/next.png");
    link(&folder, "out/inner/next.png", "../../store/end.png");
    link(&folder, "out/far.gif", folder.path("store/far.gif").to_str().unwrap());
    link(&folder, "out/folder", "../store/folder");
    for (output, target) in [
        ("old.png", "old.png"),
        ("new.png", "new/a.png"),
        ("chain.png", "end.png"),
        ("far.gif --turntable 2", "far.gif"),
        ("folder/b/c.png", "folder/b/c.png"),
    ] {
        folder.run(&format!("render a.obj --size 8x8 -o out/{output}"), 0);
        assert!(folder.read(&format!("store/{target}")).len() > 30, "{output}");
    }
    let outputs = files_in(&folder, "out/");
    assert!(outputs.len() == 6 && outputs.iter().all(|name| folder.path(name).is_symlink()));
}

#[cfg(unix)]
#[test]
fn links_that_loop_or_meet_are_refused() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    folder.write("b.obj", TRIANGLE);
    for (name, target) in
        [("x.png", "y.png"), ("y.png", "x.png"), ("a.png", "c.png"), ("b.png", "./c.png")]
    {
        link(&folder, name, target);
    }
    let before = files_in(&folder, "");
    assert!(folder.run("render a.obj --size 8x8 -o x.png", 2).1.contains("links form a loop"));
    assert!(
        folder.run("render . --size 8x8 -o {name}.png", 2).1.contains("would be written there")
    );
    assert!(files_in(&folder, "") == before && folder.path("x.png").is_symlink());
}

#[test]
fn skip_existing_draws_again_an_output_of_any_format_that_is_cut_short() {
    let folder = Folder::new();
    folder.write("a.stl", sample("wedge.stl"));
    for flags in [
        "-o a.png",
        "-o a.jpg",
        "-o a.webp",
        "-o a.exr",
        "-o a.svg",
        "--turntable 2 -o a.gif",
        "--turntable 2 -o a.apng",
        "-o b.png --normals a.npy",
        "-o b.png --ids a.exr",
        "-o b.png --camera-json a.json",
    ] {
        let name = flags.rsplit(' ').next().unwrap();
        // Without its model, a job succeeds only if it is skipped.
        let resume = |status| {
            folder.run(&format!("render gone.stl --skip-existing {flags}"), status);
        };
        folder.run(&format!("render a.stl --size 8x40 --quality draft --env none {flags}"), 0);
        let whole = folder.read(name);
        resume(0);
        for length in [0, 1, 5, 9, 40, whole.len() / 2, whole.len() - 13, whole.len() - 2] {
            folder.write(name, &whole[..length]);
            resume(2);
        }
        folder.write(name, vec![0; whole.len()]);
        resume(2);
    }
    folder.write("a.png", "");
    folder.run("render a.stl --size 8x8 -o a.png --skip-existing", 0);
    assert_eq!(folder.picture("a.png").dimensions(), (8, 8));
}

#[test]
fn an_archive_shares_no_output_with_another_model() {
    let folder = Folder::new();
    let archive = zip(&[("x.obj", TRIANGLE.as_bytes())]);
    folder.write("in/chairs/model.zip", &archive);
    folder.write("in/tables/model.obj", TRIANGLE);
    let (_, reported) = folder.run("render in -o out/{name}.png --size 8x8", 2);
    assert!(reported.contains("model.zip and ") && !folder.path("out").exists(), "{reported}");
    assert_eq!(folder.run("render in -o out/{dir}/{name}.png --size 8x8", 0).1, "");
    assert_eq!(files_in(&folder, "out/"), ["out/chairs/model.png", "out/tables/model.png"]);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace; run it with --include-ignored"]
fn blessing_syncs_the_picture_before_it_replaces_the_reference_and_then_the_folder() {
    let folder = Folder::new();
    folder.write("a.toml", BOX);
    let trace = folder.trace("fsync,/^rename", "test a.toml --bless");
    let calls: Vec<_> = trace.lines().filter_map(|line| line.split_once('(')).collect();
    let is_sync: Vec<_> = calls.iter().map(|(call, _)| call.ends_with("fsync")).collect();
    assert_eq!(is_sync, [true, false, true], "{trace}");
}
