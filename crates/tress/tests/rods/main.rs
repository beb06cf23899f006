//! Rod models, bodies, constraints, trees, growth and inverse statics, from scene files, against theory.

mod bodies;
mod constraints;
mod discrete;
mod gallery;
mod lab;
mod motion;
mod shapes;
mod trees;
