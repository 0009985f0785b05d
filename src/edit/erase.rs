//! Deletes text together with the white space that it would leave behind.

use super::Editor;
use super::lines::{blanks_before, is_line_end, next_line, skip_blanks, skip_blanks_back};
use crate::syntax::Span;

impl Editor<'_> {
    /// Deletes `span`, comments and all. A line with nothing left on it goes too.
    pub fn erase(&mut self, span: Span) {
        self.erased.push(span);
    }
}

pub(super) fn resolve(editor: &mut Editor, mut spans: Vec<Span>) {
    let source = editor.tree.source();
    spans.sort_unstable();
    spans.dedup_by(|next, previous| {
        let adjoins = next.start <= skip_blanks(source, previous.end);
        if adjoins {
            previous.end = previous.end.max(next.end);
        }
        adjoins
    });
    for span in spans {
        editor.overwrite(with_white_space(source, span), "");
    }
}

fn with_white_space(source: &[u8], span: Span) -> Span {
    let end = skip_blanks(source, span.end);
    match (blanks_before(source, span.start), source.get(end as usize)) {
        (Some(indent), _) if is_line_end(source, end) => {
            Span { start: indent.start, end: next_line(source, end) }
        }
        (None, None | Some(b'\r' | b'\n')) => {
            Span { start: skip_blanks_back(source, span.start), end }
        }
        (None, Some(b'#' | b')' | b']' | b'}')) => {
            Span { start: skip_blanks_back(source, span.start), ..span }
        }
        _ => Span { end, ..span },
    }
}
