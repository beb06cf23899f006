//! The library's errors as Python's exceptions.

use pyo3::{PyErr, import_exception};

import_exception!(tress._errors, Error);
import_exception!(tress._errors, InputError);
import_exception!(tress._errors, StepError);

/// What a message says of the command, and what stands for that in Python.
const ARGUMENTS: [(&str, &str); 7] = [
    ("--backend cpu", "backend=\"cpu\""),
    ("--resume", "resume=True"),
    ("--overwrite", "overwrite=True"),
    ("--out", "`out`"),
    ("--collider", "`colliders`"),
    ("--against", "`against`"),
    ("--set", "an override"),
];

/// A message in the terms of Python.
fn reworded(message: &str) -> String {
    // The place within an override's text means nothing to one who has given a dict.
    let cause = message.strip_prefix("--set:").and_then(|rest| Some(rest.split_once(": ")?.1));
    let message = cause.map_or_else(|| format!(" {message}"), |cause| format!(" in the overrides: {cause}"));
    let replace =
        |text: String, (flag, own): (&str, &str)| text.replace(&format!(" {flag}"), &format!(" {own}"));
    ARGUMENTS.into_iter().fold(message, replace)[1..].into()
}

pub fn raised(error: tress::Error) -> PyErr {
    let message = reworded(&error.to_string());
    if error.is_bad_input() { InputError::new_err(message) } else { Error::new_err(message) }
}

pub fn raised_by_step(error: tress::Error) -> PyErr {
    StepError::new_err(reworded(&error.to_string()))
}
