//! The tokens of USD's text.

use crate::input::{Fault, Parsed, Place, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A keyword, a name or a number.
    Word(&'a str),
    /// What stands between quotes.
    Text(&'a str),
    /// An `@asset@` or a `</path>`.
    Link,
    Mark(u8),
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// Of the last token.
    pub fn place(&self) -> Place {
        Place::Line(self.line)
    }

    pub fn unexpected(&self, token: Token, expected: &str) -> Fault {
        let found = match token {
            Token::Word(word) | Token::Text(word) => format!("there is {}", quoted(word)),
            Token::Link => "there is a path".into(),
            Token::Mark(mark) => format!("there is {}", quoted(&char::from(mark).to_string())),
            Token::End => "the file ends".into(),
        };
        self.place().fault(format!("{found} where {expected} should be"))
    }

    pub fn peek(&self) -> Parsed<Token<'a>> {
        { *self }.next()
    }

    /// Takes the next token if it is `mark`.
    pub fn accept(&mut self, mark: u8) -> Parsed<bool> {
        let mut ahead = *self;
        let is_there = ahead.next()? == Token::Mark(mark);
        if is_there {
            *self = ahead;
        }
        Ok(is_there)
    }

    pub fn expect(&mut self, mark: u8) -> Parsed<()> {
        match self.next()? {
            token if token == Token::Mark(mark) => Ok(()),
            token => Err(self.unexpected(token, &format!("`{}`", char::from(mark)))),
        }
    }

    pub fn next(&mut self) -> Parsed<Token<'a>> {
        loop {
            return Ok(match self.rest.as_bytes() {
                [] => Token::End,
                [space, ..] if space.is_ascii_whitespace() => {
                    self.line += usize::from(*space == b'\n');
                    self.take(1);
                    continue;
                }
                [b'#', ..] | [b'/', b'/', ..] => {
                    self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
                    continue;
                }
                [b'/', b'*', ..] => {
                    self.enclosed("*/", false)?;
                    continue;
                }
                [b'"', b'"', b'"', ..] => Token::Text(self.enclosed("\"\"\"", true)?),
                [b'\'', b'\'', b'\'', ..] => Token::Text(self.enclosed("'''", true)?),
                [b'"', ..] => Token::Text(self.enclosed("\"", true)?),
                [b'\'', ..] => Token::Text(self.enclosed("'", true)?),
                [b'@', b'@', b'@', ..] => self.enclosed("@@@", true).map(|_| Token::Link)?,
                [b'@', ..] => self.enclosed("@", false).map(|_| Token::Link)?,
                [b'<', ..] => self.enclosed(">", false).map(|_| Token::Link)?,
                bytes @ &[first, ..] if is_in_word(first) => {
                    // A colon is part of a name, but follows the time of a sample.
                    let is_name = !matches!(first, b'0'..=b'9' | b'-' | b'+' | b'.');
                    let end = bytes.iter().position(|&byte| !(is_in_word(byte) || is_name && byte == b':'));
                    Token::Word(self.take(end.unwrap_or(bytes.len())))
                }
                &[mark, ..] => {
                    self.take(1);
                    Token::Mark(mark)
                }
            });
        }
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    /// What stands between `closer` and an opener of the same length.
    fn enclosed(&mut self, closer: &str, has_escapes: bool) -> Parsed<&'a str> {
        self.take(closer.len());
        let (bytes, mut end) = (self.rest.as_bytes(), 0);
        while end < bytes.len() {
            if bytes[end..].starts_with(closer.as_bytes()) {
                let inside = self.take(end);
                self.take(closer.len());
                self.line += inside.matches('\n').count();
                return Ok(inside);
            }
            end += 1 + usize::from(has_escapes && bytes[end] == b'\\');
        }
        Err(self.place().fault(format!("the file ends before the closing `{closer}`")))
    }
}

fn is_in_word(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'.' | b'-' | b'+' | 0x80..)
}
