//! Text for `⎕JSON` and `⎕CSV`. JSON that is imported can be exported, and reads back the same.

#![no_main]

use aplc_fuzz::{cap_memory, is_same};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::{csv, json};
use aplc_runtime::{Context, Result, Value};

fn check_json(context: &mut Context, text: Value) -> Result<()> {
    let value = json::convert_in_direction(context, Value::Int(0), text)?;
    let text = json::convert_in_direction(context, Value::Int(1), value.clone()).unwrap();
    assert!(is_same(&value, &json::convert_in_direction(context, Value::Int(0), text).unwrap()));
    Ok(())
}

/// The bits of `choice` give the type of the columns, the header flag and the options.
fn import_csv(context: &mut Context, text: Value, choice: u8) -> Result<Value> {
    let bit = |place: u8| Value::from(choice >> place & 1 == 1);
    let option = |name, place| Value::from_items(&[2], [Value::from_text(name)?, bit(place)]);
    let types = Value::Int(i64::from(choice & 7).min(5));
    let options = [option("Ragged", 4)?, option("Invert", 5)?, option("Trim", 6)?, option("EmptyRows", 7)?];
    let argument = Value::from_items(&[8], [text, 'S'.into(), types, bit(3)].into_iter().chain(options))?;
    csv::import(context, argument)
}

libfuzzer_sys::fuzz_target!(init: cap_memory(), |text: &str| {
    let context = &mut Context::new(Dialect::standard());
    if let Ok(characters) = Value::from_text(text) {
        check_json(context, characters.clone()).ok();
        import_csv(context, characters, crc32fast::hash(text.as_bytes()) as u8).ok();
    }
});
