//! What users are told of a groom.

use tress_base::text::{counted, metres, shell_word};
use tress_io::Up;

use super::{Prepared, Recipe, unit_name};

impl Prepared {
    /// A sentence for the reading, and one for the fit. `key` is the group's dotted path.
    pub fn summary(&self, recipe: &Recipe, key: &str) -> [String; 2] {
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
        let unit = unit_name(self.unit.0);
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
        [reading, fit]
    }
}
