//! `tress completions`.

use crate::desk::Desk;

#[test]
fn every_shell_gets_the_commands_and_their_options() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let (script, _) = desk.tress(0, &format!("completions {shell}"));
        assert!(script.contains("export") && script.contains("checkpoint-every"), "{shell}");
    }
    assert!(desk.tress(2, "completions tcsh").1.contains("bash"));
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_options_and_names() {
    let (script, _) = Desk::new().tress(0, "completions bash");
    for (command, start, whole) in
        [("run", "--resu", "--resume"), ("scenes", "wilb", "wilberforce"), ("validate", "caps", "capstan")]
    {
        let ask =
            format!("COMP_WORDS=(tress {command} {start}) COMP_CWORD=2; _tress tress {start} {command}");
        let mut bash = std::process::Command::new("bash");
        bash.args(["-c", &format!("{script}\n{ask}; echo \"${{COMPREPLY[*]}}\"")]);
        assert_eq!(crate::desk::texts(0, bash.output().unwrap()).0.trim(), whole);
    }
}
