//! Saving, loading and copying.

use std::fs;
use std::path::Path;

use crate::{check, check_in};

const SAMPLE: &str = include_str!("../samples/version1.apl");

fn folder_with_sample(folder: &Path) {
    fs::write(folder.join("old.apl"), SAMPLE).unwrap();
}

#[test]
fn the_first_version_loads_and_is_saved_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    folder_with_sample(folder.path());
    let transcript = "
      )LOAD 2 old
1.5
      SECRET,(sign ¯4),(average 1 2),(power 2),(THIRD=÷3),means(1 3)(4 6)
42 ¯1 1.5 16 1 2 5
      )SAVE 2 new
SAVED 2 new
      )WSID
IS 2 new";
    check_in(folder.path(), "", transcript);
    assert_eq!(fs::read_to_string(folder.path().join("new.apl")).unwrap(), SAMPLE);
}

#[test]
fn saving_takes_the_globals_and_the_dialect() {
    let folder = tempfile::tempdir().unwrap();
    let transcript = "
      first←⊃ ⋄ mix←↑¨ ⋄ A←1
      ∇F;A;⎕IO
      ⎕IO←A←0
      STOP∇
      F
VALUE ERROR: STOP has no value
F[2]  STOP
      )SAVE 2 ws
SAVED 2 ws";
    check_in(folder.path(), "dyalog", transcript);
    check_in(
        folder.path(),
        "",
        "      )LOAD 2 ws\n      A,⎕IO,⎕ML,(first 7 8),⍴⊃mix ,⊂(1 2)(3 4)\n1 1 1 7 2 2",
    );
}

#[test]
fn a_large_integer_beside_fractions_is_saved_exactly() {
    check(
        "
      A←2 2⍴0.5,9007199254740993 'a',⊂1 2
      )SAVE 2 ws
SAVED 2 ws
      )LOAD 2 ws
      ⍴A ⋄ A[1;2]-9007199254740992
2 2
1",
    );
}

#[test]
fn saving_replaces_only_the_workspace_itself() {
    let folder = tempfile::tempdir().unwrap();
    folder_with_sample(folder.path());
    fs::write(folder.path().join("script.apl"), "A←1 ⍝ by hand\n").unwrap();
    fs::write(folder.path().join("later.apl"), "⍝ aplc: workspace=2\n").unwrap();
    let transcript = "
      )SAVE
NOT SAVED: this workspace has no name; give )SAVE one
      )LOAD 2 script
      )SAVE
NOT SAVED: script.apl was not written by )SAVE; choose another name, or )DROP it
      )SAVE 2 old
NOT SAVED: old.apl is another workspace; )WSID 2 old first to replace it
      )WSID 2 old
WAS 2 script
      )SAVE
SAVED 2 old
      )LOAD 2 later
DOMAIN ERROR: a later aplc saved this workspace: its version is 2, not 1, at later.apl:1
      A
1
      ⎕FX 'F X' '1'
F
      G←F¨
      )ERASE F
      )SAVE
DOMAIN ERROR: G cannot be written, since it holds an earlier definition of F; erase or redefine it
      )DROP 2 later
DROPPED later.apl
      )DROP 2 later
WS NOT FOUND: there is no file for 2 later
      )LIB 2
old  script";
    check_in(folder.path(), "", transcript);
}

#[test]
fn names_and_groups_are_copied_transferred_and_erased() {
    let folder = tempfile::tempdir().unwrap();
    folder_with_sample(folder.path());
    let transcript = "
      MEAN←0
      )PCOPY 2 old STATS
NOT COPIED: MEAN
      )NMS
MEAN.2  THIRD.2
      )COPY 2 old
      ⎕IO,MEAN 2 4
1 3
      )FNS a p
average  means  power
      )ATTACH STATS sign NONE
      )DETACH STATS THIRD
      )GRP STATS
MEAN  sign  NONE
      )GROUP ALL STATS EMPTY
      )GRPS
ALL  STATS
      )GROUP THIRD A
NOT GROUPED: the name THIRD is in use
      )OUT 2 part MEAN MIXED
      )ERASE ALL
NOT ERASED: NONE
      )GRPS
      OLD←MIXED
      )ERASE MIXED
      )IN 2 part
      (OLD≡MIXED),MEAN 1 3
1 2
      )PIN 2 part
NOT COPIED: MEAN MIXED
      )COPY 2 old ⎕IO
      ⎕IO
0";
    check_in(folder.path(), "", transcript);
}
