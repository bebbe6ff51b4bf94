//! `rastile completions`: a shell's completion script, made from the same definitions as `--help`.

use clap::{Args, Command};
use clap_complete::Shell;

use crate::common::console::write_stdout;
use crate::common::outcome::Outcome;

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
        // The generator panics if it cannot write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut rastile, "rastile", &mut script);
        write_stdout(|output| output.write_all(&script))
    }
}
