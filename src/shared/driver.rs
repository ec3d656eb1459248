//! A driver: the APL that `test` and `bench` add to a workspace, to call its functions and report on them.

use aplc_frontend::{Compilation, Diagnostic, Options, Severity};
use aplc_ir::{Instruction, Op, Program, Site, Source};
use aplc_runtime::NameId;
use aplc_workspace::{Content, Workspace};

use super::failure::Failure;
use super::load;

/// Every name of a driver starts so. In its text, `$` stands for this.
pub const PREFIX: &str = "⍙⍙";
/// A driver's messages on standard error start so.
pub const TAG: &str = "aplc-driver:";

/// Makes `)OFF` end only its own file, in the sources before `end`.
pub fn drop_off(workspace: &mut Workspace, end: usize) {
    let mut ended = None;
    workspace.entries.retain(|entry| {
        if let Content::Command(text) = &entry.content
            && text.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case(")OFF"))
            && (entry.source as usize) < end
        {
            ended = Some(entry.source);
        }
        ended != Some(entry.source)
    });
}

pub fn add_script(workspace: &mut Workspace, name: &str, text: &str) -> Result<(), Failure> {
    let source = Source { name: name.to_owned(), lines: text.lines().map(str::to_owned).collect() };
    aplc_frontend::read(&source, false, workspace)
        .map_err(|fault| load::refuse(vec![Diagnostic::new(Severity::Error, fault, &source, None)]))?;
    workspace.sources.push(source);
    Ok(())
}

/// The program that runs the top-level lines and then the driver's `$MAIN`. No report mentions the driver.
pub fn compile(mut workspace: Workspace, driver: &str) -> Result<Compilation, Failure> {
    let source = workspace.sources.len();
    drop_off(&mut workspace, source);
    add_script(&mut workspace, TAG, &driver.replace('$', PREFIX))?;
    let options = Options { entry: Some(format!("{PREFIX}MAIN")), ..Options::default() };
    let mut compilation = aplc_frontend::compile_workspace(workspace, &options).map_err(load::refuse)?;
    compilation.warnings.retain(|warning| warning.place.file != TAG);
    for block in compilation.program.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        let sites = block.instructions.iter_mut().map(|instruction| &mut instruction.site);
        for site in sites.chain([&mut block.terminator_site]).filter(|site| site.source as usize == source) {
            site.line = 0;
        }
    }
    Ok(compilation)
}

/// Has a program begin by putting a constant array or function in a name.
pub fn store_at_start(program: &mut Program, name: NameId, constant: Op) {
    let (block, site) = (&mut program.functions[program.main.0 as usize].blocks[0], Site::default());
    let value = block.insert(0, Instruction { op: constant, site });
    block.insert(1, Instruction { op: Op::Store(name, value), site });
}
