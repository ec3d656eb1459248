//! Executables as processes: arguments, streams, signals, failing disks, and files shared with others.

mod common;

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use common::{Folder, assert_has, repository, run, run_source};

fn program(folder: &Folder, source: &str) -> Command {
    folder.write("test.apl", source).build("test.apl", &[])
}

fn evaluate(folder: &Folder, source: &str) -> String {
    run(&mut program(folder, source), "").success()
}

fn spawn(command: &mut Command) -> Child {
    // SAFETY: the call may be made between a fork and an exec. It undoes what a shell does to background jobs.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    loop {
        match command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() {
            Err(error) if error.kind() == std::io::ErrorKind::ExecutableFileBusy => std::thread::yield_now(),
            child => return child.unwrap(),
        }
    }
}

fn interrupt(child: &Child) {
    // SAFETY: the child has not been waited for, so the number is still its own.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
}

/// Makes writes fail beyond a size, as on a full disk.
fn limit_files(command: &mut Command, bytes: u64) -> &mut Command {
    common::capped(command, libc::RLIMIT_FSIZE, bytes)
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

#[test]
fn arguments_environment_and_exit_status() {
    let folder = Folder::new();
    let source =
        "⎕JSON ⎕ARG (⎕ENV 'APL_TEST') (0 ⎕ENV 'APL_TEST_B')\n⎕STDERR 'bye' 1\n{0::'no' ⋄ ⎕OFF ⍵}3\n4";
    let mut command = program(&folder, source);
    let outcome =
        run(command.arg0("tool").args(["é", ""]).envs([("APL_TEST_B", "2"), ("APL_TEST_A", "")]), "");
    assert_eq!(outcome.output, "[[\"tool\",\"é\",\"\"],{\"APL_TEST_A\":\"\",\"APL_TEST_B\":\"2\"},\"2\"]\n");
    outcome.fails(3, &["bye 1\n"]);
    assert_eq!(evaluate(&folder, "∇F\n:Trap 0\n1 ⋄ ⎕OFF ⍝ done\n:EndTrap\n∇\nF ⋄ 2"), "1\n");
}

#[test]
fn standard_input_is_read_by_line_and_then_whole() {
    let outcome = run_source("⍞\n⎕JSON ↑⎕NGET '-' 1\n{1005::'end' ⋄ ⍞}0\n⍞", &[], "a\nb\r\nc");
    assert_eq!(outcome.output, "a\n[\"b\",\"c\"]\nend\n");
    outcome.fails(1, &["EOF INTERRUPT"]);
}

#[test]
fn the_environment_limits_memory() {
    let folder = Folder::new();
    let mut command = program(&folder, "⍴↑'Bytes' ⎕NGET 'data'");
    folder.write("data", vec![0; 8 << 20]);
    assert_eq!(run(command.env("APL_MAX_MEMORY", "1G"), "").success(), "8388608\n");
    run(command.env("APL_MAX_MEMORY", "4M"), "").fails(1, &["WS FULL", "4194304"]);
    run(command.env("APL_MAX_MEMORY", "lots"), "").fails(2, &["APL_MAX_MEMORY is 'lots'"]);
}

#[test]
fn an_interrupt_ends_a_loop_and_keeps_the_output() {
    let folder = Folder::new();
    let child = spawn(&mut program(&folder, "∇F\n'so far' ⋄ ⍞←'open'\n⎕MKDIR 'begun'\nL:→L\n∇\nF"));
    while !folder.path("begun").exists() {
        std::thread::yield_now();
    }
    interrupt(&child);
    let done = child.wait_with_output().unwrap();
    assert_eq!(done.status.code(), Some(130));
    assert_eq!((&done.stdout[..], &done.stderr[..]), (&b"so far\nopen"[..], &b"INTERRUPT\n"[..]));
}

#[test]
fn output_that_is_not_read_ends_at_an_interrupt_or_when_the_pipe_closes() {
    let folder = Folder::new();
    let mut command = program(&folder, "∇F\nL:'yes'\n→L\n∇\nF");
    // SAFETY: zeros are a valid set, and the calls may be made between a fork and an exec.
    unsafe {
        command.pre_exec(|| {
            let mut blocked: libc::sigset_t = std::mem::zeroed();
            libc::sigaddset(&raw mut blocked, libc::SIGALRM);
            libc::pthread_sigmask(libc::SIG_BLOCK, &raw const blocked, std::ptr::null_mut());
            Ok(())
        })
    };
    let [mut stuck, mut closed] = [(); 2].map(|()| spawn(&mut command));
    stuck.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    interrupt(&stuck);
    assert_eq!(stuck.wait().unwrap().code(), Some(130));
    drop(closed.stdout.take());
    let done = closed.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr.len()), (Some(0), 0));
}

#[test]
fn a_full_disk_is_an_error_and_leaves_files_as_they_were() {
    let folder = Folder::new();
    let mut command =
        program(folder.write("old", "kept"), "{21::'full' ⋄ (1E5⍴'x') ⎕NPUT ⍵}¨('old' 1) ('old' 2) 'new'");
    assert_eq!(run(limit_files(&mut command, 1000), "").success(), " full full full\n");
    assert_eq!(fs::read_to_string(folder.path("old")).unwrap(), "kept");
    assert_eq!(names(&folder), ["old", "program", "test.apl"]);

    let source =
        "'c' ⎕FCREATE 1 ⋄ 7 ⎕FAPPEND 1\n{21::'full' ⋄ ⍵ ⎕FAPPEND 1 ⋄ 0}⍳1E6\n(2↑⎕FSIZE 1),⎕FREAD 1 1";
    assert_eq!(run(limit_files(&mut program(&folder, source), 200_000), "").success(), "full\n1 2 7\n");

    let mut command = program(&folder, "'lost'");
    run(command.stdout(File::create("/dev/full").unwrap()), "").fails(1, &["FILE FULL"]);
}

#[test]
fn replacing_a_file_keeps_its_permissions_and_links_and_its_readers_text() {
    let folder = Folder::new();
    let mut reader = File::open(folder.write("file", "old").path("file")).unwrap();
    reader.set_permissions(Permissions::from_mode(0o640)).unwrap();
    symlink("file", folder.path("link")).unwrap();
    assert_eq!(evaluate(&folder, "'new' ⎕NPUT 'link' 1 ⋄ ⍞←↑⎕NGET 'file'"), "new\n");
    assert_eq!(fs::metadata(folder.path("file")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(std::io::read_to_string(&mut reader).unwrap(), "old");
}

#[test]
fn processes_take_turns_under_a_hold() {
    let folder = Folder::new();
    // Each takes the next number from component 1, and appends it.
    let source = "
        {22::⍵ ⎕FTIE 1 ⋄ ⍵ ⎕FCREATE 1}'shared'
        :For I :In ⍳300
            ⎕FHOLD 1
            :If 1=2⊃⎕FSIZE 1 ⋄ 0 ⎕FAPPEND 1 ⋄ :EndIf
            N←1+⎕FREAD 1 1
            N ⎕FAPPEND 1 ⋄ N ⎕FREPLACE 1 1
            ⎕FHOLD ⍬
        :EndFor";
    let mut command = program(&folder, source);
    for child in [(); 2].map(|()| spawn(&mut command)) {
        let done = child.wait_with_output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    }
    assert_eq!(evaluate(&folder, "'shared' ⎕FTIE 1 ⋄ (2↑⎕FSIZE 1),(600,⍳600)≡⎕FREAD 1 (⍳601)"), "1 602 1\n");
    assert_eq!(names(&folder), ["program", "shared", "test.apl"]);
}

#[test]
fn a_hold_and_a_tie_show_in_another_process() {
    let (holding, trying) = (Folder::new(), Folder::new());
    let path = holding.path("held").display().to_string();
    let source = format!("'{path}' ⎕FCREATE 1 ⋄ ⎕FHOLD 1 ⋄ ⎕STDERR 1 ⋄ ⎕NGET '-'");
    let mut holder = spawn(program(&holding, &source).stdin(Stdio::piped()));
    holder.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let source = format!("F←'{path}' ⋄ F ⎕FTIE 1\n{{1006::'held' ⋄ ⍵ ⎕FHOLD 1}}20\nF ⎕FERASE 1");
    let mut other = program(&trying, &source);
    let outcome = run(&mut other, "");
    holder.wait_with_output().unwrap();
    assert_eq!(outcome.output, "held\n");
    outcome.fails(1, &["FILE TIED"]);
    run(&mut other, "").success();
    assert_eq!(names(&holding), ["program", "test.apl"]);
}

#[test]
fn a_killed_process_loses_nothing_that_it_had_written_and_holds_nothing() {
    let (writing, checking) = (Folder::new(), Folder::new());
    let path = writing.path("log").display().to_string();
    let tie = format!("T←{{22::⍵ ⎕FTIE 1 ⋄ ⍵ ⎕FCREATE 1}}'{path}'\n0 ⎕FHOLD T\n");
    let mut writer =
        program(&writing, &format!("{tie}:Repeat\n⎕STDERR (50000⍴2⊃⎕FSIZE 1) ⎕FAPPEND 1\n:Until 0"));
    let check = "N←¯1+2⊃⎕FSIZE 1\n⎕ES (~∧/{(50000⍴⍵)≡⎕FREAD 1 ⍵}¨⍳N)/'WRONG'\nN";
    let mut checker = program(&checking, &format!("{tie}{check}"));
    for appends in [1, 3, 20, 150, 7] {
        let mut child = spawn(&mut writer);
        let mut reports = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let seen = reports.nth(appends - 1);
        child.kill().and_then(|()| child.wait()).unwrap();
        let written: u32 = reports.last().or(seen).unwrap().parse().unwrap();
        let found: u32 = run(&mut checker, "").success().trim().parse().unwrap();
        assert!(found == written || found == written + 1, "{found} components after {written}");
    }
}

#[test]
fn the_contexts_of_a_process_share_a_file_but_its_child_cannot() {
    let folder = Folder::new();
    let host = r#"
        #include <stdio.h>
        #include <sys/wait.h>
        #include <unistd.h>
        #include "ledger.h"
        static apl_context *start(void) {
            apl_context *context;
            apl_result *result = ledger_open(&context, 0);
            if (result->error) fputs(result->message, stderr);
            return context;
        }
        int main(int count, char **words) {
            apl_context *first = start();
            if (count > 1) return ledger_close(first), 0;
            ledger_close(start());
            if (!fork()) _exit(!start());
            wait(NULL);
            if (!fork()) execl(words[0], words[0], "again", NULL);
            wait(NULL);
            return access("shared-wal", F_OK);
        }"#;
    folder
        .write("host.c", host)
        .write("ledger.apl", "T←{22::⍵ ⎕FTIE 1 ⋄ ⍵ ⎕FCREATE 1}'shared'\n⎕←0 ⎕FAPPEND T");
    folder.aplc(&["build", "ledger.apl", "--emit", "lib"]).success();
    run(folder.command("cc").args(["host.c", "libledger.so", "-Wl,-rpath,$ORIGIN", "-o", "host"]), "")
        .success();
    let outcome = run(&mut folder.command(folder.path("host")), "");
    assert_has(&outcome.errors, &["FILE TIED", "forked"]);
    assert_eq!(outcome.success(), "1\n2\n3\n");
}

#[test]
fn a_component_file_does_not_stand_in_for_a_closed_stream() {
    let folder = Folder::new();
    evaluate(&folder, "'c' ⎕FCREATE 1 ⋄ 7 ⎕FAPPEND 1");
    program(&folder, "'c' ⎕FTIE 1 ⋄ 5000⍴'x' ⋄ ⎕STDERR 5000⍴'y'");
    run(folder.command("sh").args(["-c", "./program >&- 2>&-"]), "").success();
    assert_eq!(evaluate(&folder, "'c' ⎕FTIE 1 ⋄ ⎕FREAD 1 1"), "7\n");
}

#[test]
fn a_file_of_format_version_1_can_be_read() {
    let folder = Folder::new();
    fs::copy(repository("tests/samples/version-1.apc"), folder.path("old")).unwrap();
    let arrays =
        "(1 0 1) ¯100 30000 2E9 9007199254740993 1.5 1J¯2 'é' '⍴x' (2 3⍴⍳6) (1 'a' (⊂2 3)) (0 2⍴⊂1 'ab')";
    let source = format!("'old' ⎕FTIE 1 ⋄ 2↑⎕FSIZE 1 ⋄ {arrays}≡⎕FREAD 1 (1+⍳12) ⋄ ⎕FREAD 1 6");
    assert_eq!(evaluate(&folder, &source), "2 14\n1\n9007199254740993\n");
}

#[test]
fn a_library_is_linked_only_where_it_is_used() {
    let folder = Folder::new();
    // Parts of the names of their symbols.
    let libraries @ [sqlite, code_pages, csv, json] =
        ["sqlite3_step", "JIS0208", "8csv_core", "17json_event_parser"];
    for (source, expected) in [
        ("⎕ARG ⋄ ⎕NEXISTS 'f' ⋄ ⎕OFF 1", &[][..]),
        ("⎕JSON ⍞", &[json]),
        ("⎕NGET ⍞", &[code_pages]),
        ("⎕CSV ⍞", &[code_pages, csv]),
        ("⍞ ⎕FTIE 1", &[sqlite]),
    ] {
        folder.write("test.apl", source).build("test.apl", &["-g"]);
        let executable = String::from_utf8_lossy(&fs::read(folder.path("program")).unwrap()).into_owned();
        let linked: Vec<_> = libraries.into_iter().filter(|name| executable.contains(name)).collect();
        assert_eq!(linked, expected, "{source}");
    }
}

#[test]
fn every_linker_that_is_installed_makes_executables_and_libraries_in_any_folder() {
    let folder = Folder::new();
    folder.write("test.apl", "+/⍳⍴⍞");
    let host = "void *test_open(void **, long);\nint main(void) { void *it; test_open(&it, 0); return !it; }";
    folder.write("host.c", host);
    fs::create_dir(folder.path("-a b,c")).unwrap();
    let is_installed = |linker: &&str| Command::new(format!("ld.{linker}")).arg("-v").output().is_ok();
    for linker in ["bfd"].into_iter().chain(["gold", "lld"].into_iter().filter(is_installed)) {
        for (kind, output) in [("exe", "program"), ("lib", "libtest.so"), ("lib", "libtest.a")] {
            let mut aplc = folder.compiler();
            aplc.env("CC", format!("cc -fuse-ld={linker}")).env("TMPDIR", "-a b,c");
            run(aplc.args(["build", "test.apl", "--emit", kind, "-o", output]), "").success();
            if kind == "lib" {
                let words = ["host.c", output, "-Wl,-rpath,$ORIGIN", "-lm", "-pthread", "-o", "program"];
                run(folder.command("cc").args(words), "").success();
            }
            assert_eq!(
                run(&mut folder.command(folder.path("program")), "abcd").success(),
                "10\n",
                "{linker}"
            );
        }
    }
}

#[test]
fn the_report_is_the_same_however_a_spreadsheet_saved_the_file() {
    let folder = Folder::new();
    let mut command = folder.build(repository("examples/report.apl"), &[]);
    run(&mut command, "").fails(2, &["usage: report"]);
    command.args(["data.csv", "Region"]);
    run(&mut command, "").fails(1, &["FILE NAME ERROR", "data.csv"]);
    let expected = "\
Region  Rows  Units  Revenue
----------------------------
North      3   1650  1234.75
South      2   1100   806.50
Zürich     1     12   231.60
----------------------------
Total      6   2762  2272.85
";
    let plain = fs::read_to_string(repository("examples/report.csv")).unwrap();
    let german =
        format!("\u{feff}{};;;;\n\n", plain.replace(',', ";").replace('.', ",")).replace('\n', "\r\n");
    let wide = plain.replace(',', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [plain.clone().into_bytes(), german.into_bytes(), wide, plain.replace('\n', ",\r").into_bytes()]
    {
        folder.write("data.csv", bytes);
        assert_eq!(run(&mut command, "").success(), expected);
    }
    folder.write("data.csv", plain.chars().map(|c| c as u8).collect::<Vec<_>>());
    run(&mut command, "").fails(1, &["data.csv, line 4", "not UTF-8"]);
    assert_eq!(run(command.env("REPORT_ENCODING", "Windows-1252"), "").success(), expected);
    folder.write("data.csv", plain.replace("46.50", "46,50"));
    run(&mut command, "").fails(1, &["data.csv, line 3", "cells is 6"]);
}
