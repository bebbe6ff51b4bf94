//! `rastile completions` and `rastile man`, which are made from the same definitions as `--help`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;
use rastile::write_atomically;

use crate::{Outcome, print_with};

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile completions bash > ~/.local/share/bash-completion/completions/rastile
  rastile completions fish > ~/.config/fish/completions/rastile.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut rastile: Command) -> Outcome {
        // The generator panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut rastile, "rastile", &mut script);
        print_with(|output| output.write_all(&script))
    }
}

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
        let Some(folder) = self.folder else { return print_with(|output| page(&rastile, output)) };
        for command in [&rastile].into_iter().chain(rastile.get_subcommands()) {
            let name = command.get_display_name().unwrap_or(command.get_name());
            write_atomically(&folder.join(format!("{name}.1")), |file| page(command, file))?;
        }
        Ok(())
    }
}

fn page(command: &Command, output: &mut dyn Write) -> io::Result<()> {
    let source = concat!("rastile ", env!("CARGO_PKG_VERSION"));
    clap_mangen::Man::new(command.clone()).source(source).render(output)
}
