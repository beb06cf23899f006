//! `tress inspect`.

use std::fs;

use serde_json::Value;

use crate::desk::Desk;

const TWO_STRANDS: &str = "v 0 0 0\nv 3 4 0\nv 0 0 1\nv 0 2 1\nv 0 2 2\nl 1 2\nl 3 4 5\n";

#[test]
fn a_groom_is_summed_up_as_a_table_or_as_json() {
    let desk = Desk::new();
    fs::write(desk.0.path().join("mèche.OBJ"), TWO_STRANDS).unwrap();
    let (table, stderr) = desk.tress(0, "inspect mèche.OBJ");
    assert!(table.contains("median 4,") && table.ends_with('\n') && stderr.is_empty(), "{table}{stderr}");
    let json: Value = serde_json::from_str(&desk.tress(0, "inspect mèche.OBJ --json").0).unwrap();
    assert!(json["strands"] == 2 && json["points"] == 5 && json["length"]["median"] == 4.0, "{json}");
}

#[test]
fn a_bad_file_exits_with_2_and_prints_no_result() {
    let desk = Desk::new();
    fs::write(desk.0.path().join("bad.obj"), TWO_STRANDS.replace("4 5", "4 6")).unwrap();
    for (file, cause) in [("bad.obj", "line 7"), ("no.hair", "cannot read no.hair"), ("a.fbx", ".usdc")] {
        let (stdout, stderr) = desk.tress(2, &format!("inspect {file} --json"));
        assert!(stdout.is_empty() && stderr.contains(cause), "{stderr}");
    }
}
