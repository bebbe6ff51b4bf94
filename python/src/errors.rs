//! Turning the library's errors, and any panic, into the package's exceptions.

use std::panic::{self, AssertUnwindSafe};

use pyo3::prelude::*;
use rastile::{Error, catch_out_of_memory};

/// Why native work failed.
pub enum Failure {
    Library(Error),
    Invalid(String),
    OutOfMemory(String),
    /// A panic, with its message.
    Bug(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| exception(py, &failure).map_or_else(|error| error, Self::from_value))
    }
}

/// The exception for one of the library's errors.
pub fn raise(error: Error) -> PyErr {
    Failure::Library(error).into()
}

/// Runs `work`, and turns a panic or a lack of memory into a failure.
pub fn guard<T, E: Into<Failure>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, Failure> {
    let payload = match panic::catch_unwind(AssertUnwindSafe(|| catch_out_of_memory(work))) {
        Ok(result) => return result?.map_err(Into::into),
        Err(payload) => payload,
    };
    let text = payload.downcast_ref::<String>().map(String::as_str);
    Err(Failure::Bug(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic").into()))
}

/// `rastile._errors` defines the classes, since most of them have two bases.
fn exception<'py>(py: Python<'py>, failure: &Failure) -> PyResult<Bound<'py, PyAny>> {
    let errors = py.import("rastile._errors")?;
    let (maker, message) = match failure {
        Failure::Library(
            error @ (Error::Read { path, cause, .. } | Error::Write { path, cause, .. }),
        ) => {
            let kind = format!("{:?}", cause.kind());
            let arguments = (error.to_string(), cause.raw_os_error(), kind, path.as_os_str());
            return errors.call_method1("file_error", arguments);
        }
        Failure::Library(error @ Error::Content { .. }) => ("content_error", error.to_string()),
        Failure::Library(error @ Error::Limit { .. }) => ("limit_error", error.to_string()),
        Failure::Library(error @ Error::Invalid { .. }) => ("InvalidValue", error.to_string()),
        Failure::Library(error @ Error::OutOfMemory { .. }) => ("OutOfMemory", error.to_string()),
        Failure::Library(error) => ("Error", error.to_string()),
        Failure::Invalid(problem) => ("InvalidValue", problem.clone()),
        Failure::OutOfMemory(problem) => ("OutOfMemory", problem.clone()),
        Failure::Bug(problem) => ("Error", format!("this is a bug in rastile: {problem}")),
    };
    errors.call_method1(maker, (message,))
}
