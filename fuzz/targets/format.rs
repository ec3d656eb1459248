//! A line with a format and lines with data, for APL/700's phrases, `⎕FMT`, and format by example and by
//! specification.

#![no_main]

use aplc_runtime::dialect::DIALECTS;
use aplc_runtime::display::{self, phrases};
use aplc_runtime::{Context, Result, Value, number};

/// Numbers if the line has nothing else, as a matrix if it starts with a blank.
fn array(line: &str) -> Result<Value> {
    let items = number::read_all(line).map_or_else(|| Value::from_text(line), Ok)?;
    let rows = if items.len() % 2 == 0 { 2 } else { items.len() };
    if line.starts_with(' ') { items.clone().with_shape(&[rows, items.len() / rows]) } else { Ok(items) }
}

fn format(text: &str) -> Result<()> {
    let (format, data) = text.split_once('\n').unwrap_or((text, "0 ¯12.345 1234567"));
    let list = Value::try_from_items(&[data.split('\n').count()], data.split('\n').map(array))?;
    let right = if list.len() == 1 { list.item(0)? } else { list.clone() };
    let context = &mut Context::new(&DIALECTS[text.len() % DIALECTS.len()]);
    for left in number::read_all(format).into_iter().chain([Value::from_text(format)?]) {
        for (function, right) in [
            (display::format_by as fn(&mut _, _, _) -> _, &right),
            (phrases::format, &right),
            (phrases::format_list, &list),
            (phrases::report::format_by, &right),
        ] {
            if let Ok(page) = function(context, left.clone(), right.clone()) {
                assert!(page.element().is_character() && page.rank() > 0);
            }
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(init: aplc_fuzz::cap_memory(), |text: &str| drop(format(text)));
