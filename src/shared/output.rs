//! What commands write. A file is written so that a failure leaves what was there before untouched.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::colour;
use super::failure::Failure;

/// Refuses an output that would replace one of the sources.
pub fn check<'a>(output: &Path, sources: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    let existing = fs::canonicalize(output).ok();
    if existing.is_some() && sources.into_iter().any(|file| fs::canonicalize(file).ok() == existing) {
        let message = format!("the output {} is one of the sources; name another file", output.display());
        return Err(Failure::Setup(message));
    }
    Ok(())
}

pub fn write(path: &Path, bytes: &[u8], executable: bool) -> Result<(), Failure> {
    let outcome =
        if path == Path::new("-") { to_standard_output(bytes) } else { to_file(path, bytes, executable) };
    outcome.map_err(|error| Failure::Setup(format!("cannot write {}: {}", path.display(), cause(&error))))
}

/// Writes to standard output, with the text's colours if they suit it.
pub fn print(text: &str) -> Result<(), Failure> {
    write(Path::new("-"), colour::for_output(text).as_bytes(), false)
}

/// A count and its noun, as in `1 error` and `2 errors`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Text as it can stand in an XML element or attribute.
pub fn xml_text(text: &str) -> String {
    let is_forbidden = |c: char| c < ' ' && !matches!(c, '\n' | '\t') || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(is_forbidden, "\u{fffd}")
}

/// The system's words for an error, without the name of a temporary file.
fn cause(error: &io::Error) -> String {
    error.to_string().split(" at path ").next().unwrap_or_default().to_owned()
}

fn to_standard_output(bytes: &[u8]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

fn to_file(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    // A device or a pipe must not be replaced, and a link is followed.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = Permissions::from_mode(if executable { 0o777 } else { 0o666 });
    let mut file = tempfile::Builder::new().prefix(".aplc").permissions(permissions).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
