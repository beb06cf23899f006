//! `tress completions`.

use clap::Command;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;
use tress_base::Result;

use super::output;

pub fn print(command: Command, shell: Shell) -> Result<()> {
    let command = with_names(command, "scenes", tress_scenes::ALL.iter().map(|scene| scene.name));
    let mut command =
        with_names(command, "validate", tress_validate::ALL.iter().map(|experiment| experiment.name));
    // Not straight to standard output, since the generator panics if that is closed.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "tress", &mut script);
    output::result(&String::from_utf8_lossy(&script))
}

/// Adds `names` for completion only. The commands check a name themselves, to suggest the one that was meant.
fn with_names(command: Command, subcommand: &str, names: impl Iterator<Item = &'static str>) -> Command {
    command.mut_subcommand(subcommand, |subcommand| {
        subcommand.mut_arg("name", |name| name.value_parser(PossibleValuesParser::new(names)))
    })
}
