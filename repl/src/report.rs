//! An error as a session shows it.

use aplc_runtime::error::Place;
use aplc_runtime::{Context, Error, console};

use crate::session::PROMPT;

/// The cause of the interrupt that a stop is.
pub const STOP: &str = "a stop is set here";

/// The name and the cause, the line at fault, and the last line that the error has reached if that is another.
pub fn text(context: &Context, error: &Error) -> String {
    let mut text = match error.cause.as_str() {
        STOP => "STOP\n".to_owned(),
        "" => format!("{}\n", context.dialect.error_name(error)),
        cause => format!("{}: {cause}\n", context.dialect.error_name(error)),
    };
    let mut places: Vec<_> = error.trace.first().into_iter().chain(error.trace.last()).cloned().collect();
    // A line of a function that is executed from its text is there twice.
    if let [inner, outer] = &places[..]
        && inner.text.trim() == outer.text.trim()
    {
        places = vec![Place {
            function: inner.function.as_ref().or(outer.function.as_ref()).cloned(),
            ..inner.clone()
        }];
    }
    for place in places.iter().filter(|place| !place.text.is_empty()) {
        let (source, caret) = console::excerpt(place);
        let function = place.function.as_ref().filter(|(name, _)| name != "{}");
        let margin = function.map_or(PROMPT.to_owned(), |(name, line)| format!("{name}[{line}]  "));
        text += &format!("{margin}{source}\n{:1$}^\n", "", margin.chars().count() + caret);
    }
    text
}
