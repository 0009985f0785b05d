//! Comments that switch a rule off for some code.
//!
//! ```text
//! # buildifier: disable=print,no-effect
//! def f(x):  # @unused
//! ```

use std::ops::RangeInclusive;

use bstr::ByteSlice;
use rustc_hash::{FxHashMap, FxHashSet};

use super::comments;
use crate::syntax::{LineIndex, Node, NodeId, Span, Tree};

const UNUSED: &str = "@unused";
const UNSORTED: &str = "@unsorted-dict-items";

#[derive(Default)]
pub struct Directives {
    disabled: FxHashMap<Disabled, Vec<RangeInclusive<u32>>>,
    unused: FxHashSet<NodeId>,
    unsorted: Vec<Span>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Disabled {
    Exactly(String),
    /// buildifier looks for the rule's name and no further, so files have come to rely on
    /// `function-docstring-args` for `function-docstring`.
    WithItsPrefixes(String),
}

impl Directives {
    pub fn of(tree: &Tree) -> Directives {
        let mut directives = Directives::default();
        let may_be_directive = |comment| memchr::memchr2(b'=', b'@', tree.text(comment)).is_some();
        if !tree.comments().any(may_be_directive) {
            return directives;
        }
        let lines = LineIndex::new(tree.source());
        for run in comments::runs(tree) {
            let text = tree.text(run.span).to_ascii_lowercase();
            let code = run.owner.map_or(run.span, Node::span);
            let (start, end) = (code.start.min(run.span.start), code.end.max(run.span.end));
            for name in text.lines().flat_map(disabled_names) {
                let covered = lines.line(start)..=lines.line(end - 1);
                directives.disabled.entry(name).or_default().push(covered);
            }
            directives.unused.extend(run.owner.filter(|_| text.contains_str(UNUSED)).map(Node::id));
            directives.unsorted.extend(text.contains_str(UNSORTED).then_some(code));
        }
        directives
    }

    /// Whether `rule` is off on a line.
    pub fn disable(&self, rule: &str, line: impl Fn() -> u32) -> bool {
        let names_it = |disabled: &Disabled| match disabled {
            Disabled::Exactly(name) => name == rule,
            Disabled::WithItsPrefixes(name) => name.starts_with(rule),
        };
        self.disabled.iter().filter(|(name, _)| names_it(name)).any(|(_, ranges)| {
            let line = line();
            ranges.iter().any(|range| range.contains(&line))
        })
    }

    pub fn mark_unused(&self, node: Node) -> bool {
        self.unused.contains(&node.id())
    }

    pub fn mark_unsorted(&self, dict: Node) -> bool {
        self.unsorted.iter().any(|marked| marked.contains(dict.span()))
    }
}

fn disabled_names(comment: &[u8]) -> Vec<Disabled> {
    let (comment, mut names) = (comment.to_str_lossy(), Vec::new());
    for (start, word) in comment.match_indices("disable") {
        let Some(tool) = comment[..start].trim_end().strip_suffix(':') else { continue };
        let disabled = match tool {
            _ if tool.ends_with("buildfix") => Disabled::Exactly,
            _ if tool.ends_with("buildifier") || tool.ends_with("buildozer") => {
                Disabled::WithItsPrefixes
            }
            _ => continue,
        };
        names.extend(
            listed_names(&comment[start + word.len()..])
                .into_iter()
                .map(|name| disabled(name.into())),
        );
    }
    names
}

/// The names in what follows the word `disable`: `=a, b (a reason)`.
pub fn listed_names(rest: &str) -> Vec<&str> {
    let Some(list) = rest.trim_start().strip_prefix('=') else { return Vec::new() };
    let mut names = Vec::new();
    for part in list.split(',').map(str::trim) {
        let end = part.find(|it: char| !it.is_alphanumeric() && it != '-' && it != '_');
        names.push(&part[..end.unwrap_or(part.len())]);
        if end.is_some() {
            break;
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use crate::lint::testing::rule;

    #[test]
    fn a_directive_covers_the_code_that_it_stands_above_beside_or_below() {
        let print = rule("print");
        print.accepts("print(1)  # buildifier: disable=print");
        print.accepts("print(1)  # noisy, but Buildozer: Disable=Print");
        print.accepts("# buildifier: disable=print\ndef f():\n    print(1)");
        print.accepts("print(1)\n# buildifier: disable=print");
        print.accepts("print(  # buildifier: disable=print\n    1,\n)");
        print.accepts("print(\n    1,\n)  # buildifier: disable=print");
        print.accepts("f(\n    # buildifier: disable=print\n    a = print(1),\n)");
    }

    #[test]
    fn a_directive_covers_nothing_else() {
        let print = rule("print");
        print.warns("# buildifier: disable=print\n\nprint(1)");
        print.warns("print(1)  # buildifier: disable=load");
        print.warns("print(1)  # pylint: disable=print");
        print.warns("print(\n    1,  # buildifier: disable=print\n)");
        print.warns("f()\n# buildifier: disable=print\ng()\nprint(1)");
        print.warns("def f(a):  # buildifier: disable=print\n    print(a)");
    }

    #[test]
    fn a_directive_may_list_several_rules() {
        let print = rule("print").unlike_buildifier();
        print.accepts("print(1)  # buildifier: disable=load, print (for now)");
        print.accepts("print(1)  # buildfix: disable=cycle,print");
        print.warns("print(1)  # buildfix: disable=printer");
        print.warns("print(1)  # buildifier: disable=load because, print");
    }
}
