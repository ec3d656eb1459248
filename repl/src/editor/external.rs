//! `)EDIT`.

use std::fs;
use std::process::Command;

use aplc_frontend::workspace::Script;
use aplc_runtime::names::standard_name;
use aplc_runtime::system::reflection::object;
use aplc_runtime::{Context, Error, Object, Result};
use aplc_workspace::{Content, Entry, Function, Workspace, write};

use crate::commands::{refused, run_program};
use crate::session::Session;
use crate::workspace::snapshot;
use crate::workspace::storage::{file_error, scratch_folder};

impl Session {
    /// Runs the user's editor on the text that defines a name.
    pub fn edit(&self, context: &mut Context, name: &str) -> Result<()> {
        let name = standard_name(name);
        let content = match object(context, &name) {
            Object::Unset => Content::Function(Function::new(vec![name.to_string()], false)),
            object => snapshot::content(context, &name, object)?,
        };
        if matches!(&content, Content::Function(function) if function.locked) {
            return Err(Error::definition(format!("{name} is locked")));
        }
        let entries = vec![Entry { source: 0, at: Default::default(), content }];
        let (before, folder) =
            (write::script(&Workspace { entries, ..Workspace::default() })?, scratch_folder()?);
        let path = folder.path().join(format!("{name}.apl"));
        fs::write(&path, &before).map_err(|error| file_error(&path, "written", &error))?;
        let editor = ["VISUAL", "EDITOR"]
            .into_iter()
            .filter_map(|name| std::env::var(name).ok())
            .find(|editor| !editor.is_empty());
        let editor = editor.unwrap_or("vi".into());
        let status = run_program(
            context,
            Command::new("sh").arg("-c").arg(format!("{editor} \"$1\"")).arg("sh").arg(&path),
        )?;
        if !status.success() {
            return Err(refused("NOT CHANGED", format!("{editor} ended with {status}")));
        }
        let after = fs::read_to_string(&path).map_err(|error| file_error(&path, "read", &error))?;
        if after == before {
            return Ok(());
        }
        self.take_edited(context, &after).map_err(|mut error| {
            if error.kind.can_be_trapped() {
                let _ = folder.keep();
                error.cause += &format!("; the text is kept in {}", path.display());
            }
            error
        })
    }

    fn take_edited(&self, context: &mut Context, text: &str) -> Result<()> {
        let lines: Vec<_> = text.lines().collect();
        let mut script = Script::new(&lines, 0);
        while let Some(entry) = script.next_entry().map_err(|fault| Error::new(fault.kind, fault.message))? {
            match entry.content {
                Content::Function(function) => self.establish(context, &function.text(), function.locked)?,
                content => self.take_in(context, content)?,
            }
        }
        Ok(())
    }
}
