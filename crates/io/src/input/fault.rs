//! What is wrong with a file, and where in it.

use std::fmt::{self, Display};
use std::path::Path;

use tress_base::Error;

pub(crate) type Parsed<T> = Result<T, Fault>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    File,
    /// From 1.
    Line(usize),
    /// From 0.
    Byte(usize),
}

impl Place {
    pub fn fault(self, cause: impl Display) -> Fault {
        let help = "the file may be damaged or incomplete: copy or export it again";
        Fault { place: self, cause: cause.to_string(), help: help.into() }
    }
}

/// As it follows a file's name.
impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(line) => write!(f, ", line {line}"),
            Self::Byte(byte) => write!(f, ", byte {byte}"),
        }
    }
}

/// An error that lacks only the file's name.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    place: Place,
    cause: String,
    help: String,
}

impl Fault {
    /// For a file of another kind than its extension names.
    pub fn foreign(cause: impl Display) -> Self {
        Place::File
            .fault(cause)
            .help("check that it is the file you meant, and that its extension names its format")
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: help.into(), ..self }
    }

    pub fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    /// For the file that refers to this one, which is called `name`.
    pub fn in_layer(self, name: &str) -> Self {
        Self {
            place: Place::File,
            cause: format!("in {}{}, {}", quoted(name), self.place, self.cause),
            ..self
        }
    }

    /// Names the part of the file that is at fault.
    pub fn within(self, part: impl Display) -> Self {
        Self { cause: format!("in {part}, {}", self.cause), ..self }
    }

    pub fn in_file(self, path: &Path) -> Error {
        Error::input(format!("cannot read {}{}: {}", path.display(), self.place, self.cause), self.help)
    }
}

/// A word from a file, made short and safe for a terminal.
pub(crate) fn quoted(word: &str) -> String {
    const LONGEST: usize = 80;
    let shown: String = word.chars().take(LONGEST).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if word.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
