//! Printing results to standard output, and messages to standard error.
//!
//! `println!` and `eprintln!` panic if their stream is closed, which these functions do not.

use std::fmt::Display;
use std::io::{self, Write};

use rastile::printable;

use super::outcome::Outcome;

/// Writes a result to standard output. It is not an error if the reader stops early, as `head`
/// does.
pub fn write_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut output = io::BufWriter::new(io::stdout().lock());
    match write(&mut output).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Prints `label: message` to standard error, with nothing in it that a terminal would act on.
pub fn print_message(label: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{label}: {}", printable(&message.to_string()));
}

pub fn print_error(message: impl Display) {
    print_message("error", message);
}

/// Prints each warning about the file called `name`.
pub fn print_warnings(name: &str, warnings: &[String]) {
    for warning in warnings {
        print_message("warning", format_args!("{name}: {warning}"));
    }
}
