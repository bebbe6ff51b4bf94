//! An X server of the test's own, with the viewer running on it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{fs, thread};

use image::{Rgba, RgbaImage};

use crate::support::Folder;

/// Only a test that fails waits this long.
const TIMEOUT: Duration = Duration::from_secs(180);
/// The rows at the bottom that the status can cover.
const STATUS_HEIGHT: u32 = 100;
const BINARY: &str = env!("CARGO_BIN_EXE_rastile");

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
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

pub struct Desktop {
    viewer: Process,
    printed: Receiver<String>,
    server: Option<Process>,
    display: String,
    pub folder: Folder,
}

impl Desktop {
    /// Opens `file` in a window that fills the screen, under the pointer.
    pub fn open(folder: Folder, file: &str) -> Self {
        Self::start(folder, "-screen 0 480x360x24", |viewer| {
            viewer.args([file, "--size", "480x360"]);
        })
    }

    /// Starts Xvfb with these flags, and then `rastile view` as `configure` leaves it.
    pub fn start(folder: Folder, flags: &str, configure: impl FnOnce(&mut Command)) -> Self {
        let flags = format!("-displayfd 1 -nolisten tcp -noreset -nocursor {flags} -fbdir");
        let (server, number) =
            Process::start(Command::new("Xvfb").args(flags.split(' ')).arg(folder.path("")));
        let display = format!(":{}", number.recv_timeout(TIMEOUT).expect("Xvfb did not start"));
        let mut viewer = Command::new(BINARY);
        viewer.arg("view").current_dir(folder.path(""));
        // This form never falls back on TCP.
        viewer.env("DISPLAY", format!("unix{display}"));
        viewer.stderr(fs::File::create(folder.path("errors")).unwrap());
        configure(&mut viewer);
        let (viewer, printed) = Process::start(&mut viewer);
        let desktop = Self { viewer, printed, server: Some(server), display, folder };
        desktop.act("mousemove 200 150");
        desktop
    }

    pub fn stop_server(&mut self) {
        self.server = None;
    }

    /// Sends input to the window through xdotool.
    pub fn act(&self, words: &str) {
        self.run("xdotool", words);
    }

    /// Runs a client of this server.
    pub fn run(&self, program: &str, words: &str) {
        let mut client = assert_cmd::Command::new(program);
        client.args(words.split(' ')).env("DISPLAY", &self.display).timeout(TIMEOUT);
        client.assert().success();
    }

    /// Xvfb keeps its screen in an XWD file, which starts with its format and ends with the pixels.
    pub fn screen(&self) -> RgbaImage {
        let dump = self.folder.read("Xvfb_screen0");
        let field = |number: usize| u32::from_be_bytes(dump.as_chunks().0[number]);
        let (width, height, pixel_bytes, row_bytes) =
            (field(4), field(5), field(11) / 8, field(12));
        let pixels = &dump[dump.len() - (row_bytes * height) as usize..];
        RgbaImage::from_fn(width, height, |x, y| {
            let mut bytes = [0; 4];
            let (start, length) =
                ((y * row_bytes + x * pixel_bytes) as usize, pixel_bytes as usize);
            bytes[..length].copy_from_slice(&pixels[start..][..length]);
            let [red, green, blue] = [14, 15, 16].map(field).map(|mask| {
                (255.0 * f64::from(u32::from_le_bytes(bytes) & mask) / f64::from(mask)).round()
                    as u8
            });
            Rgba([red, green, blue, 255])
        })
    }

    /// Whether the window has exactly these pixels above its status.
    pub fn shows(&self, picture: &RgbaImage) -> bool {
        let screen = self.screen();
        let mut pixels =
            picture.enumerate_pixels().filter(|(_, y, _)| y + STATUS_HEIGHT < picture.height());
        pixels.all(|(x, y, pixel)| screen[(x, y)] == *pixel)
    }

    /// Has a shell run a command that writes `view.png`.
    pub fn still(&self, command: &str) -> RgbaImage {
        let script = format!("rastile() {{ \"$0\" \"$@\"; }}; {command}");
        let mut shell = assert_cmd::Command::new("sh");
        shell.args(["-c", &script, BINARY]).current_dir(self.folder.path("")).assert().success();
        self.folder.picture("view.png")
    }

    pub fn wait_for(&self, what: &str, command: &str) -> RgbaImage {
        let still = self.still(command);
        wait_until(what, || self.shows(&still));
        still
    }

    pub fn command(&self) -> String {
        self.command_after("key p")
    }

    /// The command that these words for xdotool make the viewer print.
    pub fn command_after(&self, words: &str) -> String {
        self.act(words);
        self.printed.recv_timeout(TIMEOUT).expect("no command was printed")
    }

    /// Waits until the model has loaded, before which P does nothing.
    pub fn first_command(&self) -> String {
        self.act("search --sync --onlyvisible --name rastile$ mousemove --window %1 40 30");
        let mut command = None;
        wait_until("the model has loaded", || {
            self.act("key p");
            command = self.printed.recv_timeout(Duration::from_millis(500)).ok();
            command.is_some()
        });
        // Later presses may have been answered too. Their answers come before this one's.
        let mut line = self.command_after("key k p k");
        while !line.contains("--mark-clipped") {
            line = self.printed.recv_timeout(TIMEOUT).expect("no command was printed");
        }
        command.unwrap()
    }

    /// Waits until the window shows the still of the command that it prints, and returns both.
    pub fn settle(&self) -> (String, RgbaImage) {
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

    pub fn errors(&self) -> String {
        String::from_utf8(self.folder.read("errors")).unwrap()
    }

    pub fn wait_for_exit(&mut self, status: i32) {
        wait_until("the viewer quits", || self.viewer.0.try_wait().unwrap().is_some());
        assert_eq!(self.viewer.0.wait().unwrap().code(), Some(status), "{}", self.errors());
    }
}
