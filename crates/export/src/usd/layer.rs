//! What a layer of USD is written from, as text or in binary.

use glam::{DMat4, Vec2, Vec3};
use tress_base::Result;
use tress_base::files::Unwritten;

/// An attribute's value.
pub(super) enum Value {
    Token(&'static str),
    Tokens(&'static [&'static str]),
    Ints(Vec<i32>),
    Floats(Vec<f32>),
    Pairs(Vec<Vec2>),
    Triples(Vec<Vec3>),
    Matrix(DMat4),
}

/// What is said of the whole layer. Its default prim is `hair`.
pub(super) struct Stage {
    pub metres_per_unit: f64,
    pub up_axis: &'static str,
    /// Frames and time codes per second.
    pub rate: f64,
    /// The first time code and the last.
    pub codes: [i64; 2],
}

pub(super) const DOC: &str = "Strands from Tress";

#[derive(Clone, Copy)]
pub(super) struct Attribute {
    /// Its type, as in `int[]`. Tokens are uniform.
    pub kind: &'static str,
    pub name: &'static str,
    pub interpolation: Option<&'static str>,
}

impl Attribute {
    pub const fn new(kind: &'static str, name: &'static str) -> Self {
        Self { kind, name, interpolation: None }
    }

    /// With a value for each `vertex`, or `uniform` on each curve.
    pub const fn per(self, interpolation: &'static str) -> Self {
        Self { interpolation: Some(interpolation), ..self }
    }

    pub fn is_uniform(self) -> bool {
        self.kind.starts_with("token")
    }
}

/// The values at some time codes. `None` blocks the attribute, or USD would hold the values of another frame.
pub(super) type Samples<'a> = &'a mut dyn Iterator<Item = Result<(i64, Option<Value>)>>;

/// It has prims at its root alone.
pub(super) trait Layer {
    /// Begins a prim, which gets the attributes that follow.
    fn prim(&mut self, kind: &'static str, name: &str) -> Result<(), Unwritten>;

    fn attribute(
        &mut self,
        attribute: Attribute,
        default: Option<Value>,
        samples: Option<Samples>,
    ) -> Result<(), Unwritten>;

    fn constant(&mut self, attribute: Attribute, value: Value) -> Result<(), Unwritten> {
        self.attribute(attribute, Some(value), None)
    }
}
