//! The `rastile` command: a thin layer over the library.
//!
//! Each subcommand has one file or folder, and none imports another. What they share is in
//! [`common`]. The Python package compiles this file as a module, and calls [`run`].

mod bench;
pub(crate) mod common;
mod completions;
mod diff;
mod info;
mod man;
mod render;
mod test;
mod thumbnail;
#[cfg(feature = "viewer")]
pub(crate) mod viewer;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::common::console::print_error;
use crate::common::outcome::Status;
use crate::common::{format_help, usage};

/// Renders 3D models on the CPU, with the same bytes on every machine.
#[derive(Parser)]
#[command(
    name = "rastile",
    version,
    max_term_width = 100,
    after_help = format!("\
It reads {} and its own scene files. The exit status is 0 when
done, 1 if images differ, and 2 for bad usage or input that cannot be used.

Examples:
  rastile render -o demo.png
  rastile render model.glb -o model.png
  rastile view model.glb
  rastile test scenes
  rastile render --help", format_help::model_names().join(", "))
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
    Completions(completions::Completions),
    /// Print or write the man pages
    Man(man::Man),
}

#[allow(dead_code, reason = "the Python package has no use for it")]
fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()) as u8)
}

/// Runs a command line, whose first word is the program's name.
pub(crate) fn run(arguments: Vec<OsString>) -> Status {
    let cli = Cli::try_parse_from(arguments).unwrap_or_else(|error| usage::clarified(error).exit());
    let run_command = || match cli.command {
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
    let outcome =
        rastile::catch_out_of_memory(run_command).unwrap_or_else(|error| Err(error.into()));
    outcome.unwrap_or_else(|error| {
        print_error(error);
        Status::CannotBeUsed
    })
}
