//! What the readers of grooms and of meshes share.

mod cursor;
mod fault;
pub(crate) mod obj;
pub(crate) mod ply;
mod ply_header;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use glam::DVec3;
use tress_base::{Error, Result, limits, text};

pub(crate) use cursor::Cursor;
pub(crate) use fault::{Fault, Parsed, Place, quoted};

/// Vertices, and the lines and faces through them. Every index is in range.
#[derive(Default)]
pub(crate) struct Geometry {
    pub format: &'static str,
    pub vertices: Vec<DVec3>,
    pub lines: Vec<Vec<u32>>,
    pub faces: Vec<Vec<u32>>,
    /// The first comment, where Tress's exports state their unit.
    pub note: String,
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The whole of a file.
pub(crate) struct Input<'a> {
    path: &'a Path,
    pub bytes: Vec<u8>,
}

impl<'a> Input<'a> {
    /// Reads the file, and names it in whatever fault `parse` finds.
    pub fn parse<T>(path: &'a Path, parse: impl FnOnce(&Self) -> Parsed<T>) -> Result<T> {
        let unreadable = |cause| Error::reading(path, cause);
        let (file, limit) = (File::open(path).map_err(unreadable)?, limits::GEOMETRY_BYTES);
        let mut bytes = Vec::new();
        let stated = file.metadata().map_err(unreadable)?.len();
        // A pipe or a device states no size.
        let fault = if stated > limit
            || file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit
        {
            Place::File
                .fault(format!("it is larger than the limit of {} GiB", limit >> 30))
                .help("export fewer frames or fewer strands")
        } else if bytes.is_empty() {
            Place::File.fault("it is empty")
        } else if bytes.starts_with(b"version https://git-lfs") {
            Place::File.fault("it is only a Git LFS pointer").help("fetch the file with `git lfs pull`")
        } else {
            match parse(&Self { path, bytes }) {
                Ok(parsed) => return Ok(parsed),
                Err(fault) => fault,
            }
        };
        Err(fault.in_file(path))
    }

    /// Whether it is UTF-16, given that it is text.
    pub fn is_wide(&self) -> bool {
        matches!(self.bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=0x7f, 0, ..] | [0, 1..=0x7f, ..])
    }

    /// Whether the first word starts with `word`, in any encoding and letter case.
    pub fn opens_with(&self, word: &str) -> bool {
        let letters = self.bytes.iter().take(1024).filter(|byte| byte.is_ascii_graphic());
        letters.take(word.len()).map(u8::to_ascii_lowercase).eq(word.bytes())
    }

    /// The text, without a byte-order mark and with line feeds alone.
    pub fn text(&self) -> Parsed<Cow<'_, str>> {
        let decoded = if self.is_wide() {
            let decoded = text::read(self.path, limits::GEOMETRY_BYTES);
            Cow::Owned(decoded.map_err(|_| Place::File.fault("its UTF-16 text is cut short or damaged"))?)
        } else {
            // Only names and comments can be outside ASCII, so an old code page does no harm.
            String::from_utf8_lossy(&self.bytes)
        };
        if let Some(at) = decoded.find('\0') {
            let line = decoded[..at].matches('\n').count() + 1;
            let help = "check that the file is whole, and that its extension names its format";
            return Err(Place::Line(line).fault("there is binary data where text should be").help(help));
        }
        let is_clean = !decoded.starts_with('\u{feff}') && !decoded.contains('\r');
        Ok(if is_clean { decoded } else { text::normalize(&decoded).into() })
    }
}

/// A number, with a decimal point or a decimal comma. It may not be finite.
pub(crate) fn number(word: &str, place: Place) -> Parsed<f64> {
    word.parse()
        .or_else(|_| word.replace(',', ".").replace('−', "-").parse())
        .map_err(|_| place.fault(format!("{} is not a number", quoted(word))))
}

/// Refuses coordinates that lengths could not be computed from.
pub(crate) fn point(coordinates: [f64; 3], place: Place) -> Parsed<DVec3> {
    match coordinates.into_iter().find(|value| value.is_nan() || value.abs() > limits::COORDINATE) {
        None => Ok(coordinates.into()),
        Some(value) if value.is_finite() => {
            Err(place
                .fault(format!("the coordinate {value:e} is beyond the limit of {:e}", limits::COORDINATE)))
        }
        Some(value) => Err(place.fault(format!("a coordinate is {value}, not a finite number"))),
    }
}

/// The point that the next three words give.
pub(crate) fn spelled_point<'a>(mut words: impl Iterator<Item = &'a str>, place: Place) -> Parsed<DVec3> {
    let mut next = || number(words.next().ok_or_else(|| place.fault("a vertex needs x, y and z"))?, place);
    point([next()?, next()?, next()?], place)
}

/// Refuses more than `limit` of `what`.
pub(crate) fn at_most(count: usize, limit: usize, what: &str, place: Place) -> Parsed<()> {
    if count <= limit {
        return Ok(());
    }
    let fault = place.fault(format!("there are more {what} than the limit of {limit}"));
    Err(fault.help("if the file is not damaged, export a lighter version of it"))
}

/// Refuses a face that cannot be cut into triangles.
fn face(corners: Vec<u32>, place: Place) -> Parsed<Vec<u32>> {
    at_most(corners.len(), limits::CORNERS, "corners in a face", place)?;
    match corners.len() {
        count @ ..3 => Err(place.fault(format!("a face needs 3 corners, and this one has {count}"))),
        _ => Ok(corners),
    }
}
