//! The file operators of APL/700, which know a file by its name. Here are those on whole files.

pub mod contents;
mod name;

use std::fs;
use std::time::{Instant, SystemTime};

use super::Ties;
use super::store::{ComponentFile, Hold, MAX_SIZE};
use crate::array::integer_text;
use crate::system::files::location::Location;
use crate::system::time::stamp;
use crate::{Context, Error, ErrorKind, Result, Value};
use name::{EXTENSION, FileName};

/// Beyond this many, the files that are not held are closed.
const MOST_OPEN: usize = 32;

/// The class of its errors in `⎕ET` is that of a FILE ACCESS ERROR.
#[cold]
fn fault(name: &str, cause: String) -> Error {
    Error::new(ErrorKind::Event { name: name.to_owned(), code: [1, 19] }, cause)
}

/// The position of a file among the open ones, once its password has been checked.
fn open(context: &mut Context, name: &FileName) -> Result<usize> {
    let shown = name.path.display();
    let found = fs::metadata(&name.path)
        .map_err(|_| fault("FILE NONEXISTENT", format!("there is no file {shown}")))?;
    let index = match Ties::of(context).named.iter().position(|file| file.is(&found)) {
        Some(index) => index,
        None => {
            Ties::of(context).check_untied(&Location(name.path.clone()))?;
            let files = &mut Ties::of(context).named;
            if files.len() >= MOST_OPEN {
                files.retain(ComponentFile::is_held);
            }
            files.push(ComponentFile::open(&name.path)?);
            files.len() - 1
        }
    };
    if Ties::of(context).named[index].password()? != name.password {
        return Err(fault("FILE LOCKED", format!("{shown} is not named with its password")));
    }
    Ok(index)
}

fn file<'a>(context: &'a mut Context, name: &FileName) -> Result<&'a mut ComponentFile> {
    open(context, name).map(|index| &mut Ties::of(context).named[index])
}

/// Runs one operation as a whole, once no other process holds the file.
fn holding<T>(
    context: &mut Context,
    name: &FileName,
    hold: Hold,
    operation: impl FnOnce(&ComponentFile) -> Result<T>,
) -> Result<T> {
    let file = file(context, name)?;
    if file.is_held() {
        return operation(file);
    }
    file.hold(hold, None)?;
    let outcome = operation(file).inspect_err(|_| file.abandon())?;
    file.free().map(|()| outcome)
}

fn check_free(name: &FileName) -> Result<()> {
    match fs::symlink_metadata(&name.path) {
        Ok(_) => Err(fault("FILE ALREADY EXISTS", format!("there is a file {}", name.path.display()))),
        Err(_) => Ok(()),
    }
}

/// `⍍F` makes a file, and `⍍'NAME[OLD/NEW]'` changes its password.
pub fn create(context: &mut Context, right: Value) -> Result<Value> {
    let name = FileName::with_change(&right)?.require_own()?;
    let Some(new) = &name.new_password else {
        check_free(&name)?;
        let file = ComponentFile::create(&name.path)?;
        return if name.password.is_empty() {
            Ok(right)
        } else {
            file.set_password(&name.password).map(|()| right)
        };
    };
    holding(context, &name, Hold::Provisional, |file| file.set_password(new))?;
    let stem = name.path.file_stem().unwrap_or_default().to_string_lossy();
    Value::from_text(&if new.is_empty() { stem.into_owned() } else { format!("{stem}[{new}]") })
}

/// `G⍍F` gives a file the name and the password of `G`.
pub fn rename(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (new, old) = (FileName::new(&left)?.require_own()?, FileName::new(&right)?.require_own()?);
    let index = open(context, &old)?;
    check_free(&new)?;
    let files = &mut Ties::of(context).named;
    if files[index].is_held() {
        return Err(Error::new(ErrorKind::FileTied, format!("{} is held", old.path.display())));
    }
    files[index].rename(&new.path)?;
    files.remove(index);
    let file = ComponentFile::open(&new.path)?;
    file.keep_log();
    file.set_password(&new.password).map(|()| left)
}

/// `⍔F`: 1 if the file is destroyed, and 0 if there is none or another process is using it.
pub fn destroy(context: &mut Context, right: Value) -> Result<Value> {
    let name = FileName::new(&right)?;
    if !name.is_own || !name.path.exists() {
        return Ok(false.into());
    }
    let index = open(context, &name)?;
    match Ties::of(context).named.remove(index).erase() {
        Err(error) if error.kind == ErrorKind::FileTied => Ok(false.into()),
        outcome => outcome.map(|()| true.into()),
    }
}

/// `⍰F`
pub fn exists(_: &mut Context, right: Value) -> Result<Value> {
    Ok(FileName::new(&right)?.path.is_file().into())
}

/// `I⍰F`
pub fn query(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (which, name) = (left.integer()?, FileName::new(&right)?);
    let (size, count, changed) =
        holding(context, &name, Hold::Immediate, |file| Ok((file.size()?, file.count()?, file.changed())))?;
    Ok(Value::Int(match which {
        1 => size,
        2 => MAX_SIZE,
        3 => count,
        // A file is never reorganised, and only this process is known to have it open.
        4 | 6 => 0,
        5 => 1,
        7 => return stamp(context, changed.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()),
        _ => return Err(Error::domain(format!("a file has attributes 1 to 7, not {}", integer_text(which)))),
    }))
}

/// `⌻I`: whether this program is using files, and how many it has open.
pub fn interrogate(context: &mut Context, right: Value) -> Result<Value> {
    let count = Ties::of(context).named.len();
    match right.integer()? {
        1 => Ok((count > 0).into()),
        2 => Ok(count.into()),
        other => Err(Error::domain(format!("⌻ takes 1 or 2, not {}", integer_text(other)))),
    }
}

/// `⎕FA`: the files that may still be made, on which there is no quota, and those in the current folder.
pub fn file_area(_: &mut Context) -> Result<Value> {
    let paths = fs::read_dir(".").into_iter().flatten().flatten().map(|entry| entry.path());
    let count = paths.filter(|path| path.extension().is_some_and(|own| own == EXTENSION)).count() as i64;
    Value::from_ints(&[i64::from(i32::MAX) - count, count])
}

fn hold_until(context: &mut Context, name: Value, deadline: Option<Instant>) -> Result<Value> {
    context.console.flush()?;
    let file = file(context, &FileName::new(&name)?)?;
    if file.is_held() { Ok(name) } else { file.hold(Hold::Provisional, deadline).map(|()| name) }
}

/// `⍓F`: changes from here on are provisional.
pub fn hold(context: &mut Context, right: Value) -> Result<Value> {
    hold_until(context, right, None)
}

/// `⍯F`: a hold that does not wait. That of another process cannot be broken.
pub fn preempt(context: &mut Context, right: Value) -> Result<Value> {
    FileName::new(&right)?.require_own()?;
    hold_until(context, right, Some(Instant::now())).map_err(|error| match error.kind {
        ErrorKind::Timeout => Error::new(ErrorKind::FileTied, error.cause.clone()),
        _ => error,
    })
}

/// `⍌F`: makes the changes under a hold permanent.
pub fn free(context: &mut Context, right: Value) -> Result<Value> {
    file(context, &FileName::new(&right)?)?.free().map(|()| right)
}
