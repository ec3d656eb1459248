//! A Python package: the shared library, a binding through `ctypes`, and a function for each of the workspace's.

use std::fs;
use std::path::Path;

use aplc_backend::Target;
use aplc_ir::{Function, Program};
use aplc_runtime::Class;

use super::{functions, is_identifier, linked};
use crate::shared::failure::Failure;
use crate::shared::options::Compile;
use crate::shared::output;

/// What the binding exports.
const OWN: [&str; 3] = ["APLError", "Workspace", "call"];
const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";
const LIBRARY: &str = "libworkspace.so";

fn can_spell(name: &str) -> bool {
    is_identifier(name) && !KEYWORDS.split(' ').any(|keyword| keyword == name)
}

pub fn write(program: &Program, options: &Compile, target: &Target, folder: &Path) -> Result<(), Failure> {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    if !can_spell(&name) {
        let advice = "choose a folder such as stats with -o";
        return Err(Failure::Setup(format!("Python cannot import {}; {advice}", folder.display())));
    }
    let binding = folder.join("_binding.py");
    if folder.join("__init__.py").exists() && !binding.exists() {
        return Err(Failure::Setup(format!("{} holds another Python package", folder.display())));
    }
    let library = linked(program, options, target, "workspace", LIBRARY.as_ref())?;
    fs::create_dir_all(folder)
        .map_err(|error| Failure::Setup(format!("cannot make the folder {}: {error}", folder.display())))?;
    output::write(&folder.join(LIBRARY), &library, true)?;
    output::write(&binding, include_bytes!("binding.py"), false)?;
    output::write(&folder.join("py.typed"), b"", false)?;
    output::write(&folder.join("__init__.py"), module(program, &name).as_bytes(), false)
}

fn module(program: &Program, name: &str) -> String {
    let mut functions = functions(program);
    functions.retain(|name, _| can_spell(name) && !OWN.contains(name));
    let definitions: String = functions.iter().map(|(name, function)| definition(name, *function)).collect();
    let imports = OWN.map(|name| format!("from ._binding import {name} as {name}\n")).concat();
    format!(
        "\"\"\"The APL workspace {name}, compiled by aplc.\"\"\"\n\nimport typing as _typing\n\n\
        {imports}{definitions}"
    )
}

fn definition(name: &str, function: Option<&Function>) -> String {
    let (parameters, arguments, usage) = match function {
        Some(function) if function.class == Class::Niladic => ("", "", name.to_owned()),
        Some(function) if function.left.is_none() => {
            ("right: _typing.Any, /", ", right", format!("{name} right"))
        }
        _ => ("*arguments: _typing.Any", ", *arguments", format!("left {name} right, or {name} right")),
    };
    format!(
        "\n\ndef {name}({parameters}) -> _typing.Any:\n    \"\"\"APL: {usage}.\"\"\"\n    \
        return call(\"{name}\"{arguments})\n"
    )
}
