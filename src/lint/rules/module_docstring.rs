//! A file with no docstring.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A file does not start with a docstring.",
    reason: "Editors and generated manuals show it. A comment does not count.",
    example: "# defs.bzl\nVERSION = \"1.2\"",
    advice: "Make the first statement a string that says what the file is for.",
};

pub fn rules() -> Vec<Rule> {
    let files = &[FileType::Bzl, FileType::Generic];
    vec![Rule::new("module-docstring", EXPLANATION, check).only_in(files)]
}

fn check(_: &File, root: Node, report: &mut Report) {
    if let Some(first) = root.children().next().filter(|_| docstring_of(root).is_none()) {
        let start = first.span().start;
        report.warn(Span { start, end: start + 1 }, "the file has no docstring");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_statement_decides() {
        let docstring = rule("module-docstring");
        docstring.warns("# Helpers.\n\nload('f', 'a')\n'Too late.'");
        docstring.accepts("# Licence\n\n'Helpers.'\na = 1");
        docstring.accepts("# Nothing yet.");
    }
}
