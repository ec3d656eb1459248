//! Reading and writing the whole of a file or of a standard stream.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::encoding::{Encoding, unify_line_endings};
use crate::console::{defer_interrupt, read_all};
use crate::system::arguments::os_text;
use crate::system::components::store;
use crate::{Context, Error, ErrorKind, Result, Value};

/// What to do with a file that exists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Create,
    Replace,
    Append,
}

/// A file's text, with every line ending made a line feed.
pub struct Text {
    pub content: String,
    pub encoding: Encoding,
    pub line_ending: &'static str,
}

/// The name of a file or a folder.
pub struct Location(pub PathBuf);

impl Location {
    pub fn new(name: &Value) -> Result<Self> {
        match os_text(name, "a file name")? {
            name if name.is_empty() => Err(Error::new(ErrorKind::FileName, "the file name is empty".into())),
            name => Ok(Self(name.into())),
        }
    }

    fn is_standard(&self, device: &str) -> bool {
        self.0.as_os_str() == "-" || self.0.as_os_str() == device
    }

    /// How errors name it as a source.
    pub fn description(&self) -> String {
        if self.is_standard("/dev/stdin") { "standard input".into() } else { self.0.display().to_string() }
    }

    /// The APL error for the system's. `action` completes "cannot be".
    pub fn failure(&self, action: &str, error: &io::Error) -> Error {
        let message = error.to_string();
        let reason = message.split(" (os error").next().unwrap_or_default().to_lowercase();
        Error::new(ErrorKind::for_system(error), format!("{} cannot be {action}: {reason}", self.0.display()))
    }

    pub fn tied(&self) -> Error {
        Error::new(ErrorKind::FileTied, format!("{} is tied; untie it first", self.0.display()))
    }

    /// FILE TIED if this process has the file tied. Even reading it would give up the locks of the tie.
    pub fn check_untied(&self) -> Result<()> {
        if store::is_open(&self.0) { Err(self.tied()) } else { Ok(()) }
    }

    /// Whether it is a regular file that can be read, and whose last line has no ending.
    pub fn has_open_line(&self, encoding: Encoding) -> Result<bool> {
        if self.is_standard("/dev/stdout") || self.is_standard("/dev/stderr") || !self.0.is_file() {
            return Ok(false);
        }
        self.check_untied()?;
        let endings = [encoding.encode("\n".into())?, encoding.encode("\r".into())?];
        let mut last = endings[0].clone();
        let mut read_last = || {
            let file = File::open(&self.0)?;
            // This waits for the end of another program's append.
            file.lock_shared().ok();
            let size = file.metadata()?.len();
            file.read_exact_at(&mut last, size.saturating_sub(endings[0].len() as u64))?;
            io::Result::Ok(size)
        };
        Ok(read_last().is_ok_and(|size| size > encoding.mark().len() as u64) && !endings.contains(&last))
    }

    pub fn read(&self, context: &mut Context) -> Result<Vec<u8>> {
        if self.is_standard("/dev/stdin") {
            return context.console.read_rest();
        }
        self.check_untied()?;
        let failure = |error| self.failure("read", &error);
        let mut file = File::open(&self.0).map_err(failure)?;
        let size = file.metadata().map_err(failure)?.len();
        read_all(&mut file, size as usize)?.map_err(failure)
    }

    pub fn read_text(&self, context: &mut Context, encoding: Option<&Value>) -> Result<Text> {
        let stated = encoding.map(Encoding::from_value).transpose()?;
        let (mut content, encoding) = Encoding::decode(self.read(context)?, stated, &self.description())?;
        let line_ending = unify_line_endings(&mut content);
        Ok(Text { content, encoding, line_ending })
    }

    /// Writes all of `bytes` or changes nothing, and gives the count. `mark` goes first, unless something is there.
    pub fn write(&self, context: &mut Context, mark: &[u8], bytes: &[u8], mode: Mode) -> Result<usize> {
        let is_error = self.0.as_os_str() == "/dev/stderr";
        if is_error || self.is_standard("/dev/stdout") {
            let mark = if mode == Mode::Append { &[] } else { mark };
            for part in [mark, bytes] {
                if is_error { context.console.write_error(part) } else { context.console.write_bytes(part) }?;
            }
            return Ok(mark.len() + bytes.len());
        }
        self.check_untied()?;
        let put = |mut file: &File| file.write_all(mark).and_then(|()| file.write_all(bytes));
        let outcome = match fs::metadata(&self.0).ok() {
            // A device or a pipe has no contents to replace.
            Some(old) if !old.is_file() => {
                OpenOptions::new().write(true).open(&self.0).and_then(|file| put(&file))
            }
            _ if mode == Mode::Append => {
                return append(&self.0, mark, bytes).map_err(|error| self.failure("written", &error));
            }
            Some(_) if mode == Mode::Create => Err(io::ErrorKind::AlreadyExists.into()),
            old => replace(&self.0, old, mode, &put),
        };
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::new(ErrorKind::FileName, format!("{} already exists", self.0.display())))
            }
            _ => outcome.map(|()| mark.len() + bytes.len()).map_err(|error| self.failure("written", &error)),
        }
    }

    pub fn write_text(
        &self,
        context: &mut Context,
        text: String,
        encoding: Encoding,
        mode: Mode,
    ) -> Result<Value> {
        self.write(context, encoding.mark(), &encoding.encode(text)?, mode).map(Value::from)
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file that can be renamed to `path`. It is deleted when it is dropped.
pub fn draft_for(path: &Path, permissions: u32) -> io::Result<NamedTempFile> {
    let permissions = fs::Permissions::from_mode(permissions);
    tempfile::Builder::new().prefix(".apl-").permissions(permissions).tempfile_in(folder_of(path))
}

fn replace(
    path: &Path,
    old: Option<Metadata>,
    mode: Mode,
    put: &dyn Fn(&File) -> io::Result<()>,
) -> io::Result<()> {
    let _deferred = defer_interrupt();
    // A link keeps pointing to the file.
    let path = if old.is_some() { &fs::canonicalize(path)? } else { path };
    let draft = draft_for(path, if old.is_some() { 0o600 } else { 0o666 })?;
    if let Some(old) = old {
        // A rename alone would replace a file that is read-only.
        OpenOptions::new().write(true).open(path)?;
        // Not everyone may give a file away; it is then the writer's.
        fchown(draft.as_file(), Some(old.uid()), Some(old.gid())).ok();
        draft.as_file().set_permissions(old.permissions())?;
    }
    put(draft.as_file())?;
    draft.as_file().sync_all()?;
    if mode == Mode::Create { draft.persist_noclobber(path) } else { draft.persist(path) }?;
    Ok(())
}

fn append(path: &Path, mark: &[u8], bytes: &[u8]) -> io::Result<usize> {
    let mut file = OpenOptions::new().append(true).create(true).open(path)?;
    // The lock keeps other programs' text from being cut off with ours. Some file systems have none.
    file.lock().ok();
    let _deferred = defer_interrupt();
    let size = file.metadata()?.len();
    let mark = if size == 0 { mark } else { &[] };
    if let Err(error) = file.write_all(mark).and_then(|()| file.write_all(bytes)) {
        file.set_len(size)?;
        return Err(error);
    }
    Ok(mark.len() + bytes.len())
}
