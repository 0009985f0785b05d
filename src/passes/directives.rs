//! Comments that tell buildfix to leave something alone.
//!
//! ```text
//! # buildfix: disable=add-deps
//! cc_library(
//!     name = "a",
//!     deps = ["//old"],  # buildfix: disable=deprecated,remove-deps
//! )
//! ```

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Finding, Severity};
use crate::edit::{ItemLines, comments_in};
use crate::lint::listed_names;
use crate::syntax::{Node, NodeKind, Span, Tree};
use crate::text::decode_piece;
use crate::workspace::Workspace;

/// The parts of one file that directives speak of.
#[derive(Default)]
pub struct Directives(Vec<Marked>);

struct Marked {
    span: Span,
    code: Code,
}

impl Directives {
    pub fn of(tree: &Tree) -> Directives {
        let codes: FxHashMap<_, _> = tree
            .comments()
            .map(|comment| (comment.start, disabled_codes(tree.text(comment))))
            .filter(|(_, codes)| !codes.is_empty())
            .collect();
        let mut marked = Vec::new();
        if codes.is_empty() {
            return Directives(marked);
        }
        for node in tree.nodes().filter(|node| node.kind() != NodeKind::Block) {
            let own = comments_about(node).filter_map(|comment| codes.get(&comment.start));
            marked.extend(own.flatten().map(|&code| Marked { span: node.span(), code }));
        }
        Directives(marked)
    }

    pub fn disable(&self, code: Code, span: Span) -> bool {
        self.0.iter().any(|marked| marked.code == code && marked.span.contains(span))
    }
}

/// Those above the node, beside its end, and beside its opening bracket.
fn comments_about(node: Node) -> impl Iterator<Item = Span> {
    let (tree, lines, span) = (node.tree(), ItemLines::of(node), node.span());
    let first_line = memchr::memchr(b'\n', node.text()).map_or(0, |length| length as u32);
    let beside_bracket =
        comments_in(tree, Span { start: span.start, end: span.start + first_line });
    comments_in(tree, lines.above).chain(lines.beside).chain(beside_bracket)
}

fn disabled_codes(comment: &[u8]) -> Vec<Code> {
    let lowercase = comment.to_ascii_lowercase();
    let has = |word: &str| memchr::memmem::find(&lowercase, word.as_bytes()).is_some();
    if !has("buildfix") && !has("keep") {
        return Vec::new();
    }
    let text = decode_piece(&lowercase);
    let mut codes = Vec::from_iter(says_keep(&text).then_some(Code::RemoveDeps));
    for rest in text.split("buildfix:").skip(1) {
        let Some(list) = rest.trim_start().strip_prefix("disable") else { continue };
        codes.extend(listed_names(list).into_iter().filter_map(Code::named));
    }
    codes
}

/// `# keep`, `# keep: why`, and another tool's `# unuseddeps: keep`, but not `# keep sorted`.
fn says_keep(comment: &str) -> bool {
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    comment.match_indices("keep").any(|(start, keep)| {
        let (before, after) = (&comment[..start], &comment[start + keep.len()..]);
        let opens_clause = !before.contains(is_word) || before.trim_end().ends_with([':', '#']);
        let next_word = after.split(|it| !is_word(it)).find(|word| !word.is_empty());
        let is_of_tool = ["build_cleaner", "buildcleaner", "fixdeps"]
            .iter()
            .any(|tool| before.trim_end_matches(|it| !is_word(it)).ends_with(tool));
        (opens_clause || is_of_tool) && !after.starts_with(is_word) && next_word != Some("sorted")
    })
}

/// Drops the findings in Starlark files that a directive there disables. That the tool could not do
/// its work is always said.
pub fn drop_disabled(workspace: &Workspace, findings: &mut Vec<Finding>) {
    let is_starlark = |path: &Path| {
        path.ends_with("BUILD") || path.extension().is_some_and(|it| it == "bazel" || it == "bzl")
    };
    let mut files = FxHashMap::default();
    findings.retain(|finding| {
        let span = finding.passage.as_ref().and_then(|passage| passage.span);
        let can_be_disabled = finding.severity != Severity::Failure && is_starlark(&finding.file);
        let Some(span) = span.filter(|_| can_be_disabled) else { return true };
        let directives = files.entry(finding.file.clone()).or_insert_with(|| {
            workspace
                .source(&finding.file)
                .map(|file| Directives::of(&file.tree))
                .unwrap_or_default()
        });
        !directives.disable(finding.code, span)
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directive_lists_codes_and_may_give_a_reason() {
        let codes = |text: &str| disabled_codes(text.as_bytes());
        assert_eq!(codes("# buildfix: disable=cycle"), [Code::Cycle]);
        assert_eq!(
            codes("#buildfix:disable = cycle, add-deps (old)"),
            [Code::Cycle, Code::AddDeps]
        );
        assert_eq!(codes("# buildfix: disable=cycle: slow, testonly"), [Code::Cycle]);
        assert_eq!(codes("# buildifier: disable=cycle"), []);
    }

    #[test]
    fn keep_is_a_directive_only_at_the_start_of_a_clause() {
        for comment in
            ["# keep", "#keep: plugin", "# unuseddeps: keep", "# old # keep", "# fixdeps keep"]
        {
            assert!(says_keep(comment), "{comment}");
        }
        for comment in ["# keep sorted", "# keep-sorted start", "# we keep logs", "# keeper"] {
            assert!(!says_keep(comment), "{comment}");
        }
    }
}
