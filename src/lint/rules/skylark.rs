//! The language's old name.

use bstr::ByteSlice;

use super::prelude::*;

const COMMENT: Explanation = Explanation {
    summary: "A comment calls the language Skylark.",
    reason: "It has been called Starlark since 2018. A line where the word is part of a path or \
             URL is accepted.",
    example: "# BUILD\nfilegroup(name = \"rules\")  # The Skylark sources.",
    advice: "Write Starlark. No fix rewords a comment, so this is only suggested.",
};

const DOCSTRING: Explanation = Explanation {
    summary: "A docstring calls the language Skylark.",
    example: "# defs.bzl\n\"\"\"Skylark rules for archives.\"\"\"",
    advice: "The fix writes Starlark, in the same case.",
    ..COMMENT
};

const OLD_NAME: &[u8] = b"skylark";
const MESSAGE: &str = "the language is now called Starlark";

pub fn rules() -> Vec<Rule> {
    vec![
        Rule::new("skylark-comment", COMMENT, comments),
        Rule::new("skylark-docstring", DOCSTRING, docstring)
            .on([Trigger::File, Trigger::Node(NodeKind::Def)]),
    ]
}

/// Where the old name stands in a line that is about the language.
fn mentions(line: &[u8]) -> Vec<usize> {
    // The `y` is the rarest of its letters.
    let starts = memchr::memchr2_iter(b'y', b'Y', line).filter_map(|at| at.checked_sub(2));
    let is_name = |&at: &usize| {
        line[at..].get(..OLD_NAME.len()).is_some_and(|it| it.eq_ignore_ascii_case(OLD_NAME))
    };
    let found = Vec::from_iter(starts.filter(is_name));
    let is_exempt = |&at: &usize| line[..at].ends_with(b"/") || line[..at].ends_with(b"disable=");
    if found.iter().any(is_exempt) { Vec::new() } else { found }
}

/// `None` if there is nothing to rename in `span`.
fn renaming(file: &File, span: Span) -> Option<Fix> {
    let (mut fix, mut start) = (None, span.start as usize);
    for line in file.tree.text(span).lines_with_terminator() {
        for at in mentions(line) {
            let old = &line[at..at + OLD_NAME.len()];
            let new = if old == b"SKYLARK" { "TARLARK" } else { "tarlark" };
            let after_initial = Span::new(start + at + 1, start + at + old.len());
            fix =
                Some(fix.unwrap_or_else(|| Fix::new("write Starlark")).replace(after_initial, new));
        }
        start += line.len();
    }
    fix
}

fn comments(file: &File, _: Node, report: &mut Report) {
    let is_old = |&comment: &Span| !mentions(file.tree.text(comment)).is_empty();
    if !file.tree.comments().any(|comment| is_old(&comment)) {
        return;
    }
    for run in file.comments() {
        if let Some(last) = crate::edit::comments_in(file.tree, run.span).rfind(is_old)
            && let Some(fix) = renaming(file, run.span)
        {
            report.warn(last, MESSAGE).fix(fix.unless(true, "no fix rewords a comment"));
        }
    }
}

fn docstring(file: &File, node: Node, report: &mut Report) {
    let Some(string) = docstring_of(node.as_def().map_or(node, |def| def.body)) else { return };
    if let Some(fix) = renaming(file, string.span()) {
        report.warn(string.span(), MESSAGE).fix(fix);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_is_never_reworded() {
        let comment = rule("skylark-comment");
        comment.suggests("# In Skylark,\n# or in SKYLARK.\na = 1");
        comment.accepts("# See https://example.com/skylark/rules.\na = 'skylark'");
    }

    #[test]
    fn a_docstring_keeps_its_case_and_its_paths() {
        let docstring = rule("skylark-docstring");
        docstring.fixes("'Skylark, skylark, SKYLARK'", "'Starlark, starlark, STARLARK'");
        docstring.fixes(
            "def f():\n    '''Skylark.\n\n    //tools/skylark:a'''",
            "def f():\n    '''Starlark.\n\n    //tools/skylark:a'''",
        );
        docstring.accepts("a = 'Skylark'");
    }
}
