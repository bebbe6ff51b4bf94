//! The `rastile` command: a thin layer over the library, with one file for each subcommand.

mod arguments;
mod bench;
mod info;
mod input;
mod render;
#[cfg(feature = "viewer")]
mod viewer;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Bad usage, or input that cannot be used. Clap exits with the same status.
const CANNOT_BE_USED: u8 = 2;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Renders 3D models on the CPU, with the same bytes on every machine.
#[derive(Parser)]
#[command(version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a picture of a model
    Render(render::Render),
    /// Show a model in a window
    #[cfg(feature = "viewer")]
    View(viewer::View),
    /// Describe a model
    Info(info::Info),
    /// Time whole frames of a model
    Bench(bench::Bench),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Render(command) => command.run(),
        #[cfg(feature = "viewer")]
        Command::View(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Bench(command) => command.run(),
    };
    outcome.map_or_else(
        |error| {
            report("error", error);
            ExitCode::from(CANNOT_BE_USED)
        },
        |()| ExitCode::SUCCESS,
    )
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
