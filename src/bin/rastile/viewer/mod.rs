//! `rastile view`.
//!
//! Four threads keep slow work away from quick work:
//!
//! | Thread | Does |
//! |---|---|
//! | [`window`] | Polls for input and shows finished pictures. Nothing else knows minifb |
//! | [`app`] | Turns [`input`] into changes of the [`view`], and draws previews and the [`overlay`] |
//! | [`drawing::Refiner`] | Draws the exact still once the view rests, and saves screenshots |
//! | [`files::Librarian`] | Loads a file, and then watches it |

mod app;
mod command;
mod drawing;
mod files;
mod input;
mod overlay;
mod view;
mod window;

use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use app::{App, Message};
use clap::Args;
use files::Playlist;
use rastile::Size;
use window::Window;

use crate::Outcome;
use crate::arguments::DrawingFlags;
use crate::input::{Reading, Speed};

/// A still's default size is taller than many screens.
const DEFAULT_SIZE: &str = "1280x720";

#[derive(Args)]
#[command(
    after_help = "\
Drag to orbit, and scroll to zoom. H lists all controls, and Escape quits.

Examples:
  rastile view model.glb
  rastile view parts/ --edges
  rastile view scene.toml --env sky.hdr --background env",
    mut_arg("size", |size| size.help(format!("The window's first size [default: {DEFAULT_SIZE}]")))
)]
pub struct View {
    /// Models, scene files or folders of them, or - for standard input [default: the demo scene]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a line for each frame: the seconds since the start, its kind, size and milliseconds
    #[arg(long)]
    log_frames: bool,
    #[command(flatten)]
    flags: DrawingFlags,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    speed: Speed,
}

impl View {
    pub fn run(self) -> Outcome {
        self.flags.over_defaults()?;
        let playlist = Playlist::new(&self.files)?;
        let size = self.flags.0.iter().find(|(name, _)| *name == "size");
        let size: Size = size.map_or(DEFAULT_SIZE, |(_, size)| size).parse()?;
        self.speed.start_others()?;
        let window = Window::open(size)?;

        let (messages, inbox) = mpsc::channel();
        // With no room to queue pictures, the app never runs ahead of a slow display.
        let (screen, pictures) = mpsc::sync_channel(0);
        let app = App::new(self, playlist, size, &messages)?;
        let app = spawn_with_own_pool(move || app.run(&inbox, &screen))?;
        let tell = |event, time| drop(messages.send(Message::Input(event, time)));
        let shown = window.run(tell, pictures);
        messages.send(Message::Closed).ok();
        app.join().map_err(|_| "the viewer stopped unexpectedly")?;
        shown
    }
}

/// Rayon finishes one frame's tasks before it starts another's. With a pool for each kind of
/// work the system shares out the cores, and a preview never waits for a still or a load.
fn spawn_with_own_pool(work: impl FnOnce() + Send + 'static) -> Outcome<JoinHandle<()>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let pool = pool.map_err(|error| format!("cannot start threads: {error}"))?;
    Ok(thread::Builder::new().spawn(move || pool.install(work))?)
}
