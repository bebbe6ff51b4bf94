//! Naming a model and loading it, with progress and warnings on standard error.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use rastile::{Limits, Loader, Progress, Scene};

use crate::{Outcome, report};

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Input {
    /// A glTF, GLB, OBJ, STL, PLY, 3MF or OFF file, or - for standard input [default: the demo scene]
    #[arg(help_heading = None::<&str>)]
    pub file: Option<PathBuf>,
    /// Read no file outside this folder on the model's behalf
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// The most triangles, lines and points, counting every instance
    #[arg(long, value_name = "N", default_value_t = Limits::default().triangles)]
    max_triangles: u64,
    /// The most pixels in one texture
    #[arg(long, value_name = "N", default_value_t = Limits::default().texture_pixels)]
    max_texture_pixels: u64,
    /// The most levels of nodes inside one another
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting)]
    max_nesting: u64,
    /// The most memory that a model may unpack to
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().unpacked_mib)]
    max_unpacked_mib: u64,

    /// How many threads to use; it changes the speed and never the picture [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Speed")]
    threads: Option<u16>,
}

impl Input {
    /// Starts the threads and reads the model. Call it once.
    pub fn load(&self) -> Outcome<Scene> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|error| format!("cannot start threads: {error}"))?;
        let Some(path) = &self.file else { return Ok(Scene::demo()) };

        let mut loader = Loader::default();
        loader.root = self.root.clone();
        loader.limits.triangles = self.max_triangles;
        loader.limits.texture_pixels = self.max_texture_pixels;
        loader.limits.nesting = self.max_nesting;
        loader.limits.unpacked_mib = self.max_unpacked_mib;
        let scene = with_progress_bar(&loader.progress, || match path.to_str() {
            Some("-") => loader.read(io::stdin().lock(), "standard input"),
            _ => loader.load(path),
        })?;
        for warning in scene.warnings() {
            report("warning", format_args!("{}: {warning}", self.name()));
        }
        Ok(scene)
    }

    /// A short name for the model that is safe to show.
    pub fn name(&self) -> String {
        match self.file.as_deref() {
            None => "demo".to_owned(),
            Some(path) if path == Path::new("-") => "standard input".to_owned(),
            Some(path) => path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .replace(char::is_control, "?"),
        }
    }
}

/// On a terminal, shows how far `work` has come once it has taken a second.
fn with_progress_bar<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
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
