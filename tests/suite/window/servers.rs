//! The X servers and settings of remote desktops.

use image::Rgba;

use super::harness::{Desktop, wait_until};
use crate::support::{Folder, sample};

/// The window has an odd width, so that rows of 16-bit pixels need padding.
fn open(flags: &str, environment: &[(&str, &str)]) -> Desktop {
    let folder = Folder::new();
    folder.write("a.stl", sample("wedge.stl"));
    Desktop::start(folder, flags, |viewer| {
        viewer.args("a.stl --size 161x160 --quality draft --background #FF8020".split(' '));
        viewer.envs(environment.iter().copied());
    })
}

/// Waits until the rows above the status are those of the still, within `tolerance`.
fn wait_for_the_still(desktop: &Desktop, tolerance: u8) {
    let still = desktop.still(&desktop.first_command());
    let is_near = |a: Rgba<u8>, b: Rgba<u8>| (0..3).all(|at| a[at].abs_diff(b[at]) <= tolerance);
    wait_until("the still shows", || {
        let screen = desktop.screen();
        let mut pixels = still.enumerate_pixels().filter(|&(_, y, _)| y < 80);
        pixels.all(|(x, y, pixel)| is_near(screen[(x, y)], *pixel))
    });
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn every_true_colour_display_shows_the_nearest_colours_that_it_has() {
    for (depth, tolerance) in [(15, 4), (16, 4), (30, 0)] {
        wait_for_the_still(&open(&format!("-screen 0 162x160x{depth}"), &[]), tolerance);
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn a_display_with_a_palette_gets_an_error() {
    let mut desktop = open("-screen 0 162x160x8", &[]);
    desktop.wait_for_exit(2);
    assert!(desktop.errors().contains("the display has 8-bit colour"), "{}", desktop.errors());
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn the_window_needs_no_input_method_locale_or_socket_file() {
    let environment = [("XMODIFIERS", "@im=ibus"), ("LC_ALL", "xx_XX.UTF-8")];
    let no_file = if cfg!(target_os = "linux") { " -nolisten unix" } else { "" };
    wait_for_the_still(&open(&format!("-screen 0 162x160x24{no_file}"), &environment), 0);
}

#[test]
#[ignore = "needs Xvfb and xdotool; run it with --include-ignored"]
fn a_window_that_was_hidden_is_drawn_again_and_a_lost_server_is_an_error() {
    let mut desktop = open("-screen 0 162x160x24", &[]);
    wait_for_the_still(&desktop, 0);
    desktop.act("search --name rastile$ windowunmap --sync windowmap --sync");
    wait_for_the_still(&desktop, 0);
    desktop.stop_server();
    desktop.wait_for_exit(2);
    assert!(desktop.errors().contains("gone away"), "{}", desktop.errors());
}
