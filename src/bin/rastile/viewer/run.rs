//! The arguments of `rastile view`, and starting its threads.

use std::path::PathBuf;
use std::sync::mpsc;

use clap::Args;
use rastile::{Scene, Size};

use super::app::{Controller, EventLoop, FramePacer, Message};
use super::loading::{LoadThread, Playlist};
use super::progressive::{FrameRenderer, Refiner};
use super::thread_pool::spawn_with_own_pool;
use super::window::Window;
use crate::common::flags::{FlagArgs, PICTURE};
use crate::common::load_args::LoadArgs;
use crate::common::outcome::Outcome;
use crate::common::speed_args::SpeedArgs;

/// The window has its own default size, because that of a still is taller than many screens.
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
    flags: FlagArgs<PICTURE>,
    #[command(flatten)]
    load: LoadArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

impl View {
    pub fn run(self) -> Outcome {
        let given_size = self.flags.over_defaults()?.options.size;
        let has_size = self.flags.0.iter().any(|(name, _)| *name == "size");
        let size: Size = if has_size { given_size } else { DEFAULT_SIZE.parse()? };
        let playlist = Playlist::new(&self.files)?;
        self.speed.start_in_background()?;
        let window = Window::open(size)?;

        // All other threads report to the event loop through this channel.
        let (messages, inbox) = mpsc::channel();
        let mut loader = self.load.loader();
        // A reload must see the files that have appeared since the last load.
        loader.folder_cache = None;
        let load_thread = LoadThread { loader, flags: self.flags.clone(), speed: self.speed };
        let sender = messages.clone();
        let loads = load_thread.start(move |load| drop(sender.send(Message::Load(load))))?;
        let sender = messages.clone();
        let renderer = FrameRenderer(self.speed.renderer(Scene::default())?);
        let refiner =
            Refiner::start(renderer, move |done| drop(sender.send(Message::Finished(done))))?;
        let pacer = FramePacer::new(refiner, self.log_frames);
        let event_loop = EventLoop::new(Controller::new(loads, playlist, pacer, size)?);

        // This channel has no buffer, so the event loop never runs ahead of a slow display.
        let (screen, pictures) = mpsc::sync_channel(0);
        let app = spawn_with_own_pool(Box::new(move || event_loop.run(&inbox, &screen)))?;
        let outcome =
            window.run(|event, time| drop(messages.send(Message::Input(event, time))), pictures);
        messages.send(Message::Closed).ok();
        app.join().map_err(|_| "the viewer stopped unexpectedly")??;
        outcome
    }
}
