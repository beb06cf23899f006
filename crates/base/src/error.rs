//! The error that users see: what is wrong, where, and what to do about it.

use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

/// A result with this crate's error.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input, or work that failed.
#[derive(Debug)]
pub struct Error {
    bad_input: bool,
    message: String,
    help: Option<String>,
    place: Option<Box<Place>>,
}

impl Error {
    /// Something that the user gave is wrong.
    pub fn input(message: impl Display, help: impl Display) -> Self {
        Self { bad_input: true, ..Self::failure(message) }.with_help(help)
    }

    /// The input was good, but the work failed.
    pub fn failure(message: impl Display) -> Self {
        Self { bad_input: false, message: message.to_string(), help: None, place: None }
    }

    /// Sets the suggestion.
    pub fn with_help(self, help: impl Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    /// A file could not be read.
    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self::input(format!("cannot read {}: {cause}", path.display()), "check the path and its permissions")
    }

    /// A file or a folder could not be written.
    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::failure(format!("cannot write {}: {cause}", path.display()))
            .with_help("check the path, its permissions and the free space on its disk")
    }

    /// A file of a run is not as it was written.
    pub fn damaged(path: &Path, cause: impl Display) -> Self {
        let help = "restore it from a copy, or run the scene again with --overwrite";
        Self::input(format!("{} is damaged: {cause}", path.display()), help)
    }

    /// Points at the bytes `span` of `text`, which the user knows as `name`.
    pub fn at(self, name: &str, text: &str, span: Range<usize>) -> Self {
        Self { place: Some(Box::new(Place::new(name, text, span))), ..self }
    }

    /// Whether the input is at fault, and not the work.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    /// The report for a terminal, with the line at fault underlined.
    pub fn report(&self, colour: bool) -> String {
        let mut theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
        theme.characters.error = "error:".into();
        let mut report = String::new();
        // Wrapping would break the paths and commands that users copy.
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        handler.render_report(&mut report, self).map_or_else(|_| format!("{self}\n"), |()| report)
    }
}

/// The alternate form, `{:#}`, has the place and the suggestion too.
impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = self.place.as_ref().filter(|_| f.alternate()) {
            write!(f, "{}:{}:{}: ", place.name, place.line + 1, place.column + 1)?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| if f.alternate() { write!(f, "; {help}") } else { Ok(()) })
    }
}

impl std::error::Error for Error {}

impl Diagnostic for Error {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.place.as_deref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(LabeledSpan::underline(self.place.as_ref()?.span.clone()))))
    }
}

/// A part of one line, short enough to print even from a generated file.
#[derive(Debug)]
struct Place {
    name: String,
    line: usize,
    column: usize,
    excerpt: String,
    /// Bytes of the excerpt.
    span: Range<usize>,
}

impl Place {
    /// Characters shown before, in and after the span.
    const REACH: usize = 100;

    fn new(name: &str, text: &str, span: Range<usize>) -> Self {
        let start = (0..=span.start).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let (before, rest) = text.split_at(start);
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let rest = rest.split('\n').next().unwrap_or_default();
        let (inside, after) = rest.split_at_checked(span.len()).unwrap_or((rest, ""));
        let shown = |part: &str, skip| -> String {
            part.chars().skip(skip).take(Self::REACH).map(|c| if c.is_control() { ' ' } else { c }).collect()
        };
        let column = lead.chars().count();
        let (lead, inside) = (shown(lead, column.saturating_sub(Self::REACH)), shown(inside, 0));
        Self {
            name: name.into(),
            line: before.matches('\n').count(),
            column,
            span: lead.len()..lead.len() + inside.len(),
            excerpt: format!("{lead}{inside}{} ", shown(after, 0)),
        }
    }
}

impl SourceCode for Place {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (name, bytes) = (self.name.clone(), self.excerpt.as_bytes());
        Ok(Box::new(MietteSpanContents::new_named(
            name,
            bytes,
            (0..bytes.len()).into(),
            self.line,
            self.column,
            1,
        )))
    }
}
