//! The commands of `aplc`, as processes.

mod appearance;
mod bench;
mod build;
mod check;
#[path = "../common/mod.rs"]
mod common;
mod debugging;
mod embedding;
mod explain;
mod repl;
mod run;
mod test;
mod workspaces;

use std::fs;
use std::process::Command;

use common::{Folder, Outcome, repository, run};

const MEAN: &str = "∇Z←MEAN X\nZ←(+/X)÷≢X\n∇\n";

fn folder(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    for (name, text) in files {
        fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        folder.write(name, text);
    }
    folder
}

fn aplc(folder: &Folder, words: &str) -> Command {
    let mut command = folder.compiler();
    command.args(words.split(' ')).env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
    command
}

/// Runs a command line whose words have no blanks in them.
fn words(folder: &Folder, words: &str) -> Outcome {
    run(&mut aplc(folder, words), "")
}

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

/// A folder with copies of files of the repository.
fn folder_with(paths: &[&str]) -> Folder {
    let folder = Folder::new();
    for path in paths {
        folder.write(path.rsplit('/').next().unwrap(), std::fs::read(repository(path)).unwrap());
    }
    folder
}

/// The output of a command that must succeed. Its words are separated by blanks.
#[track_caller]
fn output(folder: &Folder, line: &str) -> String {
    let words: Vec<&str> = line.split(' ').collect();
    match words[0] {
        "aplc" => folder.aplc(&words[1..]),
        own if own.starts_with("./") => run(&mut folder.command(folder.path(own)), ""),
        tool => run(folder.command(tool).args(&words[1..]), ""),
    }
    .success()
}
