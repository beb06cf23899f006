//! `forces.csv`.

use std::io::{self, Write};

use tress_sim::{Forces, Model};

/// What the strands push on, in the order of the columns.
pub(super) fn bodies(model: &Model) -> impl Iterator<Item = &str> {
    model.colliders.iter().map(|collider| collider.name.as_str()).chain(["roots"])
}

pub(super) fn write_header(file: &mut impl Write, model: &Model) -> io::Result<()> {
    let columns = bodies(model).flat_map(|name| {
        // A spreadsheet would run such a name as a formula.
        let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        ["fx", "fy", "fz"].map(|axis| format!("{guard}{name}_{axis}"))
    });
    let mut writer = csv::Writer::from_writer(file);
    writer.write_record(["time".into()].into_iter().chain(columns))?;
    writer.flush()
}

/// `{:?}` gives the fewest digits that read back as the same number.
pub(super) fn write_row(file: &mut impl Write, time: f64, forces: &Forces) -> io::Result<()> {
    write!(file, "{time:?}")?;
    for force in forces.colliders.iter().chain([&forces.roots]) {
        write!(file, ",{:?},{:?},{:?}", force.x, force.y, force.z)?;
    }
    writeln!(file)
}
