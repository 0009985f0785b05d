//! Spells numbers the usual way.
//!
//! `0755` becomes `0o755`, `.5` becomes `0.5`, and `1.0E+05` becomes `1.0e5`.

use bstr::ByteSlice;

use crate::format::draft::Draft;
use crate::syntax::NodeKind;

pub fn mark_octals(draft: &mut Draft) {
    for id in draft.ids_of(NodeKind::Int) {
        if let [b'0', digits @ ..] = draft.source_text(id)
            && digits.first().is_some_and(u8::is_ascii_digit)
            && digits.find_byteset("89").is_none()
        {
            draft.set_text(id, [b"0o", digits].concat());
        }
    }
}

pub fn normalize_floats(draft: &mut Draft) {
    for id in draft.ids_of(NodeKind::Float) {
        let number = draft.source_text(id);
        if !number.contains(&b'.') {
            continue;
        }
        let (mantissa, exponent) =
            number.split_at(number.find_byteset("eE").unwrap_or(number.len()));
        let mut text =
            [if mantissa.starts_with(b".") { &b"0"[..] } else { b"" }, mantissa].concat();
        if let [_, digits @ ..] = exponent {
            // The last digit stays even if it is a zero.
            let padding = digits.find_not_byteset("+0").unwrap_or(digits.len().saturating_sub(1));
            text.push(b'e');
            text.extend(&digits[padding..]);
        }
        draft.set_text(id, text);
    }
}
