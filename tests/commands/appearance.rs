//! Colour, completions and the manual page.

use crate::common::{Folder, assert_has, run};
use crate::{aplc, folder, words};

#[test]
fn colour_is_for_terminals_unless_asked_for() {
    let folder = folder(&[("w.apl", "÷0")]);
    let is_coloured = |line, variables: &[&str]| {
        run(aplc(&folder, line).envs(variables.iter().map(|name| (name, "1"))), "").errors.contains('\x1b')
    };
    assert!(!is_coloured("check w.apl", &[]));
    assert!(is_coloured("check w.apl", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("check w.apl", &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(is_coloured("check w.apl --color always", &["NO_COLOR"]));
    assert!(!words(&folder, "explain w.apl").success().contains('\x1b'));
}

#[test]
fn completions_and_manual_describe_the_commands() {
    let folder = Folder::new();
    folder.write("aplc.bash", words(&folder, "completions bash").success());
    let script = "source aplc.bash; COMP_WORDS=(aplc bench --max); COMP_CWORD=2; _aplc aplc --max bench; echo $COMPREPLY";
    assert_eq!(run(folder.command("bash").args(["-c", script]), "").success(), "--max-regression\n");
    assert_has(
        &words(&folder, "manual").success(),
        &[".TH aplc 1", "APLC BENCH", "\\-\\-bless", "NO_COLOR", "EXIT STATUS"],
    );
}
