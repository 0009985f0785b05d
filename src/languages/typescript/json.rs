//! JSON as tsconfig.json has it: with comments, and with commas before closing brackets.

use serde_json::Value;

use crate::languages::shared::Malformed;
use crate::languages::shared::lexing::{skip_past, skip_string};

pub fn parse(text: &str) -> Result<Value, Malformed> {
    let plain = without_extras(text.as_bytes());
    if plain.trim_ascii().is_empty() {
        return Ok(Value::Null);
    }
    serde_json::from_slice(&plain).map_err(|error| {
        let whole = error.to_string();
        let cause = whole.rsplit_once(" at line ").map_or(&*whole, |(cause, _)| cause);
        let message = format!("this is no valid JSON: {cause}");
        Malformed::at(text, error.line(), error.column().saturating_sub(1), message)
    })
}

/// Blanks take their place, so that an error keeps its position.
fn without_extras(text: &[u8]) -> Vec<u8> {
    let (mut plain, mut at, mut open_comma) = (text.to_vec(), 0, None);
    while let Some(rest @ [byte, ..]) = text.get(at..) {
        let comment_end = match rest {
            [b'/', b'/', ..] => skip_past(text, at, b"\n"),
            [b'/', b'*', ..] => skip_past(text, at + 2, b"*/"),
            _ if byte.is_ascii_whitespace() => at + 1,
            _ => at,
        };
        if comment_end > at {
            plain[at..comment_end].iter_mut().filter(|it| **it != b'\n').for_each(|it| *it = b' ');
            at = comment_end;
            continue;
        }
        if let Some(comma) = open_comma.filter(|_| matches!(byte, b'}' | b']')) {
            plain[comma] = b' ';
        }
        open_comma = (*byte == b',').then_some(at);
        at = if *byte == b'"' { skip_string(text, at + 1, b"\"") } else { at + 1 };
    }
    plain
}

/// The strings of a value that is one, or a list of them.
pub fn strings(value: &Value) -> impl DoubleEndedIterator<Item = &str> {
    let all = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    all.iter().filter_map(Value::as_str)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_last_commas_are_allowed_outside_strings() {
        let value = parse("{ // a\n \"a/*\": [\"//,]\", /* b */ ], }").ok().unwrap();
        assert_eq!(value, serde_json::json!({"a/*": ["//,]"]}));
    }

    #[test]
    fn an_error_keeps_its_place() {
        assert_eq!(parse("/* é\n */ {\"a\" 1}").err().unwrap().offset, "/* é\n */ {\"a\" ".len());
    }
}
