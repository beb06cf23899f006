//! The values of attributes, as plain numbers and words.

use openusd::sdf::{Path, Value};
use openusd::usd::{Prim, Stage, TimeCode};

use super::fault::failed;
use crate::input::{Parsed, Place, quoted};

/// Reads attributes at the stage's first frame.
#[derive(Clone, Copy)]
pub(super) struct Values(TimeCode);

impl Values {
    pub fn at_start(stage: &Stage) -> Self {
        let has_start = stage.has_authored_time_code_range();
        Self(if has_start { TimeCode::new(stage.start_time_code()) } else { TimeCode::EARLIEST })
    }

    fn get<T>(
        self,
        prim: &Prim,
        name: &str,
        convert: fn(Value) -> Option<Vec<T>>,
        what: &str,
    ) -> Parsed<Vec<T>> {
        let attribute = prim.attribute(name);
        if !matches!(attribute.get_metadata::<Value>("spline"), Ok(None)) {
            let fault =
                Place::File.fault(format!("{} is animated by a spline, which is not read", quoted(name)));
            return Err(fault.help("bake the animation to time samples"));
        }
        let mut samples = attribute.time_samples().map_err(failed)?.unwrap_or_default();
        // Text may list them in any order, but the crate takes them to be sorted.
        let value = if samples.is_sorted_by_key(|sample| sample.0) {
            attribute.get_at::<Value>(self.0).map_err(failed)?
        } else {
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            let earlier = samples.partition_point(|sample| sample.0 <= self.0.value());
            Some(samples.swap_remove(earlier.saturating_sub(1)).1)
        };
        match value {
            None | Some(Value::None | Value::ValueBlock) => Ok(Vec::new()),
            Some(value) => {
                convert(value).ok_or_else(|| Place::File.fault(format!("{} should be {what}", quoted(name))))
            }
        }
    }

    /// Flattened. There are none if the attribute has no value.
    pub fn numbers(self, prim: &Prim, name: &str) -> Parsed<Vec<f64>> {
        self.get(prim, name, numbers, "numbers")
    }

    pub fn words(self, prim: &Prim, name: &str) -> Parsed<Vec<String>> {
        self.get(prim, name, words, "a token")
    }

    /// The meaning of a token. The first choice is USD's default.
    pub fn choice<T: Copy>(self, prim: &Prim, name: &str, choices: &[(&str, T)]) -> Parsed<T> {
        let Some(word) = self.words(prim, name)?.pop() else { return Ok(choices[0].1) };
        let choice = choices.iter().find(|(choice, _)| *choice == word).ok_or_else(|| {
            let names = tress_base::text::list(&Vec::from_iter(choices.iter().map(|&(name, _)| name)));
            Place::File.fault(format!("`{name}` is {}, not one of {names}", quoted(&word)))
        })?;
        Ok(choice.1)
    }
}

/// What one layer states, whatever the stage makes of it.
pub(super) fn field(stage: &Stage, layer: &str, path: &Path, name: &str) -> Option<Value> {
    Some(stage.layer(layer)?.data().try_field(path, name).ok()??.into_owned())
}

pub(super) fn is_animated(prim: &Prim, name: &str) -> Parsed<bool> {
    let samples = prim.attribute(name).time_samples().map_err(failed)?.unwrap_or_default();
    Ok(samples.array_windows().any(|[before, after]| before.1 != after.1))
}

/// A quaternion has its real part first, and a matrix goes row by row.
pub(super) fn numbers(value: Value) -> Option<Vec<f64>> {
    macro_rules! flattened {
        ($($one:ident $many:ident |$item:ident| $parts:expr;)*) => {
            match value {
                $(
                    Value::$one($item) => Some($parts.map(f64::from).into()),
                    Value::$many(items) => Some(items.into_iter().flat_map(|$item| $parts.map(f64::from)).collect()),
                )*
                _ => None,
            }
        };
    }
    flattened! {
        Int IntVec |it| [it];
        Uint UintVec |it| [it];
        Int64 Int64Vec |it| [it as f64];
        Half HalfVec |it| [it];
        Float FloatVec |it| [it];
        Double DoubleVec |it| [it];
        Vec2f Vec2fVec |it| [it.x, it.y];
        Vec2d Vec2dVec |it| [it.x, it.y];
        Vec3h Vec3hVec |it| [it.x, it.y, it.z];
        Vec3f Vec3fVec |it| [it.x, it.y, it.z];
        Vec3d Vec3dVec |it| [it.x, it.y, it.z];
        Vec4f Vec4fVec |it| [it.x, it.y, it.z, it.w];
        Quath QuathVec |it| [it.w, it.x, it.y, it.z];
        Quatf QuatfVec |it| [it.w, it.x, it.y, it.z];
        Quatd QuatdVec |it| [it.w, it.x, it.y, it.z];
        Matrix4d Matrix4dVec |it| it.0;
    }
}

pub(super) fn words(value: Value) -> Option<Vec<String>> {
    match value {
        Value::Token(word) => Some(vec![word.into()]),
        Value::String(word) => Some(vec![word]),
        Value::TokenVec(words) => Some(words.into_iter().map(Into::into).collect()),
        Value::StringVec(words) => Some(words),
        _ => None,
    }
}
