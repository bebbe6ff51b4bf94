//! `rastile man`: the man pages, made from the same definitions as `--help`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Command};
use rastile::write_atomically;

use crate::common::console::write_stdout;
use crate::common::outcome::Outcome;

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile man | man -l -
  rastile man ~/.local/share/man/man1")]
pub struct Man {
    /// Write rastile.1 and a page for each command there [default: print rastile.1]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

impl Man {
    pub fn run(self, rastile: Command) -> Outcome {
        let mut rastile = rastile.disable_help_subcommand(true);
        rastile.build();
        let Some(folder) = self.folder else {
            return write_stdout(|output| write_page(&rastile, output));
        };
        for command in [&rastile].into_iter().chain(rastile.get_subcommands()) {
            let name = command.get_display_name().unwrap_or(command.get_name());
            write_atomically(&folder.join(format!("{name}.1")), |file| write_page(command, file))?;
        }
        Ok(())
    }
}

fn write_page(command: &Command, output: &mut dyn Write) -> io::Result<()> {
    let source = concat!("rastile ", env!("CARGO_PKG_VERSION"));
    clap_mangen::Man::new(command.clone()).source(source).render(output)
}
