//! When output has colour: on a terminal, unless `NO_COLOR`, `TERM=dumb`, `CLICOLOR_FORCE` or `--color` decides.

use std::fmt::Display;
use std::io;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
pub const PLAIN: Style = AnsiColor::Cyan.on_default();
pub const STRONG: Style = Style::new().bold();

pub fn choose(choice: clap::ColorChoice) {
    match choice {
        clap::ColorChoice::Auto => {}
        clap::ColorChoice::Always => ColorChoice::Always.write_global(),
        clap::ColorChoice::Never => ColorChoice::Never.write_global(),
    }
}

pub fn suits_errors() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn strip(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

/// Painted text as standard output should have it.
pub fn for_output(text: &str) -> String {
    if AutoStream::choice(&io::stdout()) == ColorChoice::Never { strip(text) } else { text.to_owned() }
}
