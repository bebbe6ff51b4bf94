//! The `rastile` command: a thin layer over the library, with one file for each subcommand.

mod arguments;
mod batch;
mod bench;
mod blank;
mod diff;
mod files;
mod info;
mod input;
mod manuals;
mod render;
mod report;
mod test;
mod thumbnail;
mod usage;
#[cfg(feature = "viewer")]
mod viewer;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// The exit status.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    ImagesDiffer = 1,
    /// Bad usage, or input that cannot be used. Clap exits with the same status.
    CannotBeUsed = 2,
}

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Renders 3D models on the CPU, with the same bytes on every machine.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "\
It reads glTF, GLB, OBJ, STL, PLY, 3MF, OFF and its own scene files. The exit status is 0 when
done, 1 if images differ, and 2 for bad usage or input that cannot be used.

Examples:
  rastile render -o demo.png
  rastile render model.glb -o model.png
  rastile view model.glb
  rastile test scenes
  rastile render --help"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write pictures of models
    Render(Box<render::Render>),
    /// Show models in a window
    #[cfg(feature = "viewer")]
    View(viewer::View),
    /// Compare scene files with their reference images
    Test(test::Test),
    /// Compare two images
    Diff(diff::Diff),
    /// Describe a model
    Info(info::Info),
    /// Time whole frames of a model
    Bench(bench::Bench),
    /// Write a small PNG for a file manager
    Thumbnail(thumbnail::Thumbnail),
    /// Print a shell's completion script
    Completions(manuals::Completions),
    /// Print or write the man pages
    Man(manuals::Man),
}

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| usage::with_tip(error).exit());
    let outcome = match cli.command {
        Command::Render(command) => command.run(),
        #[cfg(feature = "viewer")]
        Command::View(command) => command.run().map(|()| Status::Done),
        Command::Test(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Info(command) => command.run().map(|()| Status::Done),
        Command::Bench(command) => command.run().map(|()| Status::Done),
        Command::Thumbnail(command) => command.run().map(|()| Status::Done),
        Command::Completions(command) => command.run(Cli::command()).map(|()| Status::Done),
        Command::Man(command) => command.run(Cli::command()).map(|()| Status::Done),
    };
    let status = outcome.unwrap_or_else(|error| {
        report("error", error);
        Status::CannotBeUsed
    });
    ExitCode::from(status as u8)
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn report(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// Writes a result to standard output. A reader that stops early, like `head`, is no failure.
fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut output = io::BufWriter::new(io::stdout().lock());
    match write(&mut output).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}
