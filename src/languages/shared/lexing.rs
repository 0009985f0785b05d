//! Steps that every scanner takes.

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The offset of the first byte from `start` on that fails `test`.
pub fn skip_while(text: &[u8], start: usize, test: impl Fn(u8) -> bool) -> usize {
    start + text.get(start..).unwrap_or_default().iter().take_while(|&&byte| test(byte)).count()
}

/// The offset after the next `end` from `start` on, or the length of the text.
pub fn skip_past(text: &[u8], start: usize, end: &[u8]) -> usize {
    let found = memchr::memmem::find(text.get(start..).unwrap_or_default(), end);
    found.map_or(text.len(), |distance| start + distance + end.len())
}

/// The offset after the string whose content starts at `start`. One in single `quotes` also ends with its line.
pub fn skip_string(text: &[u8], start: usize, quotes: &[u8]) -> usize {
    let mut at = start;
    while let Some(rest @ [byte, ..]) = text.get(at..) {
        match byte {
            b'\\' => at += if rest.starts_with(b"\\\r\n") { 3 } else { 2 },
            b'\n' if quotes.len() == 1 => return at,
            _ if *byte == quotes[0] && rest.starts_with(quotes) => return at + quotes.len(),
            _ => at += 1,
        }
    }
    text.len()
}

/// The words of each name such as `a.b.c` or `a/b/c` in the content of a string.
pub fn dotted_names(text: &[u8]) -> impl Iterator<Item = Vec<&[u8]>> {
    let is_separator = |byte: &u8| matches!(byte, b'.' | b'/');
    let names =
        text.split(move |byte| *byte == b'$' || !is_word_byte(*byte) && !is_separator(byte));
    let words = names
        .filter(move |name| name.iter().any(is_separator))
        .map(move |name| Vec::from_iter(name.split(is_separator).filter(|word| !word.is_empty())));
    words.filter(|words| !words.is_empty())
}
