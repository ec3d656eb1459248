//! The functions on component files, which know a file by the number that it is tied to.

pub mod encoding;
pub mod named;
pub mod store;

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use super::arguments::{choice, for_each_integer, from_os_text, text_array};
use super::files::location::Location;
use crate::array::integer_text;
use crate::primitives::nest;
use crate::{Context, Error, ErrorKind, Result, Value};
use store::{ComponentFile, Hold};

/// A context does not know this type, so that a program that ties no file does not link SQLite.
#[derive(Default)]
struct Ties {
    /// In the order in which they were tied.
    numbered: Vec<(i64, ComponentFile)>,
    /// Those that the file operators of APL/700 have open.
    named: Vec<ComponentFile>,
}

impl Ties {
    fn of(context: &mut Context) -> &mut Self {
        let ties = context.tied_files.get_or_insert_with(|| Box::new(Self::default()));
        ties.downcast_mut().expect("only this module ties files")
    }

    /// A context that tied a file twice could wait for its own hold.
    fn check_untied(&self, location: &Location) -> Result<()> {
        let mut files = self.numbered.iter().map(|tie| &tie.1).chain(&self.named);
        let is_tied = fs::metadata(&location.0).is_ok_and(|named| files.any(|file| file.is(&named)));
        if is_tied { Err(location.tied()) } else { Ok(()) }
    }

    fn position(&self, number: i64) -> Result<usize> {
        let untied =
            || Error::new(ErrorKind::FileTie, format!("no file is tied to {}", integer_text(number)));
        self.numbered.iter().position(|tie| tie.0 == number).ok_or_else(untied)
    }

    fn file(&mut self, number: i64) -> Result<&mut ComponentFile> {
        self.position(number).map(|index| &mut self.numbered[index].1)
    }

    /// The tie numbers in an argument, which must all be in use.
    fn numbers(&self, argument: &Value) -> Result<Vec<i64>> {
        argument.check_vector("the tie numbers")?;
        argument.integers()?.iter().map(|number| self.position(*number).map(|_| *number)).collect()
    }
}

fn tie_by(
    context: &mut Context,
    name: &Value,
    number: &Value,
    open: fn(&Path) -> Result<ComponentFile>,
) -> Result<Value> {
    let location = Location::new(name)?;
    let ties = Ties::of(context);
    ties.check_untied(&location)?;
    let is_free = |number: &i64| ties.numbered.iter().all(|tie| tie.0 != *number);
    let number = match choice(number, 0, i64::MAX, "a tie number")? {
        0 => (1..).find(is_free).unwrap_or_default(),
        number if is_free(&number) => number,
        number => return Err(Error::new(ErrorKind::FileTie, format!("a file is already tied to {number}"))),
    };
    ties.numbered.push((number, open(&location.0)?));
    Ok(Value::Int(number))
}

/// `⎕FCREATE`.
pub fn create(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    tie_by(context, &left, &right, ComponentFile::create)
}

/// `⎕FTIE` and `⎕FSTIE`: every tie is shared.
pub fn tie(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    tie_by(context, &left, &right, ComponentFile::open)
}

/// `⎕FUNTIE`: gives the numbers that were tied, and ignores the others.
pub fn untie(context: &mut Context, right: Value) -> Result<Value> {
    right.check_vector("the tie numbers")?;
    let numbers = right.integers()?;
    let untied = Ties::of(context).numbered.extract_if(.., |tie| numbers.contains(&tie.0));
    Value::from_ints(&untied.map(|tie| tie.0).collect::<Vec<_>>())
}

/// `⎕FERASE`: the name must be that of the tied file.
pub fn erase(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (location, number, ties) = (Location::new(&left)?, right.integer()?, Ties::of(context));
    let file = ties.file(number)?;
    if !fs::metadata(&location.0).is_ok_and(|named| file.is(&named)) {
        let cause =
            format!("the file tied to {number} is {}, not {}", file.name().display(), location.0.display());
        return Err(Error::new(ErrorKind::FileName, cause));
    }
    file.erase()?;
    untie(context, right)?;
    Ok(Value::Int(number))
}

/// `⎕FAPPEND`.
pub fn append(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    Ties::of(context).file(right.integer()?)?.append(&left).map(Value::Int)
}

/// The tied file and the second item of an argument.
fn file_and<'a>(
    context: &'a mut Context,
    argument: &Value,
    what: &str,
) -> Result<(&'a mut ComponentFile, Value)> {
    if argument.shape() != [2] {
        return Err(Error::length(format!("the argument must be a tie number and {what}")));
    }
    Ok((Ties::of(context).file(argument.item(0)?.integer()?)?, argument.item(1)?))
}

/// `⎕FREAD`, of one component or of an array of them.
pub fn read(context: &mut Context, right: Value) -> Result<Value> {
    let (file, numbers) = file_and(context, &right, "a component number")?;
    for_each_integer(&numbers, &|number| file.read(number))
}

/// `⎕FREPLACE`.
pub fn replace(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (file, number) = file_and(context, &right, "a component number")?;
    file.replace(number.integer()?, &left)?;
    number.single()
}

/// `⎕FDROP`.
pub fn drop_components(context: &mut Context, right: Value) -> Result<Value> {
    let (file, count) = file_and(context, &right, "a count")?;
    file.drop_components(count.integer()?)?;
    Ok(right)
}

/// `⎕FSIZE`: the first component number, the next, the size in bytes, and the limit on the size.
pub fn size(context: &mut Context, right: Value) -> Result<Value> {
    let file = Ties::of(context).file(right.integer()?)?;
    let numbers = file.bounds()?;
    Value::from_ints(&[numbers.start, numbers.end, file.size()?, store::MAX_SIZE])
}

/// `⎕FHOLD`.
pub fn hold(context: &mut Context, right: Value) -> Result<Value> {
    hold_within(context, Value::Int(-1), right)
}

/// Dyadic `⎕FHOLD`: frees all files, then holds these, or none if that takes more than so many milliseconds.
pub fn hold_within(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let patience = u64::try_from(choice(&left, -1, i64::MAX, "the time to wait")?).ok();
    let deadline = patience.and_then(|time| Instant::now().checked_add(Duration::from_millis(time)));
    context.console.flush()?;
    let ties = Ties::of(context);
    let numbers = ties.numbers(&right)?;
    ties.numbered.iter_mut().try_for_each(|tie| tie.1.free())?;
    let mut files: Vec<_> =
        ties.numbered.iter_mut().filter(|tie| numbers.contains(&tie.0)).map(|tie| &mut tie.1).collect();
    files.sort_unstable_by_key(|file| file.identity());
    let outcome = files.iter_mut().try_for_each(|file| file.hold(Hold::Immediate, deadline));
    outcome.inspect_err(|_| files.iter_mut().for_each(|file| file.abandon())).map(|()| right)
}

/// `⎕FNUMS`.
pub fn numbers(context: &mut Context) -> Result<Value> {
    Value::from_ints(&Ties::of(context).numbered.iter().map(|tie| tie.0).collect::<Vec<_>>())
}

/// `⎕FNAMES`: a matrix with a row for each of `⎕FNUMS`.
pub fn names(context: &mut Context) -> Result<Value> {
    let ties = &Ties::of(context).numbered;
    let names = text_array(&[ties.len()], ties.iter().map(|tie| from_os_text(tie.1.name().as_os_str())))?;
    nest::disclose(context, names)
}
