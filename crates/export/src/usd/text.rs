//! A layer as text, which is written as it comes.

use std::io::{self, Write};

use tress_base::files::Unwritten;

use super::layer::{Attribute, DOC, Layer, Samples, Stage, Value};

pub(super) struct Text<W> {
    file: W,
    has_prim: bool,
}

impl<W: Write> Text<W> {
    pub fn begin(
        mut file: W,
        Stage { metres_per_unit, up_axis, rate, codes: [first, last] }: &Stage,
    ) -> io::Result<Self> {
        writeln!(
            file,
            r#"#usda 1.0
(
    doc = "{DOC}"
    defaultPrim = "hair"
    metersPerUnit = {metres_per_unit}
    upAxis = "{up_axis}"
    timeCodesPerSecond = {rate:?}
    framesPerSecond = {rate:?}
    startTimeCode = {first}
    endTimeCode = {last}
)"#
        )?;
        Ok(Self { file, has_prim: false })
    }

    pub fn end_prim(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.has_prim) { writeln!(self.file, "}}") } else { Ok(()) }
    }

    /// Numbers have an exponent where that is shorter.
    fn value(&mut self, value: &Value) -> io::Result<()> {
        match value {
            Value::Token(token) => write!(self.file, "{token:?}"),
            Value::Tokens(tokens) => write!(self.file, "{tokens:?}"),
            Value::Ints(numbers) => write!(self.file, "{numbers:?}"),
            Value::Floats(numbers) => write!(self.file, "{numbers:?}"),
            Value::Pairs(all) => {
                write!(self.file, "{:?}", Vec::from_iter(all.iter().map(|own| (own.x, own.y))))
            }
            Value::Triples(all) => {
                write!(self.file, "{:?}", Vec::from_iter(all.iter().map(|own| (own.x, own.y, own.z))))
            }
            Value::Matrix(matrix) => {
                let [a, b, c, d] = matrix.to_cols_array_2d().map(<(f64, f64, f64, f64)>::from);
                write!(self.file, "{:?}", (a, b, c, d))
            }
        }
    }
}

impl<W: Write> Layer for Text<W> {
    fn prim(&mut self, kind: &'static str, name: &str) -> Result<(), Unwritten> {
        self.end_prim()?;
        self.has_prim = true;
        Ok(writeln!(self.file, "\ndef {kind} \"{name}\"\n{{")?)
    }

    fn attribute(
        &mut self,
        attribute: Attribute,
        default: Option<Value>,
        samples: Option<Samples>,
    ) -> Result<(), Unwritten> {
        let variability = if attribute.is_uniform() { "uniform " } else { "" };
        let declaration = format!("    {variability}{} {}", attribute.kind, attribute.name);
        if default.is_some() || attribute.interpolation.is_some() {
            write!(self.file, "{declaration}")?;
            if let Some(value) = default {
                write!(self.file, " = ")?;
                self.value(&value)?;
            }
            if let Some(kind) = attribute.interpolation {
                write!(self.file, " (\n        interpolation = \"{kind}\"\n    )")?;
            }
            writeln!(self.file)?;
        }
        let Some(samples) = samples else { return Ok(()) };
        writeln!(self.file, "{declaration}.timeSamples = {{")?;
        for sample in samples {
            let (code, value) = sample.map_err(Unwritten::Content)?;
            write!(self.file, "        {code}: ")?;
            match value {
                Some(value) => self.value(&value)?,
                None => write!(self.file, "None")?,
            }
            writeln!(self.file, ",")?;
        }
        Ok(writeln!(self.file, "    }}")?)
    }
}
