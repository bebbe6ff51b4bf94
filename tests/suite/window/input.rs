//! Keyboards and mice.

use super::harness::{Desktop, wait_until};
use crate::support::Folder;

fn looking_at_a_box() -> Desktop {
    let folder = Folder::new();
    folder.write("a.toml", "version = 1\n[[object]]\nshape = 'box'");
    let desktop = Desktop::start(folder, "-screen 0 96x64x24", |viewer| {
        viewer.args("a.toml --size 96x64 --quality draft --eye 0,0,10 --target 0,0,0".split(' '));
    });
    desktop.first_command();
    desktop.act("mousemove 48 32");
    desktop
}

fn point_after(flag: &str, command: &str) -> [f64; 3] {
    let numbers = command.split(' ').skip_while(|word| *word != flag).nth(1).unwrap().split(',');
    Vec::from_iter(numbers.map(|number| number.parse().unwrap())).try_into().unwrap()
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn a_notch_of_the_wheel_is_one_step() {
    let command = looking_at_a_box().command_after("click 4 key p");
    let distance = point_after("--eye", &command)[2] - point_after("--target", &command)[2];
    assert!((10.0 / distance - 1.15).abs() < 1e-6, "{command}");
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn clicks_and_drags_count_however_short_they_are() {
    let desktop = looking_at_a_box();
    // A double click puts the pivot on the box's front.
    wait_until("the pivot moves", || {
        let command = desktop.command_after("click --repeat 2 --delay 0 1 key p");
        point_after("--target", &command)[2] > 0.1
    });
    let command = desktop.command_after("mousedown 1 mousemove 58 32 mouseup 1 key p");
    assert!(point_after("--eye", &command)[0] < -0.1, "{command}");
}

#[test]
#[ignore = "needs Xvfb, xdotool and setxkbmap; run it with --include-ignored"]
fn keys_follow_a_latin_layout_and_their_places_in_any_other() {
    let desktop = looking_at_a_box();
    // These are keycodes. 14 is the fifth digit, 25 and 52 are America's W and Z, 33 its P, 50 is
    // Shift, 66 Caps Lock, 77 Num Lock, and 84 the keypad's 5.
    for (layout, keys, print, switch) in [
        ("fr", "keydown 50 key 14 keyup 50", 33, "ortho"),
        ("fr", "key 14", 33, "ortho"),
        ("fr", "key 25", 33, "wireframe"),
        ("lt", "key 14", 33, "ortho"),
        ("ru", "key 52", 33, "wireframe"),
        ("gr", "key 52", 33, "wireframe"),
        ("us -variant dvorak", "key 61", 27, "wireframe"),
        ("us", "key 66 52 66", 33, "wireframe"),
        ("us", "key 84", 33, "ortho"),
        ("us", "key 77 84 77", 33, "ortho"),
        ("ru,us", "key 52", 33, "wireframe"),
        // For this letter, xdotool switches to the second layout.
        ("ru,fr", "key z", 33, "wireframe"),
    ] {
        desktop.run("setxkbmap", &format!("-layout {layout}"));
        let is_on = |keys: &str| {
            let command = desktop.command_after(&format!("{keys} key {print}"));
            command.contains(&format!("--{switch} "))
        };
        assert!(is_on(keys), "{layout}: {keys}");
        assert!(!is_on(keys), "{layout}: {keys}");
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn a_view_at_rest_becomes_the_photo_and_a_change_stops_the_tracing() {
    for samples in ["16", "65536"] {
        let folder = Folder::new();
        folder.write("a.toml", "version = 1\n[[object]]\nshape = 'torus'");
        let size = if samples == "16" { "480x160" } else { "640x480" };
        let desktop = Desktop::start(folder, &format!("-screen 0 {size}x24"), |viewer| {
            viewer.args(["a.toml", "--size", size, "--samples", samples]);
        });
        desktop.first_command();
        assert!(desktop.command_after("key o p").contains("--quality photo"));
        if samples != "16" {
            // This photo would take hours.
            assert!(!desktop.command_after("sleep 0.5 key o e p").contains("--quality"));
        }
        desktop.settle();
        assert_eq!(desktop.errors(), "");
    }
}
