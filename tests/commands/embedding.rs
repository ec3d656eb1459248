//! Libraries, Python packages and other machines, each with the real tool that uses it.

use crate::common::run;
use crate::{folder_with, output};

#[test]
fn the_c_example_runs_with_a_library_that_shows_only_its_interface() {
    let folder = folder_with(&["examples/embedding/stats.apl", "examples/embedding/stats.c"]);
    output(&folder, "aplc build stats.apl --emit lib");
    output(&folder, "cc -Wall -Wextra -Werror -pedantic stats.c -L. -lstats -Wl,-rpath,$ORIGIN -o mean");
    assert_eq!(output(&folder, "./mean"), "2.5\nDOMAIN ERROR\n");
    let symbols = output(&folder, "nm -D --defined-only -j libstats.so");
    assert_eq!(symbols, "stats_call\nstats_close\nstats_free\nstats_open\n");
}

#[test]
fn a_host_of_two_static_libraries_outlives_every_error() {
    let folder = folder_with(&["tests/embedding/host.apl", "tests/embedding/host.c"]);
    folder.write("other.apl", "⍎'1 2+1 2 3'\n");
    output(&folder, "aplc build host.apl --emit lib -o libhost.a");
    output(&folder, "aplc build other.apl --emit lib -o libother.a");
    output(&folder, "cc host.c libhost.a libother.a -lm -pthread -o host");
    let outcome = run(&mut folder.command(folder.path("host")), "");
    assert_eq!(outcome.errors, "");
    assert_eq!(outcome.success(), "a⍴\n");
}

#[test]
fn a_library_needs_a_name_that_its_host_can_spell() {
    let folder = folder_with(&["examples/embedding/stats.apl"]);
    for (kind, name) in
        [("lib", "2.so"), ("lib", "-"), ("lib", "libapl.a"), ("python", "a-b"), ("python", "if")]
    {
        folder.aplc(&["build", "stats.apl", "--emit", kind, "-o", name]).fails(2, &["with -o"]);
    }
}

#[test]
fn python_calls_a_package() {
    let folder = folder_with(&["tests/embedding/host.apl", "tests/embedding/use_host.py"]);
    output(&folder, "aplc build host.apl --emit python");
    output(&folder, "python3 use_host.py");
}

#[test]
fn the_dask_example_runs_on_a_local_cluster() {
    let folder = folder_with(&["examples/embedding/stats.apl", "examples/embedding/stats_dask.py"]);
    output(&folder, "aplc build stats.apl --emit python");
    assert_eq!(
        output(&folder, "python3 stats_dask.py"),
        "count 2000000, mean 999999.5, deviation 577350.3\n"
    );
}

#[test]
#[cfg(all(feature = "aarch64", target_arch = "x86_64"))]
fn an_object_file_can_be_for_arm() {
    let folder = folder_with(&["tests/embedding/hot.apl"]);
    let build = "aplc build hot.apl -g --target aarch64-unknown-linux-gnu";
    output(&folder, &format!("{build} --emit obj"));
    crate::common::assert_has(
        &output(&folder, "readelf -hsW --debug-dump=line hot.o"),
        &["AArch64", "FIB.plain", "hot.apl"],
    );
    folder.aplc(&build.split(' ').skip(1).collect::<Vec<_>>()).fails(2, &["--emit obj"]);
}
