//! The viewer's real window, on an X server of the test's own.
//!
//! The tests that need Xvfb and xdotool are ignored by default, and fail if those are missing. They
//! poll until a condition holds, and never depend on how long anything takes.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{fs, thread};

use image::{Rgba, RgbaImage};

use crate::support::{Folder, encode, sample};

/// Only a test that fails waits this long.
const TIMEOUT: Duration = Duration::from_secs(180);
/// The rows at the bottom that the status can cover.
const STATUS_HEIGHT: u32 = 100;
const BINARY: &str = env!("CARGO_BIN_EXE_rastile");

fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < TIMEOUT, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(40));
    }
}

/// A child process that is killed when the test ends, even if it fails.
struct Process(Child);

impl Process {
    /// Returns the lines of its standard output too.
    fn start(command: &mut Command) -> (Self, Receiver<String>) {
        let mut child = command
            .stdout(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        (Self(child), lines)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

/// An X server with the viewer running on it.
struct Desktop {
    viewer: Process,
    printed: Receiver<String>,
    _server: Process,
    display: String,
    folder: Folder,
}

impl Desktop {
    /// Opens `file` in a window that fills the screen, under the pointer.
    fn open(folder: Folder, file: &str) -> Self {
        let arguments = "-displayfd 1 -screen 0 480x360x24 -nolisten tcp -noreset -nocursor -fbdir";
        let (server, number) =
            Process::start(Command::new("Xvfb").args(arguments.split(' ')).arg(folder.path("")));
        let display = format!(":{}", number.recv_timeout(TIMEOUT).expect("Xvfb did not start"));
        let (viewer, printed) = Process::start(
            Command::new(BINARY)
                .args(["view", file, "--size", "480x360"])
                .current_dir(folder.path(""))
                .env("DISPLAY", &display)
                .stderr(fs::File::create(folder.path("errors")).unwrap()),
        );
        let desktop = Self { viewer, printed, _server: server, display, folder };
        desktop.act("mousemove 200 150");
        desktop
    }

    /// Sends input to the window through xdotool.
    fn act(&self, words: &str) {
        let mut xdotool = assert_cmd::Command::new("xdotool");
        xdotool
            .args(words.split(' '))
            .env("DISPLAY", &self.display)
            .timeout(TIMEOUT)
            .assert()
            .success();
    }

    /// Xvfb keeps its screen in an XWD file, which ends with the pixels.
    fn screen(&self) -> RgbaImage {
        let dump = self.folder.read("Xvfb_screen0");
        let pixels = dump[dump.len() - 480 * 360 * 4..].as_chunks().0;
        RgbaImage::from_fn(480, 360, |x, y| {
            let [_, red, green, blue] =
                u32::from_ne_bytes(pixels[(y * 480 + x) as usize]).to_be_bytes();
            Rgba([red, green, blue, 255])
        })
    }

    /// Whether the window has exactly these pixels above its status.
    fn shows(&self, picture: &RgbaImage) -> bool {
        let screen = self.screen();
        let mut pixels =
            picture.enumerate_pixels().filter(|(_, y, _)| y + STATUS_HEIGHT < picture.height());
        pixels.all(|(x, y, pixel)| screen[(x, y)] == *pixel)
    }

    /// Has a shell run a command that writes `view.png`.
    fn still(&self, command: &str) -> RgbaImage {
        let script = format!("rastile() {{ \"$0\" \"$@\"; }}; {command}");
        let mut shell = assert_cmd::Command::new("sh");
        shell.args(["-c", &script, BINARY]).current_dir(self.folder.path("")).assert().success();
        self.folder.picture("view.png")
    }

    fn wait_for(&self, what: &str, command: &str) -> RgbaImage {
        let still = self.still(command);
        wait_until(what, || self.shows(&still));
        still
    }

    fn command(&self) -> String {
        self.act("key p");
        self.printed.recv_timeout(TIMEOUT).expect("no command was printed")
    }

    /// Waits until the window shows the still of the command that it prints, and returns both.
    fn settle(&self) -> (String, RgbaImage) {
        let mut drawn = (String::new(), RgbaImage::default());
        wait_until("the window shows the printed command's still", || {
            let command = self.command();
            if command != drawn.0 {
                drawn = (command.clone(), self.still(&command));
            }
            self.shows(&drawn.1)
        });
        drawn
    }

    fn errors(&self) -> String {
        String::from_utf8(self.folder.read("errors")).unwrap()
    }

    fn wait_for_exit(&mut self) {
        wait_until("the viewer quits", || self.viewer.0.try_wait().unwrap().is_some());
        assert!(self.viewer.0.wait().unwrap().success(), "{}", self.errors());
    }
}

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
    desktop.wait_for_exit();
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
    desktop.wait_for_exit();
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
