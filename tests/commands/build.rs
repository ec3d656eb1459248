//! What build systems need of `aplc build`.

use std::fs;

use crate::common::{assert_has, run};
use crate::{MEAN, folder, read, words};

#[test]
fn executables_are_the_same_from_any_folder_and_list_their_sources() {
    let (main, library) = (")COPY mean\nMEAN 'ab'", MEAN);
    let one = folder(&[("main.apl", main), ("lib/mean.apl", library)]);
    let other = folder(&[("my src/main.apl", main), ("my src/lib/mean.apl", library)]);
    let (path, libraries) = (other.path("my src/main.apl"), "./my src/lib");
    one.aplc(&["build", "main.apl", "-L", "lib", "-o", "a"]).success();
    other.aplc(&["build", path.to_str().unwrap(), "-L", libraries, "-o", "b", "--dep-file", "b.d"]).success();
    assert!(fs::read(one.path("a")).unwrap() == fs::read(other.path("b")).unwrap());
    run(&mut other.command(other.path("b")), "").fails(1, &["at lib/mean.apl:2", "from main.apl:2"]);
    assert_has(&read(&other, "b.d"), &["b: ", "my\\ src/main.apl", "\n./my\\ src/lib/mean.apl:\n"]);
    words(&one, "build lib --emit obj -o o --dep-file o.d").success();
    assert_has(&read(&one, "o.d"), &["o: lib lib/mean.apl\n"]);
}

#[test]
fn the_rule_does_not_replace_the_output_or_a_source() {
    let folder = folder(&[("mean.apl", MEAN)]);
    words(&folder, "build mean.apl --dep-file ./mean").fails(2, &["is also the output"]);
    words(&folder, "build mean.apl --dep-file mean.apl").fails(2, &["one of the sources"]);
}

#[test]
fn a_local_is_no_entry() {
    words(&folder(&[("mean.apl", MEAN)]), "build mean.apl --entry X")
        .fails(1, &["the entry X is not defined"]);
}
