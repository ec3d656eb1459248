//! Reads files and folders into one workspace.

use std::io;
use std::path::{Path, PathBuf};

use aplc_frontend::{Diagnostic, Fault, Position, Severity};
use aplc_ir::Source;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Context, ErrorKind};

use crate::charset::PC;
use crate::encoding::{self, Decoded};
use crate::read::{records, xml};
use crate::{Content, Encoding, Entry, Files, Library, Workspace, library};

#[derive(Clone)]
pub struct Options {
    pub encoding: Option<Encoding>,
    /// If there is none, the files decide.
    pub dialect: Option<&'static Dialect>,
    /// Where commands look for workspaces, after the folder of their own file.
    pub libraries: Vec<Library>,
    /// The scripts that numbered libraries fall back on, by number and name.
    pub embedded: &'static [(u32, &'static str, &'static str)],
}

impl Default for Options {
    fn default() -> Self {
        Self { encoding: None, dialect: None, libraries: Vec::new(), embedded: library::EMBEDDED }
    }
}

#[derive(Debug)]
pub enum Error {
    Unreadable(PathBuf, io::Error),
    /// A file is not a workspace, or one of its commands cannot be carried out.
    Faulty(Box<Diagnostic>),
}

pub struct Loaded {
    pub workspace: Workspace,
    pub warnings: Vec<Diagnostic>,
    /// Every file that was read.
    pub paths: Vec<PathBuf>,
}

impl Loaded {
    /// Whether all the files are transcripts, which the frontend compiles with a marker after each entry.
    pub fn is_transcript(&self) -> bool {
        !self.paths.is_empty() && self.paths.iter().all(|path| extension(path) == "aplt")
    }
}

/// After an error it holds what came before the fault.
pub struct Loader<'a> {
    pub(crate) files: &'a dyn Files,
    pub(crate) options: Options,
    pub(crate) workspace: Workspace,
    /// Only the extension of a file has given the workspace its dialect.
    is_dialect_implied: bool,
    /// For evaluating data. Its system variables keep their defaults.
    pub(crate) context: Context,
    warnings: Vec<Diagnostic>,
    paths: Vec<PathBuf>,
    /// The identities and the names of the files and folders that are being read, outermost first.
    open: Vec<(PathBuf, String)>,
    /// The number of workspaces that commands have read.
    pub(crate) copies: usize,
}

/// A line and column in one of the workspace's sources.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub source: u32,
    pub at: Position,
}

impl Place {
    pub fn entry(self, content: Content) -> Entry {
        Entry { source: self.source, at: self.at, content }
    }
}

/// The extensions of the files in a folder that hold one definition each.
const DEFINITIONS: [&str; 3] = ["aplf", "aplo", "apla"];
const NAMESPACES: [&str; 4] = ["apln", "aplc", "apli", "dyalog"];

/// In lower case, and empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a file is part of the workspace that its folder stands for.
pub fn is_folder_source(path: &Path) -> bool {
    let extension = extension(path);
    extension == "apl" || DEFINITIONS.contains(&&*extension)
}

impl<'a> Loader<'a> {
    pub fn new(files: &'a dyn Files, options: Options) -> Self {
        let workspace = Workspace { dialect: options.dialect, ..Workspace::default() };
        let (warnings, paths, open, is_dialect_implied) = Default::default();
        let context = Context::new(Dialect::standard());
        Self { files, options, workspace, is_dialect_implied, context, warnings, paths, open, copies: 0 }
    }

    /// Adds a file in any form, or a folder.
    pub fn add(&mut self, path: &Path) -> Result<(), Error> {
        let unreadable = |error| Error::Unreadable(path.to_owned(), error);
        self.inside(self.files.identity(path), path.display().to_string(), |this| {
            if this.files.is_folder(path) {
                return this.folder(path);
            }
            this.paths.push(path.to_owned());
            this.file(path, &this.files.read(path).map_err(unreadable)?)
        })
    }

    /// Adds the lines of a script. Its commands look for workspaces in the current folder.
    pub fn add_text(&mut self, name: &str, text: &str) -> Result<(), Error> {
        if text.is_empty() { Ok(()) } else { self.script(name, encoding::lines(text), Path::new("")) }
    }

    pub fn finish(mut self) -> Loaded {
        // The entries of a transcript must stay as its text has them.
        if self.paths.iter().all(|path| extension(path) != "aplt") {
            self.copy_implied();
        }
        Loaded { workspace: self.workspace, warnings: self.warnings, paths: self.paths }
    }

    pub(crate) fn inside(
        &mut self,
        identity: PathBuf,
        name: String,
        read: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity) {
            let names: Vec<_> =
                self.open[start..].iter().map(|(_, name)| name).chain([&name]).cloned().collect();
            let message = format!("these workspaces read each other in a cycle: {}", names.join(" → "));
            return Err(Diagnostic::unplaced(Severity::Error, ErrorKind::Domain, message).into());
        }
        self.open.push((identity, name));
        let outcome = read(self);
        self.open.pop();
        outcome
    }

    fn file(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let name = path.display().to_string();
        let Decoded { text, charset, fault } = encoding::decode(bytes, &name, self.options.encoding);
        if let Some(fault) = fault {
            let source = self.add_source(name, encoding::lines(&(text + "\u{fffd}")));
            return Err(self.error(source, fault));
        }
        let (text, extension) = (text.trim_end_matches(['\0', '\x1a']), extension(path));
        if bytes.is_empty() {
            self.warnings.push(Diagnostic::unplaced(
                Severity::Warning,
                ErrorKind::Value,
                format!("{name} is empty"),
            ));
        }
        if records::is_transfer(text, charset.is_some() || extension == "atf") {
            return self.transfer(name, text, charset.unwrap_or(&PC));
        }
        if xml::is_xml(text) {
            return self.xml(name, text);
        }
        // EBCDIC has a line end of its own.
        let lines = if charset.is_some() {
            encoding::lines(&text.replace('\u{85}', "\n"))
        } else {
            encoding::lines(text)
        };
        self.imply_dialect(&extension, &lines);
        match extension.as_str() {
            "aplf" | "aplo" => self.function_file(path, lines),
            "apla" => self.array_file(path, lines),
            "aplt" => {
                let transcript = Source { name, lines };
                let outcome = aplc_frontend::read(&transcript, true, &mut self.workspace);
                let source = self.add_source(transcript.name, transcript.lines);
                outcome.map_err(|fault| self.error(source, fault))
            }
            "atf" if !text.contains(['←', '∇']) => {
                let source = self.add_source(name, lines);
                Err(self.error(
                    source,
                    Fault::syntax("this is not a record of a transfer file", Position::line_start(1)),
                ))
            }
            _ => self.script(&name, lines, path.parent().unwrap_or(Path::new(""))),
        }
    }

    /// An extension decides the dialect only until a first-line comment does.
    fn imply_dialect(&mut self, extension: &str, lines: &[String]) {
        if self.workspace.dialect.is_none() || self.is_dialect_implied {
            let stated = aplc_frontend::workspace::dialect(lines).ok().flatten();
            self.workspace.dialect = stated.or(self.workspace.dialect).or(Dialect::implied_by(extension));
            self.is_dialect_implied = stated.is_none() && self.workspace.dialect.is_some();
        }
    }

    /// Definitions come before scripts, which may use them.
    fn folder(&mut self, folder: &Path) -> Result<(), Error> {
        let (mut paths, mut folders, mut seen) = (Vec::new(), vec![folder.to_owned()], Vec::new());
        while let Some(folder) = folders.pop() {
            if !seen.contains(&self.files.identity(&folder)) {
                seen.push(self.files.identity(&folder));
                let listed = self.files.list(&folder).map_err(|error| Error::Unreadable(folder, error))?;
                let is_shown =
                    |path: &PathBuf| path.file_name().is_some_and(|name| name.as_encoded_bytes()[0] != b'.');
                for path in listed.into_iter().filter(is_shown) {
                    if self.files.is_folder(&path) { folders.push(path) } else { paths.push(path) }
                }
            }
        }
        paths.sort_by_cached_key(|path| (extension(path) == "apl", path.clone()));
        for path in paths.iter().filter(|path| NAMESPACES.contains(&&*extension(path))) {
            let message = format!("{} is left out, since namespaces are not supported", path.display());
            self.warnings.push(Diagnostic::unplaced(Severity::Warning, ErrorKind::Nonce, message));
        }
        paths.retain(|path| is_folder_source(path));
        if paths.is_empty() {
            let message = format!("the folder {} has no .apl, .aplf, .aplo or .apla file", folder.display());
            return Err(Diagnostic::unplaced(Severity::Error, ErrorKind::Value, message).into());
        }
        paths.iter().try_for_each(|path| self.add(path))
    }

    pub(crate) fn add_source(&mut self, name: String, lines: Vec<String>) -> u32 {
        self.workspace.sources.push(Source { name, lines });
        self.workspace.sources.len() as u32 - 1
    }

    pub(crate) fn push(&mut self, place: Place, content: Content) {
        self.workspace.entries.push(place.entry(content));
    }

    pub(crate) fn error(&self, source: u32, fault: Fault) -> Error {
        Diagnostic::new(Severity::Error, fault, &self.workspace.sources[source as usize], None).into()
    }

    pub(crate) fn warn(&mut self, place: Place, kind: ErrorKind, message: String) {
        let source = &self.workspace.sources[place.source as usize];
        self.warnings.push(Diagnostic::new(
            Severity::Warning,
            Fault::new(kind, message, place.at),
            source,
            None,
        ));
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Faulty(Box::new(diagnostic))
    }
}
