//! Records as a `devtools.buildozer.Output` message: in JSON, and in the protocol buffer wire
//! format.

use crate::compat::script::{Field, Record};

pub fn json(records: &[Record]) -> Vec<u8> {
    let string = |text: &[u8]| {
        let quoted = serde_json::Value::from(String::from_utf8_lossy(text)).to_string();
        // As Go writes them.
        quoted.replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026")
    };
    // A repeated field with no items is left out.
    let repeated = |name: &str, items: Vec<String>| match items.is_empty() {
        true => "{}".to_owned(),
        false => format!("{{\"{name}\":[{}]}}", items.join(",")),
    };
    let field = |field: &Field| match field {
        Field::Text(text) => format!("{{\"text\":{}}}", string(text)),
        Field::String(text) => format!("{{\"text\":{},\"quoteWhenPrinting\":true}}", string(text)),
        Field::Number(number) => format!("{{\"number\":{number}}}"),
        Field::List(items) => {
            format!(
                "{{\"list\":{}}}",
                repeated("strings", items.iter().map(|item| string(item)).collect())
            )
        }
        Field::MissingAttribute => "{\"error\":\"MISSING\"}".to_owned(),
        Field::MissingItem => "{\"error\":\"MISSING_LIST_ITEM\"}".to_owned(),
    };
    let record = |record: &Record| repeated("fields", record.0.iter().map(field).collect());
    (repeated("records", records.iter().map(record).collect()) + "\n").into_bytes()
}

/// The field numbers of `Output.Record.Field`. Each other message has only a repeated field,
/// numbered 1.
const TEXT: u8 = 1;
const NUMBER: u8 = 2;
const ERROR: u8 = 3;
const LIST: u8 = 5;
const QUOTE_WHEN_PRINTING: u8 = 7;

pub fn wire_format(records: &[Record]) -> Vec<u8> {
    let field = |field: &Field| match field {
        Field::Text(text) => bytes_field(TEXT, text),
        Field::String(text) => {
            [number_field(QUOTE_WHEN_PRINTING, 1), bytes_field(TEXT, text)].concat()
        }
        Field::Number(number) => number_field(NUMBER, *number as usize),
        Field::List(items) => bytes_field(LIST, &repeated(items.iter().cloned())),
        Field::MissingAttribute => number_field(ERROR, 1),
        Field::MissingItem => number_field(ERROR, 2),
    };
    repeated(records.iter().map(|record| repeated(record.0.iter().map(field))))
}

fn repeated(items: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    items.flat_map(|item| bytes_field(1, &item)).collect()
}

fn number_field(field: u8, number: usize) -> Vec<u8> {
    [vec![field << 3], varint(number)].concat()
}

fn bytes_field(field: u8, bytes: &[u8]) -> Vec<u8> {
    const LENGTH_DELIMITED: u8 = 2;
    [&[field << 3 | LENGTH_DELIMITED], &varint(bytes.len())[..], bytes].concat()
}

fn varint(mut number: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}
