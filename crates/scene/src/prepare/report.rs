//! What users are told of a groom.

use tress_base::text::{counted, metres, shell_word};
use tress_io::groom::Up;

use super::{Prepared, Recipe, Repairs};

impl Prepared {
    /// A sentence for the reading, one for the fit, and one for each repair. `key` is the group's dotted path.
    pub fn notes(&self, recipe: &Recipe, key: &str) -> Vec<String> {
        let origin = |is_set: bool, is_stated: bool, otherwise| match (is_set, is_stated) {
            (true, _) => "as set",
            (_, true) => "as the file says",
            _ => otherwise,
        };
        let (up, other_up) = match self.up.0 {
            Up::X => ("x", "y"),
            Up::Y => ("y", "z"),
            Up::Z => ("z", "y"),
        };
        let unit = if self.unit.0 == 0.01 { "1 cm".into() } else { metres(self.unit.0) };
        let mut reading = format!(
            "`{key}` has {} of its file's {}. The unit is {unit} ({}), and {up} is up ({}).",
            self.strands.len(),
            counted(self.read, "strand"),
            origin(recipe.unit.is_some(), self.unit.1, "guessed from their lengths"),
            origin(recipe.up.is_some(), self.up.1, "the default"),
        );
        if recipe.unit.is_none() || recipe.up.is_none() {
            let other_unit = if self.unit.0 == 0.01 { "m" } else { "cm" };
            let key = shell_word(key);
            reading += &format!(" To take others: --set {key}.unit={other_unit} --set {key}.up={other_up}");
        }
        let fit = format!(
            "They have {} elements in all, and miss no point by more than {}.",
            self.strands.iter().map(|strand| strand.elements(recipe.basis)).sum::<usize>(),
            metres(self.strands.iter().map(|strand| strand.miss).fold(1e-9, f64::max)),
        );
        [reading, fit].into_iter().chain(self.repairs.notes(recipe)).collect()
    }
}

impl Repairs {
    pub fn notes(&self, recipe: &Recipe) -> Vec<String> {
        let short = format!("shorter than {} (`min_length`)", metres(recipe.min_length));
        let repairs = [
            ("Merged", self.merged, "point", "that repeated the one before"),
            ("Set aside", self.short, "strand", &short),
            ("Set aside", self.copies, "strand", "that repeated another"),
            ("Turned round", self.reversed, "strand", "that ran from tip to root (`root.end`)"),
            ("Set aside", self.unfit, "strand", "that no rod of this fibre follows (`tolerance`)"),
        ];
        let made = repairs.into_iter().filter(|repair| repair.1 > 0);
        made.map(|(done, count, what, why)| format!("{done} {} {why}.", counted(count, what))).collect()
    }
}
