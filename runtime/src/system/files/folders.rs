//! The names in folders: `⎕NEXISTS`, `⎕NINFO`, `⎕NDIR`, `⎕MKDIR` and `⎕NDELETE`.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileTypeExt;

use super::location::Location;
use crate::array::integer_text;
use crate::system::arguments::{choice, for_each_integer, for_each_name, from_os_text, is_text, text_array};
use crate::{Context, Error, Result, Value};

/// `⎕NEXISTS`.
pub fn exists(_context: &mut Context, right: Value) -> Result<Value> {
    for_each_name(&right, &mut |name| {
        if is_text(name) && name.is_empty() {
            return Ok(false.into());
        }
        let location = Location::new(name)?;
        match fs::symlink_metadata(&location.0) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                Err(location.failure("examined", &error))
            }
            outcome => Ok(outcome.is_ok().into()),
        }
    })
}

/// `⎕NINFO`: 0 is the name, 1 the type and 2 the size.
pub fn information(_context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let property = |number: i64| {
        for_each_name(&right, &mut |name| {
            let location = Location::new(name)?;
            let file = fs::metadata(&location.0)
                .or_else(|_| fs::symlink_metadata(&location.0))
                .map_err(|error| location.failure("examined", &error))?;
            match number {
                0 => Ok(name.clone()),
                1 => Ok(type_number(file.file_type()).into()),
                2 => Ok((file.len() as usize).into()),
                _ => Err(Error::nonce(format!(
                    "⎕NINFO has the properties 0, 1 and 2, not {}",
                    integer_text(number)
                ))),
            }
        })
    };
    for_each_integer(&left, &property)
}

fn type_number(kind: fs::FileType) -> usize {
    let tests = [
        kind.is_dir(),
        kind.is_file(),
        kind.is_char_device(),
        kind.is_symlink(),
        kind.is_block_device(),
        kind.is_fifo(),
    ];
    1 + tests.iter().take_while(|holds| !**holds).count()
}

/// `⎕NDIR`: the names in a folder, in order. An empty name stands for the current folder.
pub fn list(_context: &mut Context, right: Value) -> Result<Value> {
    let location =
        if is_text(&right) && right.is_empty() { Location(".".into()) } else { Location::new(&right)? };
    let mut names = fs::read_dir(&location.0)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>())
        .map_err(|error| location.failure("listed", &error))?;
    names.sort_unstable();
    text_array(&[names.len()], names.iter().map(|name| from_os_text(name)))
}

/// The left argument of `⎕MKDIR` and `⎕NDELETE`: whether there may be nothing to do, and whether to do all levels.
fn flags(left: &Value) -> Result<(bool, bool)> {
    choice(left, 0, 3, "the left argument").map(|flags| (flags & 1 != 0, flags & 2 != 0))
}

/// `⎕MKDIR`.
pub fn make(context: &mut Context, right: Value) -> Result<Value> {
    make_with_flags(context, Value::Int(0), right)
}

/// Dyadic `⎕MKDIR`. The result is 1 for each folder that was made.
pub fn make_with_flags(_context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (may_exist, makes_parents) = flags(&left)?;
    for_each_name(&right, &mut |name| {
        let location = Location::new(name)?;
        let parents = location.0.parent().filter(|_| makes_parents).map_or(Ok(()), fs::create_dir_all);
        match parents.and_then(|()| fs::create_dir(&location.0)) {
            Ok(()) => Ok(true.into()),
            Err(_) if may_exist && location.0.is_dir() => Ok(false.into()),
            Err(error) => Err(location.failure("made", &error)),
        }
    })
}

/// `⎕NDELETE`.
pub fn delete(context: &mut Context, right: Value) -> Result<Value> {
    delete_with_flags(context, Value::Int(0), right)
}

/// Dyadic `⎕NDELETE`. The result is 1 for each name that was deleted. Links are deleted, not followed.
pub fn delete_with_flags(_context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (may_be_missing, deletes_contents) = flags(&left)?;
    for_each_name(&right, &mut |name| {
        let location = Location::new(name)?;
        location.check_untied()?;
        let outcome = fs::symlink_metadata(&location.0).and_then(|file| match file.is_dir() {
            true if deletes_contents => fs::remove_dir_all(&location.0),
            true => fs::remove_dir(&location.0),
            false => fs::remove_file(&location.0),
        });
        match outcome {
            Ok(()) => Ok(true.into()),
            Err(error) if may_be_missing && error.kind() == ErrorKind::NotFound => Ok(false.into()),
            Err(error) => Err(location.failure("deleted", &error)),
        }
    })
}
