//! Which line ending a formatted file gets.

use crate::config::LineEnding;
use crate::syntax::Tree;

/// Line endings inside strings are data, and have no vote.
pub fn choose(tree: &Tree, setting: LineEnding) -> &'static [u8] {
    let source = tree.source();
    if setting != LineEnding::Auto || memchr::memchr(b'\r', source).is_none() {
        return b"\n";
    }
    let (mut crlf, mut lf, mut gap_start) = (0, 0, 0);
    for token in tree.tokens() {
        for at in memchr::memchr_iter(b'\n', &source[gap_start..token.span.start as usize]) {
            *(if source[..gap_start + at].ends_with(b"\r") { &mut crlf } else { &mut lf }) += 1;
        }
        gap_start = token.span.end as usize;
    }
    if crlf > lf { b"\r\n" } else { b"\n" }
}
