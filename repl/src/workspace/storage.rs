//! Workspaces as files: `)SAVE`, `)OUT`, `)DROP`, `)LIB`, and the copy that the compiler is given.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use aplc_runtime::system::files::location::{Location, Mode};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Context, Error, ErrorKind, Result};
use aplc_workspace::library::{self, SAVED_FIRST};
use aplc_workspace::{Content, Disk, Files, assigned, notes, write};

use super::address::Address;
use crate::commands::{refused, standard_names};
use crate::input::interrupt;
use crate::session::Session;

pub fn file_error(path: &Path, action: &str, error: &io::Error) -> Error {
    Location(path.to_owned()).failure(action, error)
}

fn listable(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// The names, less their extension, of the files in a folder that have one of these.
pub fn stems(folder: &Path, extensions: &[&str]) -> BTreeSet<String> {
    let stem = |path: PathBuf| {
        let name = path.file_name()?.to_str()?;
        extensions.iter().find_map(|extension| name.strip_suffix(extension)).map(str::to_owned)
    };
    Disk.list(listable(folder)).unwrap_or_default().into_iter().filter_map(stem).collect()
}

impl Session {
    fn folders(&self, library: u32) -> Vec<PathBuf> {
        library::folders(library, Path::new(""), &self.options.reading.libraries)
    }

    /// The file that `)LOAD` would find, if it has one of these extensions.
    fn existing(&self, address: &Address, extensions: [&str; 3]) -> Option<PathBuf> {
        let found = library::find(&Disk, &self.folders(address.library), &address.name, extensions)?;
        let name = found.to_string_lossy().to_lowercase();
        (found.is_file() && extensions.iter().any(|extension| name.ends_with(extension))).then_some(found)
    }

    /// Where to write: the file that is there, or a new one in the library's first folder.
    fn destination(&self, address: &Address, extension: &str) -> Result<PathBuf> {
        if let Some(path) = self.existing(address, [extension; 3]) {
            return Ok(path);
        }
        let missing = || {
            Error::new(
                ErrorKind::FileName,
                format!("library {} has no folder; name one with -L", address.library),
            )
        };
        let folder = self
            .folders(address.library)
            .into_iter()
            .find(|folder| listable(folder).is_dir())
            .ok_or_else(missing)?;
        Ok(folder
            .join(format!("{}{extension}", address.name.strip_suffix(extension).unwrap_or(&address.name))))
    }

    pub fn address(&self) -> Option<Address> {
        Address::read(&self.name.borrow().iter().map(String::as_str).collect::<Vec<_>>()).map(|read| read.0)
    }

    pub fn rename(&self, address: &Address) {
        let library = (address.library > 0).then(|| address.library.to_string());
        *self.name.borrow_mut() = library.into_iter().chain([address.name.clone()]).collect();
    }

    /// It replaces only a file that `)SAVE` wrote, and unless `replaces_any` only the workspace's own.
    pub fn save(&self, context: &mut Context, address: &Address, replaces_any: bool) -> Result<()> {
        let path = self.destination(address, ".apl")?;
        if path.exists() {
            let old = fs::read(&path).map_err(|error| file_error(&path, "read", &error))?;
            let own = self.address().and_then(|own| self.existing(&own, [".apl"; 3]));
            if !notes::is_saved(&String::from_utf8_lossy(&old)) {
                return Err(refused(
                    "NOT SAVED",
                    format!("{} was not written by )SAVE; choose another name, or )DROP it", path.display()),
                ));
            } else if !replaces_any && own.is_none_or(|own| Disk.identity(&own) != Disk.identity(&path)) {
                return Err(refused(
                    "NOT SAVED",
                    format!("{} is another workspace; )WSID {address} first to replace it", path.display()),
                ));
            }
        }
        let text = write::script(&self.snapshot(context)?)?;
        Location(path).write(context, &[], text.as_bytes(), Mode::Replace)?;
        self.rename(address);
        context.console.write(&format!("SAVED {address}\n"))
    }

    pub fn write_transfer(&self, context: &mut Context, address: &Address, names: &[&str]) -> Result<()> {
        let mut workspace = self.snapshot(context)?;
        if !names.is_empty() {
            let mut missing = self.groups.borrow().expand(&standard_names(names)).1;
            missing
                .iter_mut()
                .filter(|name| name.starts_with('⎕'))
                .for_each(|name| *name = name.to_uppercase());
            workspace.entries.retain(|entry| {
                let name = if let Content::Setting(variable, _) = entry.content {
                    Some(variable.glyph().into())
                } else {
                    assigned(entry)
                };
                missing.extract_if(.., |wanted| Some(&*wanted) == name.as_ref()).count() > 0
            });
            if !missing.is_empty() {
                return Err(refused("NOT SAVED", format!("the workspace has no {}", missing.join(" "))));
            }
        }
        let file = write::transfer(&workspace)?;
        Location(self.destination(address, ".atf")?).write(context, &[], &file.bytes, Mode::Replace)?;
        let private: Vec<_> =
            file.private.iter().filter_map(|index| assigned(&workspace.entries[*index])).collect();
        if private.is_empty() {
            return Ok(());
        }
        self.warn(context, &format!("only aplc reads these back: {}", private.join(" ")))
    }

    pub fn drop_workspace(&self, context: &mut Context, address: &Address) -> Result<()> {
        let missing = || refused("WS NOT FOUND", format!("there is no file for {address}"));
        let path = self.existing(address, SAVED_FIRST).ok_or_else(missing)?;
        fs::remove_file(&path).map_err(|error| file_error(&path, "deleted", &error))?;
        context.console.write(&format!("DROPPED {}\n", path.display()))
    }

    pub fn library(&self, number: u32) -> BTreeSet<String> {
        let embedded =
            self.options.reading.embedded.iter().filter(|row| row.0 == number).map(|row| row.1.to_owned());
        self.folders(number).iter().flat_map(|folder| stems(folder, &SAVED_FIRST)).chain(embedded).collect()
    }

    /// Gives a tool the workspace in a temporary file.
    pub fn compile(
        &self,
        context: &mut Context,
        with_latent: bool,
        tool: impl FnOnce(&Path) -> std::result::Result<(), String>,
    ) -> Result<()> {
        let mut workspace = self.snapshot(context)?;
        workspace.entries.retain(|entry| {
            with_latent || !matches!(entry.content, Content::Setting(SystemVariable::LatentExpression, _))
        });
        let folder = scratch_folder()?;
        let path = folder.path().join("workspace.apl");
        fs::write(&path, write::script(&workspace)?).map_err(|error| file_error(&path, "written", &error))?;
        context.console.flush()?;
        interrupt::ignoring(|| tool(&path)).map_err(|cause| refused("NOT DONE", cause))
    }
}

pub fn scratch_folder() -> Result<tempfile::TempDir> {
    tempfile::Builder::new()
        .prefix("aplc")
        .tempdir()
        .map_err(|error| file_error(&std::env::temp_dir(), "used", &error))
}
