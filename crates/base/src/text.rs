//! Text from users, and text for them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

/// Reads a file of at most `limit` bytes, in UTF-8 or UTF-16.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::reading(path, cause))?;
    let name = path.display().to_string();
    if bytes.len() as u64 > limit {
        let message = format!("{name} is larger than the limit of {} MiB", limit >> 20);
        return Err(Error::input(message, "check that it is the file you meant"));
    }
    decode(&bytes).map_err(|(text, at)| {
        Error::input(format!("{name} is not UTF-8 or UTF-16 text"), "save it as UTF-8").at(
            &name,
            &text,
            at..at,
        )
    })
}

/// UTF-8 or UTF-16. On failure, what could be decoded and where the first fault lies in it.
pub fn decode(bytes: &[u8]) -> Result<String, (String, usize)> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => {
            return str::from_utf8(bytes)
                .map(String::from)
                .map_err(|fault| (String::from_utf8_lossy(bytes).into(), fault.valid_up_to()));
        }
    };
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| (text.clone(), text.len()))?);
    }
    if odd.is_empty() { Ok(text) } else { Err((text.clone(), text.len())) }
}

/// Drops a byte-order mark, and ends every line with a line feed alone.
pub fn normalize(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// Suggests the choice that `word` may be a slip for, or else lists the choices.
pub fn suggest(word: &str, choices: &[&str]) -> String {
    let word: String = word.trim().to_lowercase().chars().take(100).collect();
    let scored = choices.iter().map(|choice| (strsim::jaro_winkler(&word, &choice.to_lowercase()), choice));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, choice)) if likeness > 0.8 => format!("did you mean `{choice}`?"),
        _ => format!("the choices are {}", list(choices)),
    }
}

/// `a`, `b`, `c`.
pub fn list(words: &[&str]) -> String {
    words.iter().map(|word| format!("`{word}`")).collect::<Vec<_>>().join(", ")
}

/// A word as a POSIX shell must be given it.
pub fn shell_word(word: &str) -> String {
    shlex::try_quote(word).map_or_else(|_| word.into(), Into::into)
}

/// A name as a table's cell must hold it, lest a spreadsheet run it as a formula.
pub fn spreadsheet_text(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{name}")
}

/// A number to at most four significant digits.
pub fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// The SI prefix that suits a magnitude, and its factor.
pub fn prefix(magnitude: f64) -> (&'static str, f64) {
    let prefixes = [("k", 1e3), ("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9)];
    prefixes.into_iter().find(|&(_, factor)| magnitude.abs() >= factor).unwrap_or(("", 1.0))
}

/// A length in the unit that suits it.
pub fn metres(length: f64) -> String {
    let (prefix, factor) = prefix(length);
    format!("{} {prefix}m", rounded(length / factor))
}

/// `1 strand`, or `2 strands`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Rows in columns. Those of `words` are set to the left, and the others to the right.
pub fn table(rows: &[Vec<String>], words: &[usize]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| {
        if words.contains(&column) {
            format!("{text:<0$}", width(column))
        } else {
            format!("{text:>0$}", width(column))
        }
    };
    rows.iter()
        .map(|row| Vec::from_iter(row.iter().enumerate().map(cell)).join("  ").trim_end().to_owned() + "\n")
        .collect()
}
