//! Python's plain data as TOML.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyInt, PyList, PyString};
use toml_edit::{DocumentMut, InlineTable, Item, Table, Value};

/// It takes only dicts, lists, strings, truth values and numbers, as `_inputs.py` leaves them.
fn value(data: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if let Ok(dict) = data.cast::<PyDict>() {
        let entry = |(key, own): (Bound<PyAny>, _)| Ok((key.extract::<String>()?, value(&own)?));
        dict.iter().map(entry).collect::<PyResult<InlineTable>>()?.into()
    } else if let Ok(list) = data.cast::<PyList>() {
        list.iter().map(|own| value(&own)).collect::<PyResult<Value>>()?
    } else if data.is_instance_of::<PyString>() {
        data.extract::<String>()?.into()
    } else if data.is_instance_of::<PyBool>() {
        data.extract::<bool>()?.into()
    } else if data.is_instance_of::<PyInt>() {
        data.extract::<i64>()?.into()
    } else {
        data.extract::<f64>()?.into()
    })
}

/// Gives headers to the tables in it, for so many `levels` down, as people write scenes.
fn with_headers(table: InlineTable, levels: u32) -> Table {
    let mut table = table.into_table();
    table.set_implicit(!table.is_empty());
    for (_, item) in table.iter_mut().filter(|_| levels > 0) {
        if let Some(inner) = item.as_inline_table_mut().map(std::mem::take) {
            *item = Item::Table(with_headers(inner, levels - 1));
        }
    }
    table.fmt();
    table
}

#[pyfunction]
pub fn toml_value(data: &Bound<PyAny>) -> PyResult<String> {
    Ok(value(data)?.to_string())
}

#[pyfunction]
pub fn toml_document(data: &Bound<PyDict>) -> PyResult<String> {
    let Value::InlineTable(table) = value(data)? else { unreachable!("a dict becomes a table") };
    Ok(DocumentMut::from(with_headers(table, 2)).to_string())
}
