//! The forms of workspaces through the command. The readers and writers have their own tests in `workspace/`.

use crate::common::{Folder, repository, run};

fn sample(name: &str) -> String {
    repository("tests/workspaces").join(name).display().to_string()
}

fn ledger_output() -> String {
    std::fs::read_to_string(sample("ledger.out")).unwrap()
}

#[test]
fn every_form_of_the_ledger_builds() {
    for form in ["apl", "atf", "xml", "dump.apl", "listing.apl", "lookalikes.apl"] {
        let folder = Folder::new();
        let mut program = folder.build(sample(&format!("ledger.{form}")), &["--deny-warnings"]);
        assert_eq!(run(&mut program, "").success(), ledger_output(), "{form}");
    }
}

#[test]
fn export() {
    let folder = Folder::new();
    folder.aplc(&["export", &sample("ledger.xml"), "-o", "ledger.atf"]).success();
    folder.aplc(&["export", "ledger.atf", "-o", "ledger.apl"]).success();
    assert_eq!(folder.aplc(&["run", "ledger.apl"]).success(), ledger_output());
    assert!(folder.aplc(&["export", "ledger.atf"]).success().contains("∇Z←W ∆PAD T\n"));
    folder.aplc(&["export", "ledger.atf", "-o", "ledger.atf"]).fails(2, &["one of the sources"]);
    folder.aplc(&["export", "ledger.atf", "-o", "ledger.xml"]).fails(2, &["not a .xml file"]);
    folder.write("lines.apl", "A←1\n⎕←A");
    let outcome = folder.aplc(&["export", "lines.apl", "--form", "transfer", "-o", "lines"]);
    outcome.fails(0, &["other systems skip it", "lines.apl:2:1"]);
}

#[test]
fn folders_libraries_and_encodings() {
    let folder = Folder::new();
    for name in ["app", "lib/2"] {
        std::fs::create_dir_all(folder.path(name)).unwrap();
    }
    folder.write("app/TWICE.aplf", "Z←TWICE X\nZ←X,X").write("app/main.apl", ")COPY 2 WORDS\nTWICE WORD");
    folder.write("lib/2/words.apl", b"WORD\xbd'\x84'");
    folder.aplc(&["run", "app"]).fails(1, &["main.apl:1:1", "WORDS of library 2", "-L"]);
    folder.aplc(&["run", "app", "-L", "lib"]).fails(1, &["words.apl:1:5", "--encoding"]);
    folder.aplc(&["run", "app", "--encoding", "runic"]).fails(2, &["apl2-pc"]);
    assert_eq!(folder.aplc(&["run", "app", "-L", "lib", "--encoding", "apl2-pc"]).success(), "ää\n");
}

#[test]
fn large_data_is_not_code() {
    let folder = Folder::new();
    let rows: String = (0..20_000).map(|row| format!("T←T,(1⍴{row}) 'name'\n")).collect();
    folder.write("table.apl", format!("T←⍬\n{rows}⍴T\n+/∊T~⊂'name'"));
    folder.aplc(&["export", "table.apl", "-o", "table.atf"]).success();
    for file in ["table.apl", "table.atf"] {
        assert!(folder.aplc(&["build", file, "--emit", "clif"]).success().lines().count() < 2000);
    }
    assert_eq!(folder.aplc(&["run", "table.atf"]).success(), "40000\n199990000\n");
}
