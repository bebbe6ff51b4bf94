//! Helpful messages for mistakes on the command line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// A value parser for integers in a range, whose error states the range.
pub fn integer_in<T: FromStr + PartialOrd + Display + Clone>(
    range: RangeInclusive<T>,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| {
            format!("it must be a whole number from {} to {}", range.start(), range.end())
        })
    }
}

/// Replaces clap's suggestion with a better one for the most common mistakes.
pub fn with_tip(mut error: clap::Error) -> clap::Error {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let tip = match error.kind() {
        ErrorKind::InvalidSubcommand
            if Path::new(&context(ContextKind::InvalidSubcommand)).extension().is_some() =>
        {
            "a command comes first: 'rastile render FILE -o OUT.png', or 'rastile view FILE'"
        }
        ErrorKind::InvalidValue if context(ContextKind::InvalidArg).ends_with("<COLOR>") => {
            "put a colour in quotes, since a shell takes # for a comment"
        }
        // Clap would suggest passing the flag as a file's name.
        ErrorKind::UnknownArgument if context(ContextKind::InvalidArg).starts_with("--") => {
            error.remove(ContextKind::Suggested);
            return error;
        }
        _ => return error,
    };
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}
