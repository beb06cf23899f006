//! `colliders.csv`, `constraints.csv` and `strands.csv`.

use std::io::{self, Write};
use std::path::Path;

use tress_base::{Error, Result, files, text};

use tress_sim::{Fate, Forces, Model, QUADRATURE, Tables, World};

use crate::forces::{write_columns, write_vectors};

pub(crate) fn write_colliders_header(file: &mut impl Write, world: &World) -> io::Result<()> {
    write_columns(
        file,
        world.model().colliders.iter().map(|collider| collider.name.clone()),
        &["x", "y", "z"],
    )
}

/// Where the colliders are at `time`, which is the end of one of the steps that the world has just taken.
pub(crate) fn write_colliders(file: &mut impl Write, world: &World, time: f64) -> io::Result<()> {
    let motions = world.tables().collider_motions.iter().map(|&motion| world.motion(motion));
    write_vectors(file, time, motions.map(|motion| motion.pose(time).position))
}

/// The components of a force and a torque.
pub(crate) const WRENCH: [&str; 6] = ["fx", "fy", "fz", "tx", "ty", "tz"];

/// What heads the columns of each constraint.
pub(crate) fn constraint_names(model: &Model, tables: &Tables) -> Vec<String> {
    let groups = model.groups.iter().zip(tables.constraints.array_windows());
    let names = groups.flat_map(|(group, [first, end])| {
        (0..end - first).map(move |entry| format!("{}_{entry}", group.name))
    });
    names.collect()
}

pub(crate) fn write_constraints_header(file: &mut impl Write, world: &World) -> io::Result<()> {
    write_columns(file, constraint_names(world.model(), world.tables()).into_iter(), &WRENCH)
}

pub(crate) fn write_constraints(file: &mut impl Write, time: f64, forces: &Forces) -> io::Result<()> {
    write_vectors(file, time, forces.constraints.iter().flatten().copied())
}

pub(crate) const STRAND_COLUMNS: [&str; 13] = [
    "strand",
    "group",
    "radius",
    "ellipticity",
    "length",
    "mass",
    "young",
    "strength",
    "max_tension",
    "max_stress",
    "broken_at",
    "breaks",
    "length_left",
];
/// A strand's mass is summed over this many stretches for each of its materials.
const STRETCHES: usize = 4;

/// Writes a row for each of the scene's strands, as it is with its fragments. Its material is that at its root.
pub(crate) fn write_strands(path: &Path, world: &World) -> Result<()> {
    let (tables, number) = (world.tables(), |value: f64| format!("{value:?}"));
    let mut writer = csv::Writer::from_writer(Vec::new());
    let rows = tables.strands.iter().zip(world.fates()).zip(world.strands()).map(|((row, fate), shape)| {
        let (root, Fate { borne, broken_at, breaks }) = (tables.material(row, 0.0), fate);
        let ([a, b], count) = (root.semi_axes, STRETCHES * (row.materials.len() - 1).max(1));
        let stretch = row.full_length / count as f64;
        let points = (0..count).flat_map(|index| {
            QUADRATURE.map(|(place, weight)| ((index as f64 + place) * stretch, weight * stretch))
        });
        let mass = points.map(|(s, length)| length * tables.material(row, s).mass_per_length()).sum();
        [
            row.origin.0.to_string(),
            text::spreadsheet_text(&world.model().groups[row.group].name).to_string(),
            number(if a == b { a } else { (a * b).sqrt() }),
            number(a.max(b) / a.min(b)),
            number(row.full_length),
            number(mass),
            number(root.young),
            root.strength.map(number).unwrap_or_default(),
            number(borne.tension),
            number(borne.stress),
            broken_at.map(number).unwrap_or_default(),
            breaks.to_string(),
            number(shape.partition().length()),
        ]
    });
    [STRAND_COLUMNS.map(String::from)]
        .into_iter()
        .chain(rows)
        .try_for_each(|row| writer.write_record(row))
        .map_err(|cause| Error::writing(path, cause))?;
    files::replace(path, &writer.into_inner().map_err(|cause| Error::writing(path, cause))?)
}
