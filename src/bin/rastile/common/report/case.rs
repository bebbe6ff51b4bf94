//! The result of comparing one picture.

use std::fmt;
use std::io::{self, Write};

use rastile::Image;

use crate::common::outcome::{Outcome, Status};

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Passed,
    /// The picture was saved as the new reference.
    Blessed,
    Failed,
    /// There is no picture to compare.
    Error,
}

/// One picture's result.
pub struct Case {
    pub name: String,
    pub state: State,
    pub message: String,
    /// Only a failed case keeps its pictures.
    pub pictures: Option<Pictures>,
}

/// The pictures of a failed case. They are kept as PNG files, which take far less memory than
/// pixels when many cases fail.
pub struct Pictures {
    pub(super) actual: Vec<u8>,
    /// The expected picture and the heat map, if there is a reference.
    pub(super) compared: Option<[Vec<u8>; 2]>,
}

impl Pictures {
    /// `compared` is the expected picture and the heat map.
    pub fn new(compared: Option<(&Image, &Image)>, actual: &Image) -> Outcome<Self> {
        let encode = |image: &Image| -> Outcome<Vec<u8>> {
            let mut bytes = FallibleBuffer(Vec::new());
            image.write_png(&mut bytes)?;
            Ok(bytes.0)
        };
        let compared = compared
            .map(|(expected, heat_map)| Outcome::Ok([encode(expected)?, encode(heat_map)?]));
        Ok(Self { actual: encode(actual)?, compared: compared.transpose()? })
    }
}

/// Writing to a plain vector aborts when memory runs out.
struct FallibleBuffer(Vec<u8>);

impl Write for FallibleBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Case {
    /// A case that ended before there was a picture to compare.
    pub fn error(name: String, message: String) -> Self {
        Self { name, state: State::Error, message, pictures: None }
    }

    pub(super) fn has_failed(&self) -> bool {
        matches!(self.state, State::Failed | State::Error)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let label = match self.state {
            State::Passed => "ok",
            State::Blessed => "blessed",
            State::Failed => "FAIL",
            State::Error => "ERROR",
        };
        write!(formatter, "{label:7} {}: {}", self.name, self.message)
    }
}

/// The exit status that the worst of the cases calls for.
pub fn exit_status(cases: &[Case]) -> Status {
    let has = |state| cases.iter().any(|case| case.state == state);
    if has(State::Error) {
        Status::CannotBeUsed
    } else if has(State::Failed) {
        Status::ImagesDiffer
    } else {
        Status::Done
    }
}
