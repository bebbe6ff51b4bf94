//! The public `clip` module.
