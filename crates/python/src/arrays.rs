//! Fields and contacts as NumPy's arrays, which take over the library's memory.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use tress::{Contact, Field};

use crate::error::InputError;

pub type Flat<'py, T = f64> = Bound<'py, PyArray1<T>>;
/// In the order of the fields of `tress.Contacts`.
pub type Contacts<'py> = (
    Flat<'py, i64>,
    Flat<'py>,
    Flat<'py, i64>,
    Flat<'py>,
    Flat<'py, i64>,
    Flat<'py>,
    Flat<'py>,
    Flat<'py, bool>,
);

pub fn field(name: &str) -> PyResult<Field> {
    Ok(match name {
        "arc_lengths" => Field::ArcLength,
        "points" => Field::Point,
        "frames" => Field::Frame,
        "curvature" => Field::Curvature,
        "velocity" => Field::Velocity,
        "tension" => Field::Tension,
        "origins" => Field::Origin,
        _ => return Err(InputError::new_err(format!("there is no field `{name}`"))),
    })
}

pub fn contacts<'py>(py: Python<'py>, all: &[Contact]) -> Contacts<'py> {
    let index = |of: fn(&Contact) -> Option<usize>| {
        PyArray1::from_iter(py, all.iter().map(|own| of(own).map_or(-1, |index| index as i64)))
    };
    let number = |of: fn(&Contact) -> f64| PyArray1::from_iter(py, all.iter().map(of));
    let vector =
        |of: fn(&Contact) -> [f64; 3]| Vec::from_iter(all.iter().map(of)).into_flattened().into_pyarray(py);
    (
        index(|own| Some(own.strand)),
        number(|own| own.s),
        index(|own| Some(own.other_strand?.0)),
        number(|own| own.other_strand.map_or(f64::NAN, |other| other.1)),
        index(|own| own.collider),
        vector(|own| own.position),
        vector(|own| own.force),
        PyArray1::from_iter(py, all.iter().map(|own| own.sliding)),
    )
}
