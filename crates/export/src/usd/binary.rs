//! A layer in USD's binary form. Values are written as they come, and the tables that list them at the end.
//!
//! The writer of `openusd` 0.6 needs a whole layer in memory, and USD finds no prims in its files.

use std::io::{self, Seek, SeekFrom, Write};

use glam::{Vec2, Vec3};
use tress_base::files::Unwritten;

use super::layer::{Attribute, DOC, Layer, Samples, Stage, Value};

/// The mark, and version 0.8, which USD has read since 2018. The offset of the table of sections follows.
const MARK: &[u8; 16] = b"PXR-USDC\0\x08\0\0\0\0\0\0";
const HEADER_BYTES: usize = 88;

/// The types of values, by their codes.
#[derive(Clone, Copy)]
enum Type {
    Int = 3,
    Float = 8,
    Double = 9,
    String = 10,
    Token = 11,
    Matrix = 15,
    Pair = 20,
    Triple = 24,
    Names = 41,
    Specifier = 42,
    Variability = 44,
    Samples = 46,
    Times = 48,
    Block = 51,
}

// A value is referred to by one word: these flags, its type, and its offset or else the value itself.
const IS_ARRAY: u64 = 1 << 63;
const IS_INLINE: u64 = 1 << 62;

fn inline(kind: Type, value: i32) -> u64 {
    IS_INLINE | (kind as u64) << 48 | value as u64
}

/// The layer, a prim or an attribute.
struct Spec {
    /// A token.
    name: i32,
    /// Each a token and a value.
    fields: Vec<(i32, u64)>,
    children: Vec<Spec>,
}

/// The codes of the kinds of spec, by their depth.
const SPEC_KINDS: [i32; 3] = [7, 6, 1];

pub(super) struct Binary<W> {
    file: W,
    size: u64,
    tokens: Vec<String>,
    root: Spec,
}

fn bytes<T, const N: usize>(numbers: impl IntoIterator<Item = T>, of: fn(T) -> [u8; N]) -> Vec<u8> {
    numbers.into_iter().flat_map(of).collect()
}

fn count(items: usize) -> Vec<u8> {
    (items as u64).to_le_bytes().into()
}

/// With its size, as one LZ4 block of plain bytes. The tables are too small to be worth compressing.
fn block(bytes: &[u8]) -> Vec<u8> {
    let mut head = vec![0, (bytes.len().min(15) as u8) << 4];
    if let Some(rest) = bytes.len().checked_sub(15) {
        head.extend(std::iter::repeat_n(255, rest / 255).chain([(rest % 255) as u8]));
    }
    [&count(head.len() + bytes.len()), &head, bytes].concat()
}

/// A column of a table: the commonest difference, which is unused; two bits that mark each as wide; and the differences.
fn column(numbers: impl IntoIterator<Item = i32>) -> Vec<u8> {
    let steps = numbers.into_iter().scan(0, |last, own| Some(own - std::mem::replace(last, own)));
    let steps = bytes(steps, i32::to_le_bytes);
    let marks = steps.chunks(16).map(|four| 0xff >> (8 - four.len() / 2)).collect();
    block(&[vec![0; 4], marks, steps].concat())
}

impl<W: Write + Seek> Binary<W> {
    pub fn begin(file: W, &Stage { metres_per_unit, up_axis, rate, codes }: &Stage) -> io::Result<Self> {
        // An attribute's name is marked by its sign, so it cannot be token 0. Token 1 is the only string.
        let (tokens, root) =
            (vec![String::new(), DOC.into()], Spec { name: 0, fields: Vec::new(), children: Vec::new() });
        let mut own = Self { file, size: 0, tokens, root };
        own.put(&[&MARK[..], &[0; HEADER_BYTES - MARK.len()]].concat())?;
        let mut fields = vec![
            ("documentation", inline(Type::String, 0)),
            ("defaultPrim", own.word("hair")),
            ("upAxis", own.word(up_axis)),
        ];
        for (name, number) in [
            ("metersPerUnit", metres_per_unit),
            ("timeCodesPerSecond", rate),
            ("framesPerSecond", rate),
            ("startTimeCode", codes[0] as f64),
            ("endTimeCode", codes[1] as f64),
        ] {
            fields.push((name, own.store(Type::Double, &number.to_le_bytes())?));
        }
        own.root = own.spec("", fields);
        Ok(own)
    }

    /// Gives their offset.
    fn put(&mut self, bytes: &[u8]) -> io::Result<u64> {
        self.file.write_all(bytes)?;
        self.size += bytes.len() as u64;
        Ok(self.size - bytes.len() as u64)
    }

    fn store(&mut self, kind: Type, bytes: &[u8]) -> io::Result<u64> {
        Ok((kind as u64) << 48 | self.put(bytes)?)
    }

    fn list(&mut self, kind: Type, items: usize, bytes: Vec<u8>) -> io::Result<u64> {
        self.store(kind, &[count(items), bytes].concat())
    }

    fn token(&mut self, word: &str) -> i32 {
        let known = self.tokens.iter().position(|own| own == word);
        self.tokens.extend(known.is_none().then(|| word.into()));
        known.unwrap_or(self.tokens.len() - 1) as i32
    }

    fn word(&mut self, word: &str) -> u64 {
        inline(Type::Token, self.token(word))
    }

    fn spec(&mut self, name: &str, fields: Vec<(&str, u64)>) -> Spec {
        let fields = fields.into_iter().map(|(name, value)| (self.token(name), value)).collect();
        Spec { name: self.token(name), fields, children: Vec::new() }
    }

    fn value(&mut self, value: Value) -> io::Result<u64> {
        let (kind, items, bytes) = match value {
            Value::Token(word) => return Ok(self.word(word)),
            Value::Matrix(own) => {
                return self.store(Type::Matrix, &bytes(own.to_cols_array(), f64::to_le_bytes));
            }
            Value::Tokens(all) => {
                (Type::Token, all.len(), bytes(all.iter().map(|own| self.token(own)), i32::to_le_bytes))
            }
            Value::Ints(all) => (Type::Int, all.len(), bytes(all, i32::to_le_bytes)),
            Value::Floats(all) => (Type::Float, all.len(), bytes(all, f32::to_le_bytes)),
            Value::Pairs(all) => {
                (Type::Pair, all.len(), bytes(all.iter().flat_map(Vec2::to_array), f32::to_le_bytes))
            }
            Value::Triples(all) => {
                (Type::Triple, all.len(), bytes(all.iter().flat_map(Vec3::to_array), f32::to_le_bytes))
            }
        };
        Ok(IS_ARRAY | self.list(kind, items, bytes)?)
    }

    fn samples(&mut self, samples: Samples) -> Result<u64, Unwritten> {
        let (mut times, mut values) = (Vec::new(), Vec::new());
        for sample in samples {
            let (code, value) = sample.map_err(Unwritten::Content)?;
            times.push(code as f64);
            values.push(value.map_or(Ok(inline(Type::Block, 0)), |value| self.value(value))?);
        }
        let times = self.list(Type::Times, times.len(), bytes(times, f64::to_le_bytes))?;
        // Each 8 is the offset from itself to the next word.
        let words = [8, times, 8, values.len() as u64].into_iter().chain(values);
        Ok(self.store(Type::Samples, &bytes(words, u64::to_le_bytes))?)
    }

    /// Adds a spec and those below it to the `rows`, each with its depth and the way to the next.
    fn flatten(
        &mut self,
        mut spec: Spec,
        depth: usize,
        is_last: bool,
        rows: &mut Vec<Row>,
    ) -> io::Result<()> {
        let (children, at) = (std::mem::take(&mut spec.children), rows.len());
        let total = children.len();
        if total > 0 {
            let names =
                self.list(Type::Names, total, bytes(children.iter().map(|own| own.name), i32::to_le_bytes))?;
            spec.fields.push((self.token(["primChildren", "properties"][depth]), names));
        }
        rows.push(Row { spec, depth, jump: 0 });
        for (index, child) in children.into_iter().enumerate() {
            self.flatten(child, depth + 1, index + 1 == total, rows)?;
        }
        rows[at].jump = match (total > 0, is_last) {
            (true, false) => (rows.len() - at) as i32,
            (false, false) => 0,
            (true, true) => -1,
            (false, true) => -2,
        };
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        let (empty, mut rows) = (self.spec("", Vec::new()), Vec::new());
        let root = std::mem::replace(&mut self.root, empty);
        self.flatten(root, 0, true, &mut rows)?;
        let sections = sections(&self.tokens, &rows);
        let mut contents = count(sections.len());
        for (name, parts) in sections {
            let section = parts.concat();
            contents.extend(format!("{name:\0<16}").bytes());
            contents.extend(bytes([self.put(&section)?, section.len() as u64], u64::to_le_bytes));
        }
        let offset = self.put(&contents)?;
        self.file.seek(SeekFrom::Start(MARK.len() as u64))?;
        self.file.write_all(&offset.to_le_bytes())
    }
}

struct Row {
    spec: Spec,
    depth: usize,
    /// The rows to its next sibling if it has children too. Otherwise 0 with only a sibling, -1 with only children, and -2
    /// with neither.
    jump: i32,
}

fn sections(tokens: &[String], rows: &[Row]) -> [(&'static str, Vec<Vec<u8>>); 6] {
    let text = tokens.join("\0") + "\0";
    let (mut fields, mut sets, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    for Row { spec, .. } in rows {
        starts.push(sets.len() as i32);
        sets.extend((fields.len() as i32..).take(spec.fields.len()).chain([-1]));
        fields.extend(&spec.fields);
    }
    let (keys, values): (Vec<i32>, Vec<u64>) = fields.into_iter().unzip();
    let names = rows.iter().map(|row| if row.depth == 2 { -row.spec.name } else { row.spec.name });
    let (total, places) = (|| count(rows.len()), || column(0..rows.len() as i32));
    [
        ("TOKENS", vec![count(tokens.len()), count(text.len()), block(text.as_bytes())]),
        ("STRINGS", vec![count(1), 1i32.to_le_bytes().into()]),
        ("FIELDS", vec![count(keys.len()), column(keys), block(&bytes(values, u64::to_le_bytes))]),
        ("FIELDSETS", vec![count(sets.len()), column(sets)]),
        ("PATHS", vec![total(), total(), places(), column(names), column(rows.iter().map(|row| row.jump))]),
        (
            "SPECS",
            vec![total(), places(), column(starts), column(rows.iter().map(|row| SPEC_KINDS[row.depth]))],
        ),
    ]
}

impl<W: Write + Seek> Layer for Binary<W> {
    fn prim(&mut self, kind: &'static str, name: &str) -> Result<(), Unwritten> {
        let fields = vec![("specifier", inline(Type::Specifier, 0)), ("typeName", self.word(kind))];
        let prim = self.spec(name, fields);
        self.root.children.push(prim);
        Ok(())
    }

    fn attribute(
        &mut self,
        attribute: Attribute,
        default: Option<Value>,
        samples: Option<Samples>,
    ) -> Result<(), Unwritten> {
        let variability = inline(Type::Variability, attribute.is_uniform().into());
        let mut fields = vec![("typeName", self.word(attribute.kind)), ("variability", variability)];
        fields.extend(attribute.interpolation.map(|kind| ("interpolation", self.word(kind))));
        fields.extend(default.map(|value| self.value(value)).transpose()?.map(|own| ("default", own)));
        fields.extend(samples.map(|all| self.samples(all)).transpose()?.map(|own| ("timeSamples", own)));
        let spec = self.spec(attribute.name, fields);
        self.root.children.last_mut().expect("a prim has been begun").children.push(spec);
        Ok(())
    }
}
