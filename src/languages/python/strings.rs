//! Where a Python string ends. The fields of an f-string or t-string hold code, with strings of any
//! kind in it.

use crate::languages::shared::lexing::{is_word_byte, skip_string, skip_while};

/// Python itself allows 150 f-strings within one another.
const MAX_NESTING: usize = 150;

/// The offset after the string whose first quote is at `start`.
pub fn skip_literal(text: &[u8], start: usize) -> usize {
    skip_nested(text, start, 0)
}

fn skip_nested(text: &[u8], start: usize, nesting: usize) -> usize {
    let rest = &text[start..];
    let quotes = &rest[..if rest.starts_with(&[rest[0]; 3]) { 3 } else { 1 }];
    let prefix = text[..start].rsplit(|&byte| !is_word_byte(byte)).next().unwrap_or_default();
    let has_fields = ["f", "t", "fr", "rf", "tr", "rt"]
        .iter()
        .any(|it| prefix.eq_ignore_ascii_case(it.as_bytes()));
    let mut at = start + quotes.len();
    if !has_fields || nesting > MAX_NESTING {
        return skip_string(text, at, quotes);
    }
    while let Some(rest @ [_, ..]) = text.get(at..) {
        match rest {
            _ if rest.starts_with(quotes) => return at + quotes.len(),
            [b'\n', ..] if quotes.len() == 1 => return at,
            [b'\\', b'\r', b'\n', ..] => at += 3,
            [b'\\', b'{', ..] => at += 1,
            [b'\\', ..] | [b'{', b'{', ..] => at += 2,
            [b'{', ..] => at = skip_expression(text, at + 1, nesting),
            _ => at += 1,
        }
    }
    text.len()
}

/// The offset at which the code of a field ends. Its format, after a colon, is text again.
fn skip_expression(text: &[u8], mut at: usize, nesting: usize) -> usize {
    let mut depth = 0_usize;
    while let Some(byte) = text.get(at) {
        match byte {
            b'}' | b':' if depth == 0 => return at,
            b'"' | b'\'' => at = skip_nested(text, at, nesting + 1),
            b'#' => at = skip_while(text, at, |byte| byte != b'\n'),
            _ => {
                depth += usize::from(b"([{".contains(byte));
                depth = depth.saturating_sub(usize::from(b")]}".contains(byte)));
                at += 1;
            }
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_may_hold_any_string() {
        let literals = [
            r#"f"{a.strip("(")}""#,
            r#"f'{x:#x} {y:">{w['k']}} {{'"#,
            r#"t"{f"{d["}"]}"!r}""#,
            r#"rf"\{d["a"]}\"""#,
            "f\"{a # \"\n}\"",
            r#""{""#,
        ];
        for literal in literals {
            let text = format!("{literal} + 'rest'");
            let start = literal.find(['"', '\'']).unwrap();
            assert_eq!(skip_literal(text.as_bytes(), start), literal.len(), "{literal}");
        }
    }
}
