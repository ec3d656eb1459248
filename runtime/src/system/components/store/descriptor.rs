//! Our own descriptor of a component file, and the rules that SQLite's locking needs its user to keep.
//!
//! - SQLite's locks are POSIX ones, which a process loses when it closes any descriptor of the file. So none is
//!   closed, and nothing else opens the file, while any context of the process has it open.
//! - The child of a `fork` has SQLite's record of those locks without the locks, so it cannot use the file.
//! - SQLite finds the log by the file's name, so all who have a file open must know it by one name. Each says
//!   which by sharing a lock on a byte, far beyond the end, that stands for that name.

use std::ffi::{OsStr, c_int, c_short};
use std::fs::{self, File, Metadata};
use std::io;
use std::ops::{Deref, Range};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::system::files::location::{Location, folder_of};
use crate::{Error, ErrorKind, Result};

/// The ends of the names of the files that SQLite keeps beside a database.
pub(super) const COMPANIONS: [&str; 3] = ["-wal", "-shm", "-journal"];

/// The bytes that stand for names.
const NAMES: Range<i64> = 1 << 62..(1 << 62) + (1 << 32);

/// The device and the inode.
pub type Identity = (u64, u64);

pub fn identity(file: &Metadata) -> Identity {
    (file.dev(), file.ino())
}

struct OpenFile {
    identity: Identity,
    process: u32,
    /// Each is in use if it is shared with a [`Descriptor`].
    descriptors: Vec<Arc<File>>,
}

fn open_files() -> MutexGuard<'static, Vec<OpenFile>> {
    static OPEN: Mutex<Vec<OpenFile>> = Mutex::new(Vec::new());
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn position(files: &[OpenFile], path: &Path) -> Option<usize> {
    let wanted = identity(&fs::metadata(path).ok()?);
    files.iter().position(|file| file.identity == wanted)
}

fn is_companion(files: &[OpenFile], path: &Path) -> bool {
    let database = |suffix: &&str| path.as_os_str().as_bytes().strip_suffix(suffix.as_bytes());
    COMPANIONS
        .iter()
        .filter_map(database)
        .any(|name| position(files, OsStr::from_bytes(name).as_ref()).is_some())
}

/// Whether a file is a component file that this process has open, or a part of one.
pub fn is_open(path: &Path) -> bool {
    let files = open_files();
    !files.is_empty() && (position(&files, path).is_some() || is_companion(&files, path))
}

pub(super) struct Descriptor {
    /// Only absent while it is dropped.
    file: Option<Arc<File>>,
    pub identity: Identity,
    /// With no symbolic links.
    pub path: PathBuf,
    /// The byte that stands for the path.
    name: i64,
}

impl Deref for Descriptor {
    type Target = File;

    fn deref(&self) -> &File {
        self.file.as_ref().expect("it has not been dropped")
    }
}

impl Descriptor {
    /// `path` is that of a regular file, with no symbolic links.
    pub fn open(path: PathBuf, location: &Location) -> Result<Self> {
        let refused = |error| location.failure("tied", &error);
        let tied = |cause: &str| Error::new(ErrorKind::FileTied, format!("{} {cause}", location.0.display()));
        let folder = fs::metadata(folder_of(&path)).map_err(refused)?.ino().to_le_bytes();
        let name = crc32fast::hash(&[&folder, path.file_name().unwrap_or_default().as_bytes()].concat());

        let mut files = open_files();
        if is_companion(&files, &path) {
            return Err(tied("is part of a tied file"));
        }
        let known = position(&files, &path).map(|index| &files[index]);
        if known.is_some_and(|known| known.process != std::process::id()) {
            return Err(tied("was tied in the parent of this process, when that forked"));
        }
        let spare =
            known.and_then(|known| known.descriptors.iter().find(|file| Arc::strong_count(file) == 1));
        let (file, identity) = match (known, spare) {
            (Some(known), Some(spare)) => (spare.clone(), known.identity),
            _ => add_descriptor(&mut files, &path).map_err(refused)?,
        };
        drop(files);

        let this = Self { file: Some(file), identity, path, name: NAMES.start + i64::from(name) };
        this.share();
        this.check_path().map_err(refused)?;
        if [NAMES.start..this.name, this.name + 1..NAMES.end].into_iter().any(|others| this.is_locked(others))
        {
            return Err(tied("is tied under another name"));
        }
        Ok(this)
    }

    /// Fails if the file has been moved or deleted.
    pub fn check_path(&self) -> io::Result<()> {
        let is_there = identity(&fs::metadata(&self.path)?) == self.identity;
        if is_there { Ok(()) } else { Err(io::ErrorKind::NotFound.into()) }
    }

    /// Joins the users of the file, once nobody has it alone.
    pub fn share(&self) {
        _ = self.lock_bytes(libc::F_OFD_SETLK, libc::F_UNLCK, NAMES);
        let lock = || self.lock_bytes(libc::F_OFD_SETLKW, libc::F_RDLCK, self.name..self.name + 1);
        while lock().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
    }

    /// Keeps others from opening the file until [`Descriptor::share`], unless somebody has it open now.
    pub fn claim(&self) -> bool {
        let outcome = self.lock_bytes(libc::F_OFD_SETLK, libc::F_WRLCK, NAMES);
        !outcome.is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
    }

    fn is_locked(&self, bytes: Range<i64>) -> bool {
        !bytes.is_empty()
            && self
                .lock_bytes(libc::F_OFD_GETLK, libc::F_WRLCK, bytes)
                .is_ok_and(|kind| kind != libc::F_UNLCK)
    }

    /// These locks belong to the descriptor, not to the process. Where a file system has none, nobody is refused.
    fn lock_bytes(&self, command: c_int, kind: c_int, bytes: Range<i64>) -> io::Result<c_int> {
        let mut lock = libc::flock {
            l_type: kind as c_short,
            l_whence: libc::SEEK_SET as c_short,
            l_start: bytes.start,
            l_len: bytes.end - bytes.start,
            l_pid: 0,
        };
        // SAFETY: the descriptor is open, and the call writes only to `lock`.
        match unsafe { libc::fcntl(self.as_raw_fd(), command, &raw mut lock) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(lock.l_type.into()),
        }
    }
}

fn add_descriptor(files: &mut Vec<OpenFile>, path: &Path) -> io::Result<(Arc<File>, Identity)> {
    // If a standard stream is closed, the file must not take its place and receive what is printed.
    while let Some(filler) =
        File::open("/dev/null").ok().filter(|file| file.as_raw_fd() <= libc::STDERR_FILENO)
    {
        std::mem::forget(filler);
    }
    // Only a descriptor that can write can claim the file.
    let file = Arc::new(File::options().read(true).write(true).open(path).or_else(|_| File::open(path))?);
    let identity = identity(&file.metadata()?);
    match files.iter_mut().find(|known| known.identity == identity) {
        Some(known) => known.descriptors.push(file.clone()),
        None => {
            files.push(OpenFile { identity, process: std::process::id(), descriptors: vec![file.clone()] })
        }
    }
    Ok((file, identity))
}

impl Drop for Descriptor {
    fn drop(&mut self) {
        // The descriptor may stay open, here or in a child.
        _ = self.unlock();
        _ = self.lock_bytes(libc::F_OFD_SETLK, libc::F_UNLCK, NAMES);
        let mut files = open_files();
        self.file = None;
        files.retain(|known| known.descriptors.iter().any(|file| Arc::strong_count(file) > 1));
    }
}
