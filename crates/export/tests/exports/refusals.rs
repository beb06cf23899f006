//! What is not exported, and what an export leaves alone.

use std::fs;

use tress_export::{Options, Samples};

use crate::run::{Run, contacts, frames};

#[track_caller]
pub fn assert_refused(run: &Run, name: &str, options: &Options, words: &str) {
    let before = run.files();
    let error = run.export(name, options).unwrap_err();
    assert!(error.is_bad_input() && format!("{error:#}").contains(words), "{error:#}");
    assert!(run.files() == before, "{name} has changed a file");
}

#[test]
fn an_unknown_format_gets_the_list_of_the_known() {
    let run = Run::copy();
    for name in ["a", "a.fbx"] {
        assert_refused(&run, name, &frames(None), ".usdc, .usdz, .abc, .pvd, .vtp");
    }
}

#[test]
fn options_must_suit_the_format() {
    let run = Run::copy();
    for name in ["a.obj", "a.ply", "a.hair", "a.vtp"] {
        assert_refused(&run, name, &frames(Some("all")), "holds one frame, not 0..3; choose one");
        assert_refused(&run, name, &contacts(), "does not end in .csv");
    }
    let samples = |count| Options { samples: Some(Samples::Even(count)), ..frames(None) };
    assert_refused(&run, "a.csv", &samples(1), "--samples from 2");
    assert_refused(&run, "a.hair", &samples(65_537), "at most 65536 points");
    assert_refused(&run, "forces.csv", &contacts(), "own files");
    assert_refused(&run, "a\u{1}.pvd", &frames(None), "printable");
}

#[test]
fn missing_contacts_refuse_their_table_and_are_a_warning_for_vtk() {
    let run = Run::copy();
    fs::remove_file(run.path("contacts.bin")).unwrap();
    assert_refused(&run, "a.csv", &contacts(), "has no contacts of frame 0");
    for name in ["a.pvd", "a.vtp"] {
        assert!(run.export(name, &frames(None)).unwrap().warnings.concat().contains("lack `contact_force`"));
    }
}

#[test]
fn a_damaged_frame_leaves_earlier_exports_as_they_were() {
    let run = Run::copy();
    let names = ["a.pvd", "a.usda", "a.csv"];
    for name in names {
        run.exported(name, &Options { samples: Some(Samples::Even(2)), ..frames(None) });
    }
    let mut bytes = fs::read(run.path("frames.bin")).unwrap();
    *bytes.iter_mut().nth_back(run.stored().frames.frame_bytes() as usize + 20).unwrap() ^= 1;
    fs::write(run.path("frames.bin"), bytes).unwrap();
    for name in names.into_iter().chain(["new.pvd"]) {
        assert_refused(&run, name, &frames(None), "frame 2 fails");
    }
    assert_refused(&run, "a.csv", &contacts(), "frame 2 fails");
}

#[test]
fn a_collection_replaces_only_its_own_frames() {
    let run = Run::copy();
    fs::write(run.path("taken_frames"), "mine").unwrap();
    assert_refused(&run, "taken.pvd", &frames(None), "taken_frames is in the way");

    run.exported("a.pvd", &frames(None));
    fs::write(run.path("a_frames/notes.txt"), "mine").unwrap();
    fs::write(run.path("a_frames/frame_00001.vtp"), "mine").unwrap();
    assert_refused(&run, "a.pvd", &frames(None), "frame_00001.vtp is in the way");

    let before = run.files();
    run.exported("a.pvd", &Options { samples: Some(Samples::Even(2)), ..frames(Some("last")) });
    let after = run.files();
    assert!(after.keys().eq(before.keys()));
    let changed = after.keys().filter(|&name| after[name] != before[name]);
    assert_eq!(
        changed.map(|name| name.file_name().unwrap()).collect::<Vec<_>>(),
        ["a.pvd", "frame_00003.vtp"]
    );
}
