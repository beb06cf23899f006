//! Reports on runs whose tables are made up, so that every figure is known.

mod figures;
mod files;
mod statistics;
mod strokes;
mod synthetic;
mod treatments;
