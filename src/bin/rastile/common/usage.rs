//! Helpful messages for mistakes on the command line.

use std::error::Error;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use rastile::printable;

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

/// Makes one of clap's errors fit to print.
pub fn clarified(error: clap::Error) -> clap::Error {
    with_tip(without_control_characters(error))
}

/// Clap quotes arguments as they are, and a shell's `*` can make any file's name an argument.
fn without_control_characters(mut error: clap::Error) -> clap::Error {
    let escaped = |(kind, value): (ContextKind, &ContextValue)| {
        let escaped = match value {
            ContextValue::String(text) => ContextValue::String(printable(text)),
            ContextValue::Strings(texts) => {
                ContextValue::Strings(texts.iter().map(|text| printable(text)).collect())
            }
            _ => return None,
        };
        (escaped != *value).then_some((kind, escaped))
    };
    for (kind, value) in Vec::from_iter(error.context().filter_map(escaped)) {
        error.insert(kind, value);
        // A suggestion repeats the argument among escape sequences of clap's own.
        error.remove(ContextKind::Suggested);
    }
    // A value parser's message cannot be changed in place.
    let cause = error.source().map(ToString::to_string).unwrap_or_default();
    if printable(&cause) != cause {
        let flag = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
        let message = format!("invalid value for '{flag}': {}\n", printable(&cause));
        return clap::Error::raw(error.kind(), message);
    }
    error
}

/// Replaces clap's suggestion with a better one for the most common mistakes.
fn with_tip(mut error: clap::Error) -> clap::Error {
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
