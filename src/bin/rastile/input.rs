//! Loading a model, with progress and warnings on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressStyle};
use rastile::printable;
use rastile::{Error, Limits, Loader, Progress, Renderer, Scene, SimdLevel};
use rayon::ThreadPoolBuilder;

use crate::usage::whole;
use crate::{Outcome, report};

/// The help of an argument that names one model.
pub const FILE_HELP: &str = "A glTF, GLB, OBJ, STL, PLY, 3MF or OFF model, a scene file, or - for standard input [default: the demo scene]";

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Read no file outside this folder on a model's behalf
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// The most triangles, lines and points, counting every instance
    #[arg(long, value_name = "N", default_value_t = Limits::default().triangles, value_parser = whole(0..=u64::MAX))]
    max_triangles: u64,
    /// The most pixels in one texture
    #[arg(long, value_name = "N", default_value_t = Limits::default().texture_pixels, value_parser = whole(0..=u64::MAX))]
    max_texture_pixels: u64,
    /// The most levels of nodes inside one another
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting, value_parser = whole(0..=u64::MAX))]
    max_nesting: u64,
    /// The most memory that a model may unpack to
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().unpacked_mib, value_parser = whole(0..=u64::MAX))]
    max_unpacked_mib: u64,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Speed (never changes the output)")]
pub struct Speed {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = whole(1..=1024_u16))]
    threads: Option<u16>,
    /// The instruction set
    #[arg(long, value_name = "LEVEL", default_value_t,
          value_parser = PossibleValuesParser::new(SimdLevel::NAMES).try_map(|name| name.parse::<SimdLevel>()))]
    simd: SimdLevel,
}

impl Speed {
    /// Starts the threads, with the calling one among them. Call it once, before any work.
    ///
    /// With a thread more than there are cores, Linux often leaves two busy ones on one core.
    pub fn start(&self) -> Outcome {
        self.start_pool(ThreadPoolBuilder::new().use_current_thread())
    }

    /// In place of [`Self::start`], for a thread that has other things to do.
    #[cfg(feature = "viewer")]
    pub fn start_others(&self) -> Outcome {
        self.start_pool(ThreadPoolBuilder::new())
    }

    fn start_pool(&self, pool: ThreadPoolBuilder) -> Outcome {
        let pool = pool.num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|error| format!("cannot start threads: {error}"))?;
        // A level that the processor lacks is one mistake, not one for each file.
        self.renderer(Scene::default()).map(drop)
    }

    pub fn renderer(&self, scene: Scene) -> Outcome<Renderer> {
        Ok(Renderer::with_simd(scene, self.simd)?)
    }
}

impl Reading {
    /// Reads the only model of a command, and reports its warnings.
    pub fn load_alone(&self, file: Option<&Path>) -> Outcome<Scene> {
        let scene = self.load(file, true)?;
        for warning in scene.warnings() {
            report("warning", format_args!("{}: {warning}", name_of(file)));
        }
        Ok(scene)
    }

    pub fn loader(&self) -> Loader {
        let mut loader = Loader::default();
        loader.root = self.root.clone();
        loader.limits.triangles = self.max_triangles;
        loader.limits.texture_pixels = self.max_texture_pixels;
        loader.limits.nesting = self.max_nesting;
        loader.limits.unpacked_mib = self.max_unpacked_mib;
        loader
    }

    pub fn load(&self, file: Option<&Path>, shows_progress: bool) -> Outcome<Scene> {
        let loader = self.loader();
        let load = || load_with(&loader, file);
        Ok(if shows_progress && io::stderr().is_terminal() {
            with_progress_bar(&loader.progress, load)
        } else {
            load()
        }?)
    }
}

/// No file means the demo scene, and `-` standard input.
pub fn load_with(loader: &Loader, file: Option<&Path>) -> Result<Scene, Error> {
    match file {
        None => Ok(Scene::demo()),
        Some(path) if path == "-" => loader.read(io::stdin().lock(), name_of(file)),
        Some(path) => loader.load(path),
    }
}

/// What to call a model in a message.
pub fn name_of(file: Option<&Path>) -> String {
    match file {
        None => "demo".to_owned(),
        Some(path) if path == "-" => "standard input".to_owned(),
        Some(path) => shown(path),
    }
}

/// A path that is safe to print.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// A message that names its file, but only once.
pub fn about(name: &str, message: impl Display) -> String {
    let (message, label) = (message.to_string(), format!("{name}: "));
    if message.contains(&label) { message } else { label + &message }
}

/// Shows how far `work` has come once it has taken a second.
fn with_progress_bar<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    let (running, finished) = mpsc::channel::<()>();
    let is_running_after = move |milliseconds| {
        finished.recv_timeout(Duration::from_millis(milliseconds)) == Err(RecvTimeoutError::Timeout)
    };
    std::thread::scope(|scope| {
        scope.spawn(move || {
            if !is_running_after(900) {
                return;
            }
            let style =
                ProgressStyle::with_template("{spinner} {msg:18} {bar:30} {percent:>3}% {elapsed}");
            let bar = ProgressBar::new(100)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            let bar = bar.with_elapsed(Duration::from_millis(900));
            while is_running_after(100) {
                let (stage, share) = progress.current();
                bar.set_message(stage);
                bar.set_position((share * 100.0) as u64);
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work()
    })
}
