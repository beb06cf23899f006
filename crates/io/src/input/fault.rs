//! What is wrong with a file, and where in it.

use std::fmt::Display;
use std::path::Path;

use tress_base::Error;

pub(crate) type Parsed<T> = Result<T, Fault>;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Place {
    #[default]
    File,
    /// From 1.
    Line(usize),
    /// From 0.
    Byte(usize),
}

impl Place {
    pub fn fault(self, cause: impl Display) -> Fault {
        let help = "the file may be damaged or incomplete: copy or export it again";
        Fault { place: self, cause: cause.to_string(), help }
    }
}

/// An error that lacks only the file's name.
#[derive(Debug)]
pub(crate) struct Fault {
    place: Place,
    cause: String,
    help: &'static str,
}

impl Fault {
    pub fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// Names the part of the file that is at fault.
    pub fn within(self, part: impl Display) -> Self {
        Self { cause: format!("in {part}, {}", self.cause), ..self }
    }

    pub fn in_file(self, path: &Path) -> Error {
        let place = match self.place {
            Place::File => String::new(),
            Place::Line(line) => format!(", line {line}"),
            Place::Byte(byte) => format!(", byte {byte}"),
        };
        Error::input(format!("cannot read {}{place}: {}", path.display(), self.cause), self.help)
    }
}

/// A word from a file, made short and safe for a terminal.
pub(crate) fn quoted(word: &str) -> String {
    const LONGEST: usize = 80;
    let shown: String = word.chars().take(LONGEST).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if word.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
