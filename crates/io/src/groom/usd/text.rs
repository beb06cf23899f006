//! A layer from USD's text. Values that curves do not need are passed over by their brackets.

use super::layer::{self, Layer, Prim, Value};
use super::tokens::{Token, Tokens};
use crate::input::{Parsed, quoted};

/// Words that may stand before a type or a field.
const QUALIFIERS: [&str; 9] =
    ["custom", "uniform", "varying", "config", "add", "append", "prepend", "delete", "reorder"];

pub(super) fn parse(text: &str) -> Parsed<Layer> {
    let (mut tokens, mut layer) = (Tokens::new(text), Layer::new());
    metadata(&mut tokens, &mut layer.prims[0])?;
    body(&mut tokens, &mut layer, 0, Token::End)?;
    Ok(layer)
}

fn body(tokens: &mut Tokens, layer: &mut Layer, prim: usize, end: Token) -> Parsed<()> {
    let mut sampled = Vec::new();
    loop {
        match tokens.next()? {
            token if token == end => return Ok(()),
            Token::Mark(b';') => {}
            Token::Word(specifier @ ("def" | "over" | "class")) => child(tokens, layer, prim, specifier)?,
            Token::Word(field @ "variantSet") => {
                layer.prims[prim].arc = layer::arc(field).map(|arc| (arc, tokens.place()));
                tokens.next()?;
                tokens.expect(b'=')?;
                skip(tokens)?;
            }
            Token::Word(first) if prim > 0 || first == "reorder" => {
                property(tokens, first, &mut layer.prims[prim], &mut sampled)?;
            }
            token => {
                return Err(tokens.unexpected(token, if prim > 0 { "a property or `}`" } else { "a prim" }));
            }
        }
    }
}

fn child(tokens: &mut Tokens, layer: &mut Layer, parent: usize, specifier: &str) -> Parsed<()> {
    let (kind, name) = match tokens.next()? {
        Token::Word(kind) => (kind, tokens.next()?),
        name => ("", name),
    };
    let Token::Text(name) = name else { return Err(tokens.unexpected(name, "the name of a prim")) };
    let index = layer.add(parent, name, tokens.place())?;
    let prim = &mut layer.prims[index];
    (prim.kind, prim.is_defined) = (kind.into(), specifier == "def");
    metadata(tokens, prim)?;
    tokens.expect(b'{')?;
    body(tokens, layer, index, Token::Mark(b'}'))
}

fn metadata(tokens: &mut Tokens, prim: &mut Prim) -> Parsed<()> {
    if !tokens.accept(b'(')? {
        return Ok(());
    }
    loop {
        let field = match tokens.next()? {
            Token::Mark(b')') => return Ok(()),
            Token::Mark(b';') | Token::Text(_) => continue,
            Token::Word(word) if QUALIFIERS.contains(&word) => continue,
            Token::Word(field) => field,
            token => return Err(tokens.unexpected(token, "metadata or `)`")),
        };
        tokens.expect(b'=')?;
        let place = tokens.place();
        match field {
            "metersPerUnit" | "upAxis" => prim.set(field, value(tokens)?, place),
            "active" => prim.is_active = !matches!(tokens.next()?, Token::Word("false" | "False" | "0")),
            _ => {
                let mut is_empty = true;
                walk(tokens, |token, _| {
                    is_empty &= token == Token::Word("None");
                    Ok(())
                })?;
                prim.arc = prim.arc.or(layer::arc(field).filter(|_| !is_empty).map(|arc| (arc, place)));
                // A reference goes on with a prim's path and an offset in time.
                while matches!(tokens.peek()?, Token::Link | Token::Mark(b'(')) {
                    skip(tokens)?;
                }
            }
        }
    }
}

/// `sampled` holds the attributes that had time samples, which outrank a default.
fn property<'a>(
    tokens: &mut Tokens<'a>,
    first: &'a str,
    prim: &mut Prim,
    sampled: &mut Vec<&'a str>,
) -> Parsed<()> {
    let word = |tokens: &mut Tokens<'a>| match tokens.next()? {
        Token::Word(word) => Ok(word),
        token => Err(tokens.unexpected(token, "the name of a property")),
    };
    let mut kind = first;
    while QUALIFIERS.contains(&kind) {
        kind = word(tokens)?;
    }
    if tokens.accept(b'[')? {
        tokens.expect(b']')?;
    }
    // A `reorder` has no type.
    let name = if first == "reorder" && tokens.peek()? == Token::Mark(b'=') { kind } else { word(tokens)? };
    let (name, part) = name.split_once('.').unwrap_or((name, ""));
    if tokens.accept(b'=')? {
        let place = tokens.place();
        match (prim.needs(name), part) {
            (true, "") if !sampled.contains(&name) => prim.set(name, value(tokens)?, place),
            (true, "timeSamples") => {
                if earliest_sample(tokens, name, prim)? {
                    sampled.push(name);
                }
            }
            (true, "spline") => return Err(layer::spline(name, place)),
            _ => skip(tokens)?,
        }
    }
    if tokens.peek()? == Token::Mark(b'(') { skip(tokens) } else { Ok(()) }
}

/// Sets the attribute, and says whether there was any sample.
fn earliest_sample(tokens: &mut Tokens, name: &str, prim: &mut Prim) -> Parsed<bool> {
    tokens.expect(b'{')?;
    let mut earliest = None;
    loop {
        let time: f64 = match tokens.next()? {
            Token::Mark(b'}') => return Ok(earliest.is_some()),
            Token::Mark(b',') => continue,
            Token::Word(word) if let Ok(time) = word.parse() => time,
            token => return Err(tokens.unexpected(token, "a time or `}`")),
        };
        tokens.expect(b':')?;
        if earliest.is_none_or(|earliest| time < earliest) {
            let place = tokens.place();
            prim.set(name, value(tokens)?, place);
            earliest = Some(time);
        } else {
            skip(tokens)?;
        }
    }
}

fn value(tokens: &mut Tokens) -> Parsed<Option<Value>> {
    if tokens.peek()? == Token::Word("None") {
        return tokens.next().map(|_| None);
    }
    let (mut numbers, mut words) = (Vec::new(), Vec::new());
    walk(tokens, |token, tokens| {
        match token {
            Token::Text(word) if numbers.is_empty() => words.push(word.into()),
            Token::Word(word) if words.is_empty() => {
                let number = word.parse().ok().filter(|number: &f64| number.is_finite());
                numbers.push(number.ok_or_else(|| {
                    tokens.place().fault(format!("{} is not a finite number", quoted(word)))
                })?);
            }
            _ => return Err(tokens.unexpected(token, "a number or a token")),
        }
        Ok(())
    })?;
    Ok(Some(if words.is_empty() { Value::Numbers(numbers) } else { Value::Words(words) }))
}

fn skip(tokens: &mut Tokens) -> Parsed<()> {
    walk(tokens, |_, _| Ok(()))
}

/// Takes one token or one pair of brackets, and visits all in it but brackets and commas.
fn walk<'a>(tokens: &mut Tokens<'a>, mut visit: impl FnMut(Token<'a>, &Tokens) -> Parsed<()>) -> Parsed<()> {
    let mut closers = Vec::new();
    loop {
        match tokens.next()? {
            Token::Mark(b'(') => closers.push(b')'),
            Token::Mark(b'[') => closers.push(b']'),
            Token::Mark(b'{') => closers.push(b'}'),
            Token::Mark(b',') if !closers.is_empty() => {}
            Token::Mark(mark) if closers.last() == Some(&mark) => closers.truncate(closers.len() - 1),
            token @ (Token::End | Token::Mark(b')' | b']' | b'}')) => {
                let expected =
                    closers.last().map_or("a value".into(), |&mark| format!("`{}`", char::from(mark)));
                return Err(tokens.unexpected(token, &expected));
            }
            token => visit(token, tokens)?,
        }
        if closers.is_empty() {
            return Ok(());
        }
    }
}
