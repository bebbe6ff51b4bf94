//! The viewer's real window, on an X server of the test's own.
//!
//! The tests that need Xvfb and xdotool are ignored by default, and fail if those are missing. They
//! poll until a condition holds, and never depend on how long anything takes.

mod harness;
mod input;
mod servers;

use image::{Rgba, RgbaImage};

use self::harness::{Desktop, wait_until};
use crate::support::{Folder, encode, sample};

fn covered(picture: &RgbaImage) -> usize {
    picture.pixels().filter(|pixel| pixel.0 != [0x2B, 0x2E, 0x35, 255]).count()
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn a_drag_a_zoom_a_resize_a_reload_and_a_screenshot_all_end_in_the_still() {
    let boxes = |color| {
        format!("version = 1\n[[object]]\nshape = 'box'\nmaterial = {{ color = '{color}' }}\n")
    };
    let folder = Folder::new();
    folder.write("it's $HOME.toml", boxes("#FF0000"));
    folder.write("it's $HOME-0001.png", "taken");
    let mut desktop = Desktop::open(folder, "it's $HOME.toml");
    let first =
        desktop.wait_for("the model shows", "rastile render *.toml --size 480x360 -o view.png");

    desktop.act("mousedown 1");
    let mut places = ["mousemove 230 160", "mousemove 290 180"].into_iter().cycle();
    wait_until("the drag turns the model", || {
        desktop.act(places.next().unwrap());
        desktop.command().contains("--eye")
    });
    desktop.act("mouseup 1");
    let (_, turned) = desktop.settle();
    assert!(turned != first);

    desktop.act("click --repeat 4 5");
    assert!(covered(&desktop.settle().1) < covered(&turned) / 2);

    desktop.act("search --name rastile$ windowsize 400 320");
    wait_until("the size is new", || desktop.command().contains("--size 400x320"));
    let (command, resized) = desktop.settle();

    // The sphere would move a camera that framed the scene anew.
    let grown = boxes("#0000FF") + "[[object]]\nshape = 'sphere'\ntranslate = [0, 2, 0]\n";
    desktop.folder.write("it's $HOME.toml", grown);
    assert!(desktop.wait_for("the change shows", &command) != resized);

    desktop.act("key e");
    let (command, still) = desktop.settle();
    assert!(command.contains("--edges"));
    desktop.act("key h");
    wait_until("the help shows", || !desktop.shows(&still));
    desktop.act("key F12 Escape Escape");
    desktop.wait_for_exit(0);
    assert!(desktop.folder.read("it's $HOME-0002.png") == desktop.folder.read("view.png"));
    assert_eq!(desktop.folder.read("it's $HOME-0001.png"), b"taken");
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn files_are_stepped_through_and_a_broken_one_leaves_the_last_picture() {
    let folder = Folder::new();
    folder.write("a.stl", sample("wedge.stl"));
    folder.write(
        "b.obj",
        "mtllib b.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n",
    );
    folder.write("b.mtl", "newmtl m\nKd 1 1 1\nmap_Kd maps/green.png\n");
    folder.write("c.ply", "ply\nbroken");
    let mut desktop = Desktop::open(folder, "a.stl");
    let command = |file| format!("rastile render {file} --size 480x360 -o view.png");
    desktop.wait_for("the first file shows", &command("a.stl"));

    desktop.act("key Right");
    let bare = desktop.wait_for("the second file shows", &command("b.obj"));
    desktop.folder.write("maps/green.png", encode(1, &[[0, 255, 0, 255]], image::ImageFormat::Png));
    let textured = desktop.wait_for("the texture that was missing shows", &command("b.obj"));
    assert!(textured != bare);

    desktop.act("key Right");
    let is_red = |pixel: &Rgba<u8>| pixel[0] > pixel[1].saturating_add(60);
    wait_until("the error shows", || {
        desktop.screen().pixels().any(is_red) && desktop.shows(&textured)
    });
    assert!(desktop.errors().contains("error: c.ply"), "{}", desktop.errors());
    desktop.folder.write("c.ply", sample("kite.ply"));
    desktop.wait_for("the mended file shows", &command("c.ply"));

    desktop.act("key n");
    desktop.still(&desktop.command());
    desktop.act("key F12 Escape");
    desktop.wait_for_exit(0);
    assert!(desktop.folder.read("c-0001.png") == desktop.folder.read("view-normals.png"));
}

#[test]
fn without_a_display_it_points_to_render() {
    let folder = Folder::new();
    let output = folder.command("view").env_remove("DISPLAY").assert().code(2);
    let reported = String::from_utf8_lossy(&output.get_output().stderr);
    assert!(reported.contains("without a display, 'rastile render'"), "{reported}");
    assert!(folder.run("view absent.stl", 2).1.contains("cannot read absent.stl"));
}

#[cfg(unix)]
#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn the_printed_command_finds_a_file_of_any_name() {
    use std::os::unix::ffi::OsStrExt;

    let name = std::ffi::OsStr::from_bytes(b"-a \xFF\x1B'%s\\$(b)\n.stl\n");
    let folder = Folder::new();
    std::fs::write(folder.path("").join(name), sample("wedge.stl")).unwrap();
    let desktop = Desktop::start(folder, "-screen 0 96x64x24", |viewer| {
        viewer.args(["--size", "96x64", "--"]).arg(name);
    });
    let command = desktop.first_command();
    assert!(!command.contains(char::is_control) && !command.contains("$'"), "{command}");
    assert!(covered(&desktop.still(&command)) > 100);
}
