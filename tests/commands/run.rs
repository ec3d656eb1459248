//! `aplc run`.

use std::fs;

use crate::common::{Folder, run};
use crate::{aplc, folder, read, words};

#[test]
fn run_caches_by_content() {
    let folder =
        folder(&[("w.apl", ")COPY part\nN"), ("part.apl", "N←1"), ("cc", "echo >>links; exec cc \"$@\"")]);
    let command = |line| {
        let mut command = aplc(&folder, line);
        command.env("CC", "sh cc");
        command
    };
    let output_and_links = |line| (run(&mut command(line), "").success(), read(&folder, "links").len());
    assert_eq!(output_and_links("run w.apl"), ("1\n".into(), 1));
    assert_eq!(output_and_links("w.apl argument"), ("1\n".into(), 1));
    assert_eq!(output_and_links("run w.apl --no-cache"), ("1\n".into(), 2));
    folder.write("part.apl", "N←2");
    std::thread::scope(|scope| {
        (0..2).for_each(|_| _ = scope.spawn(|| assert_eq!(output_and_links("run w.apl").0, "2\n")));
    });
    let entries = || fs::read_dir(folder.path(".cache")).unwrap().count();
    assert_eq!(entries(), 2);
    folder.write(".cache/other", "kept");
    run(command("run w.apl -O0").env("APLC_CACHE_MEGABYTES", "0"), "").success();
    assert_eq!((entries(), read(&folder, ".cache/other")), (1, "kept".into()));
}

#[test]
#[cfg(target_os = "linux")]
fn the_program_takes_the_place_of_aplc_and_leaves_no_folder() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    let (folder, scratch) = (folder(&[("w.apl", "'ready'\n⍞")]), Folder::new());
    for line in ["run w.apl --no-cache", "run w.apl", "w.apl"] {
        let mut command = aplc(&folder, line);
        command.env("TMPDIR", scratch.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(output.next().unwrap().unwrap(), "ready");
        let words = fs::read(format!("/proc/{}/cmdline", child.id())).unwrap();
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(words, b"w.apl\0");
        assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 0);
    }
}

#[test]
fn an_argument_that_is_taken_for_a_file_gets_a_hint() {
    words(&folder(&[("w.apl", "⎕ARG")]), "run w.apl north").fails(2, &["cannot read north", "go after --"]);
}

#[test]
fn the_workspace_is_named_after_its_file() {
    assert_eq!(words(&folder(&[("pay.apl", "⎕WI")]), "run pay.apl --dialect apl700").success(), "pay\n");
}
