//! `aplc manual`, which is made from the description of the command line.

use std::io;
use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use super::Arguments;
use crate::shared::failure::Failure;
use crate::shared::output;

const ENVIRONMENT: [(&str, &str); 6] = [
    ("CC", "The C compiler that links executables. The default is cc."),
    (
        "APLC_CACHE_DIR",
        "Where aplc run keeps executables. The default is aplc in XDG_CACHE_HOME or ~/.cache.",
    ),
    ("APLC_CACHE_MEGABYTES", "The most that the cache holds. The default is 256."),
    ("NO_COLOR", "If it is not empty, there is no colour."),
    ("APL_THREADS", "The most threads that a program uses. The default is all cores."),
    ("APL_MAX_MEMORY", "The most memory that a program's arrays take, as in 512M."),
];

pub fn manual() -> Result<(), Failure> {
    let page = page().map_err(|error| Failure::Internal(error.to_string()))?;
    // An escape reads the same in whatever encoding the formatter assumes.
    let escaped = |c: char| if c.is_ascii() { c.to_string() } else { format!("\\[u{:04X}]", c as u32) };
    output::write(Path::new("-"), page.chars().map(escaped).collect::<String>().as_bytes(), false)
}

/// One page, with a section for each command.
fn page() -> io::Result<String> {
    let mut command = Arguments::command().disable_help_subcommand(true);
    command.build();
    let (main, mut start) = (Man::new(command.clone()), Vec::new());
    main.render_title(&mut start)?;
    main.render_name_section(&mut start)?;
    main.render_synopsis_section(&mut start)?;
    main.render_options_section(&mut start)?;
    let mut page = String::from_utf8_lossy(&start).into_owned();
    for subcommand in command.get_subcommands() {
        let (own, mut section) = (Man::new(subcommand.clone()), Vec::new());
        own.render_synopsis_section(&mut section)?;
        own.render_description_section(&mut section)?;
        own.render_options_section(&mut section)?;
        page += &format!(".SH \"APLC {}\"\n", subcommand.get_name().to_uppercase());
        for line in String::from_utf8_lossy(&section).lines() {
            page += if line.starts_with(".SH") { ".PP" } else { line };
            page.push('\n');
        }
    }
    page += ".SH ENVIRONMENT\n";
    page.extend(ENVIRONMENT.map(|(name, meaning)| format!(".TP\n.B {name}\n{meaning}\n")));
    let notes = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let notes = notes
        .replace("Examples:", ".SH EXAMPLES\n.nf")
        .replace("Exit status: ", ".fi\n.SH \"EXIT STATUS\"\n");
    Ok(page + &notes.replace('-', "\\-").replace('\'', "\\(aq") + "\n")
}
