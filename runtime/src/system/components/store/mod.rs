//! A component file: numbered arrays in an SQLite database, which several processes may use at once.

mod descriptor;
mod positions;

use std::fs::{self, File, Metadata, TryLockError};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rusqlite::ffi::{SQLITE_IOERR_SHMSIZE, SQLITE_IOERR_WRITE};
use rusqlite::{Connection, ErrorCode, OpenFlags};

pub use self::descriptor::is_open;
use self::descriptor::{COMPANIONS, Descriptor, Identity, identity};
use super::encoding::{decode, encode};
use crate::array::{integer_text, memory};
use crate::console::defer_interrupt;
use crate::system::files::location::{Location, draft_for, folder_of};
use crate::{Error, ErrorKind, Result, Value};

const APPLICATION: i64 = i32::from_be_bytes(*b"APLC") as i64;
const VERSION: i64 = 1;

const SCHEMA: &str = "
    CREATE TABLE bounds (first INTEGER NOT NULL, next INTEGER NOT NULL);
    CREATE TABLE parts (component INTEGER NOT NULL, part INTEGER NOT NULL, bytes BLOB NOT NULL,
                        PRIMARY KEY (component, part));
    INSERT INTO bounds VALUES (1, 1);";

/// The most that SQLite holds in pages of the size that it chooses.
pub const MAX_SIZE: i64 = 4096 * 0xffff_fffe;

/// A component is cut into parts of this size, since SQLite limits the size of one value.
const PART: usize = 16 << 20;

/// The longest wait for another writer that SQLite takes: 24 days.
const PATIENCE: Duration = Duration::from_millis(i32::MAX as u64);

/// A hold makes other processes wait for theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// Each change is permanent at once, as under `⎕FHOLD`.
    Immediate,
    /// Other writers wait too, and changes are seen by others and permanent only after [`ComponentFile::free`].
    Provisional,
}

pub struct ComponentFile {
    connection: Connection,
    /// A hold is a lock on this. It must be dropped after the connection.
    file: Descriptor,
    location: Location,
    hold: Option<Hold>,
}

/// What can go wrong inside a transaction.
enum Failure {
    Database(rusqlite::Error),
    Apl(Error),
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Apl(error)
    }
}

type Attempt<T> = std::result::Result<T, Failure>;

fn failure(location: &Location, failure: impl Into<Failure>) -> Error {
    let error = match failure.into() {
        Failure::Database(error) => error,
        Failure::Apl(error) => return error,
    };
    let kind = match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => ErrorKind::FileFull,
        // This is how SQLite reports a quota, or a limit on the size of files.
        _ if matches!(
            error.sqlite_extended_error_code(),
            Some(SQLITE_IOERR_WRITE | SQLITE_IOERR_SHMSIZE)
        ) =>
        {
            ErrorKind::FileFull
        }
        Some(ErrorCode::OutOfMemory) => ErrorKind::WsFull,
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => ErrorKind::FileTied,
        Some(
            ErrorCode::DatabaseCorrupt
            | ErrorCode::NotADatabase
            | ErrorCode::ConstraintViolation
            | ErrorCode::Unknown,
        )
        | None => ErrorKind::FileDamaged,
        Some(_) => ErrorKind::FileAccess,
    };
    Error::new(kind, format!("{}: {error}", location.0.display()))
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(PATIENCE)?;
    connection.execute_batch(
        "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA synchronous = NORMAL",
    )?;
    Ok(connection)
}

/// The file that SQLite keeps beside a database that is in use.
fn companion(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The log of a deleted file would be taken for that of the next file with its name.
fn remove_companions(path: &Path) {
    for suffix in COMPANIONS {
        fs::remove_file(companion(path, suffix)).ok();
    }
}

impl ComponentFile {
    /// Makes a file that does not exist. No process ever sees it half made.
    pub fn create(path: &Path) -> Result<Self> {
        let location = Location(path.to_owned());
        let refused = |error| location.failure("created", &error);
        let folder =
            File::open(folder_of(path)).and_then(|folder| folder.lock().map(|()| folder)).map_err(refused)?;
        if fs::symlink_metadata(path).is_ok() {
            return Err(Error::new(ErrorKind::FileName, format!("{} already exists", path.display())));
        }
        // The lock on the folder keeps these from being a new file's.
        remove_companions(path);
        let deferred = defer_interrupt();
        let draft = draft_for(path, 0o666).map_err(refused)?;
        let script = format!(
            "BEGIN; PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {VERSION}; {SCHEMA} COMMIT;
             PRAGMA journal_mode = WAL"
        );
        connect(draft.path())
            .and_then(|new| new.execute_batch(&script))
            .map_err(|error| failure(&location, error))?;
        draft.persist_noclobber(path).map_err(|error| refused(error.error))?;
        drop((deferred, folder));
        Self::open(path)
    }

    pub fn open(path: &Path) -> Result<Self> {
        let location = Location(path.to_owned());
        let refused = |error| location.failure("tied", &error);
        let foreign =
            |what: &str| Error::new(ErrorKind::FileAccess, format!("{} {what}", location.0.display()));
        let not_ours = || foreign("is not a component file of aplc");
        let path = fs::canonicalize(path).map_err(refused)?;
        if !path.is_file() {
            return Err(not_ours());
        }
        let file = Descriptor::open(path, &location)?;
        let query = "SELECT application_id, user_version FROM pragma_application_id, pragma_user_version";
        let identify =
            |connection: Connection| Ok((connection.query_row(query, [], |row| row.try_into())?, connection));
        match connect(&file.path).and_then(identify) {
            Ok(((APPLICATION, VERSION), connection)) => Ok(Self { connection, file, location, hold: None }),
            Ok(((APPLICATION, version), _)) => Err(foreign(&format!(
                "has format version {version}, but this program reads version {VERSION}"
            ))),
            Err(error) if error.sqlite_error_code() != Some(ErrorCode::NotADatabase) => {
                Err(failure(&location, error))
            }
            _ => Err(not_ours()),
        }
    }

    /// The name by which it was opened.
    pub fn name(&self) -> &Path {
        &self.location.0
    }

    pub fn is(&self, other: &Metadata) -> bool {
        self.identity() == identity(other)
    }

    /// The same in every process. Holding files in this order avoids deadlock.
    pub fn identity(&self) -> Identity {
        self.file.identity
    }

    fn error(&self, kind: ErrorKind, cause: &str) -> Error {
        Error::new(kind, format!("{}: {cause}", self.name().display()))
    }

    fn run(&self, statement: &str) -> Result<()> {
        let outcome =
            self.connection.prepare_cached(statement).and_then(|mut statement| statement.raw_execute());
        outcome.map(drop).map_err(|error| failure(&self.location, error))
    }

    /// Gives `body` the numbers of the components. It sees one state of the file, and changes all or nothing.
    fn transaction<T>(&self, writes: bool, body: impl FnOnce(Range<i64>) -> Attempt<T>) -> Result<T> {
        let (begin, commit, undo) = match self.hold {
            Some(Hold::Provisional) if self.connection.is_autocommit() => {
                return Err(
                    self.error(ErrorKind::FileAccess, "an earlier failure undid the changes under this hold")
                );
            }
            Some(Hold::Provisional) => ("SAVEPOINT step", "RELEASE step", "ROLLBACK TO step; RELEASE step"),
            _ => (if writes { "BEGIN IMMEDIATE" } else { "BEGIN" }, "COMMIT", "ROLLBACK"),
        };
        self.run(begin)?;
        let outcome = self.read_bounds().and_then(body).map_err(|error| failure(&self.location, error));
        let outcome = outcome.and_then(|result| self.run(commit).map(|()| result));
        if outcome.is_err() {
            // This fails if SQLite has already undone the transaction.
            self.connection.execute_batch(undo).ok();
        }
        outcome
    }

    fn read_bounds(&self) -> Attempt<Range<i64>> {
        let mut query = self.connection.prepare_cached("SELECT first, next FROM bounds")?;
        match query.query_row([], |row| row.try_into())? {
            (first @ 1.., next) if (first..i64::MAX).contains(&next) => Ok(first..next),
            _ => Err(self.error(ErrorKind::FileDamaged, "its component numbers are out of order").into()),
        }
    }

    fn set_bounds(&self, numbers: Range<i64>) -> Attempt<()> {
        self.connection
            .prepare_cached("UPDATE bounds SET first = ?, next = ?")?
            .execute([numbers.start, numbers.end])?;
        Ok(())
    }

    fn check_number(&self, number: i64, numbers: &Range<i64>) -> Result<()> {
        let present = match numbers.contains(&number) {
            true => return Ok(()),
            false if numbers.is_empty() => "none".to_owned(),
            false => format!("{} to {}", numbers.start, numbers.end - 1),
        };
        Err(self.error(
            ErrorKind::FileIndex,
            &format!("there is no component {}; it has {present}", integer_text(number)),
        ))
    }

    fn delete(&self, numbers: Range<i64>) -> Attempt<()> {
        let mut statement =
            self.connection.prepare_cached("DELETE FROM parts WHERE component >= ? AND component < ?")?;
        statement.execute([numbers.start, numbers.end])?;
        Ok(())
    }

    fn insert(&self, number: i64, bytes: &[u8]) -> Attempt<()> {
        let mut statement = self.connection.prepare_cached("INSERT INTO parts VALUES (?, ?, ?)")?;
        for (bytes, part) in bytes.chunks(PART).zip(0i64..) {
            statement.execute((number, part, bytes))?;
        }
        Ok(())
    }

    /// The numbers of the components; the end is the number that the next one will have.
    pub fn bounds(&self) -> Result<Range<i64>> {
        self.transaction(false, Ok)
    }

    /// The size of the file in bytes.
    pub fn size(&self) -> Result<i64> {
        let query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        self.connection.query_row(query, [], |row| row.get(0)).map_err(|error| failure(&self.location, error))
    }

    pub fn read(&self, number: i64) -> Result<Value> {
        let bytes = self.transaction(false, |numbers| {
            self.check_number(number, &numbers)?;
            let mut query = self
                .connection
                .prepare_cached("SELECT bytes FROM parts WHERE component = ? ORDER BY part")?;
            let (mut parts, mut bytes) = (query.query([number])?, Vec::new());
            while let Some(row) = parts.next()? {
                let part = row.get_ref(0)?.as_blob().unwrap_or_default();
                memory::check_room(bytes.len() + part.len(), 2)?;
                bytes.extend_from_slice(part);
            }
            Ok(bytes)
        })?;
        decode(&bytes)?
            .ok_or_else(|| self.error(ErrorKind::FileDamaged, &format!("component {number} is damaged")))
    }

    /// Adds a component at the end, and gives its number.
    pub fn append(&self, value: &Value) -> Result<i64> {
        let bytes = encode(value)?;
        self.transaction(true, |numbers| {
            self.insert(numbers.end, &bytes)?;
            self.set_bounds(numbers.start..numbers.end + 1)?;
            Ok(numbers.end)
        })
    }

    pub fn replace(&self, number: i64, value: &Value) -> Result<()> {
        let bytes = encode(value)?;
        self.transaction(true, |numbers| {
            self.check_number(number, &numbers)?;
            self.delete(number..number + 1)?;
            self.insert(number, &bytes)
        })
    }

    /// Drops components from the start, or from the end if the count is negative. The others keep their numbers.
    pub fn drop_components(&self, count: i64) -> Result<()> {
        self.transaction(true, |Range { start, end }| {
            if count.unsigned_abs() > end.abs_diff(start) {
                let cause =
                    format!("{} components cannot be dropped from {}", count.unsigned_abs(), end - start);
                return Err(self.error(ErrorKind::FileIndex, &cause).into());
            }
            self.delete(if count < 0 { end + count..end } else { start..start + count })?;
            self.set_bounds(start + count.max(0)..end + count.min(0))
        })
    }

    /// Frees the file if this process holds it, and then waits until no other does; TIMEOUT at the deadline.
    pub fn hold(&mut self, hold: Hold, deadline: Option<Instant>) -> Result<()> {
        self.free()?;
        loop {
            let outcome = match deadline {
                Some(_) => self.file.try_lock(),
                None => self.file.lock().map_err(TryLockError::Error),
            };
            match outcome {
                Ok(()) => break,
                // A library's host may have handlers that do not restart calls.
                Err(TryLockError::Error(error)) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(TryLockError::Error(error)) => return Err(self.location.failure("held", &error)),
                Err(_) if deadline <= Some(Instant::now()) => {
                    return Err(self.error(ErrorKind::Timeout, "another process still holds it"));
                }
                Err(_) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
        self.hold = Some(hold);
        match hold {
            Hold::Immediate => Ok(()),
            Hold::Provisional => self.run("BEGIN IMMEDIATE").inspect_err(|_| self.abandon()),
        }
    }

    /// Ends any hold, and makes its provisional changes permanent.
    pub fn free(&mut self) -> Result<()> {
        let outcome = if self.hold == Some(Hold::Provisional) { self.run("COMMIT") } else { Ok(()) };
        self.abandon();
        outcome
    }

    /// Ends any hold, and undoes its provisional changes. So does the end of the process, or dropping this.
    pub fn abandon(&mut self) {
        if !self.connection.is_autocommit() {
            self.run("ROLLBACK").ok();
        }
        if self.hold.take().is_some() {
            self.file.unlock().ok();
        }
    }

    /// Deletes the file, unless it is open elsewhere. Drop this if it succeeds.
    pub fn erase(&mut self) -> Result<()> {
        self.alone("erased", |path| fs::remove_file(path))
    }

    /// Gives the file a name that is free, unless it is open elsewhere. Drop this if it succeeds.
    pub fn rename(&mut self, new: &Path) -> Result<()> {
        self.alone("renamed", |old| {
            // A link, unlike a move, never replaces a file.
            fs::hard_link(old, new)?;
            remove_companions(new);
            fs::remove_file(old).inspect_err(|_| _ = fs::remove_file(new))
        })
    }

    /// Takes the file's name away, once it has no log and no other user. `action` completes "cannot be".
    fn alone(&mut self, action: &str, unlink: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<()> {
        self.abandon();
        let refused = |error| self.location.failure(action, &error);
        let in_use = || self.error(ErrorKind::FileTied, "it is tied elsewhere");
        self.file.check_path().map_err(refused)?;
        if !self.file.claim() {
            return Err(in_use());
        }
        self.connection.busy_timeout(Duration::ZERO).ok();
        let outcome = match self.connection.execute_batch("PRAGMA journal_mode = DELETE") {
            Ok(()) => unlink(&self.file.path).map_err(refused),
            // Other programs that use SQLite know nothing of the claim.
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => Err(in_use()),
            Err(error) => Err(failure(&self.location, error)),
        };
        self.connection.busy_timeout(PATIENCE).ok();
        outcome.inspect_err(|_| {
            self.keep_log();
            self.file.share();
        })
    }

    /// Lets readers go on beside a writer. The file works without, so a failure does not matter.
    pub fn keep_log(&self) {
        self.connection.execute_batch("PRAGMA journal_mode = WAL").ok();
    }
}

#[cfg(test)]
mod tests;
