//! `tress validate`. The experiments themselves are the tests of `tress-validate`.

use crate::desk::Desk;

#[test]
fn an_experiment_prints_its_verdicts_and_draws_its_plot() {
    let desk = Desk::new();
    let (table, _) = desk.tress(0, "validate sag-free --out plots");
    assert!(
        table.starts_with("experiment") && table.contains("7.837 ± 0.2 %") && !table.contains("MISS"),
        "{table}"
    );
    let (size, pixels) = desk.picture("plots/sag-free.png");
    assert!(size == [720, 500] && pixels.contains(&0));
}

#[test]
fn the_experiments_are_listed_and_a_wrong_name_is_refused() {
    let desk = Desk::new();
    assert!(desk.tress(0, "validate --list").0.contains("wilberforce"));
    assert!(desk.tress(2, "validate mitchell").1.contains("did you mean `michell`?") && !desk.has("runs"));
}
