//! Dicts whose keys are not in order.

use std::borrow::Cow;
use std::rc::Rc;

use super::prelude::*;
use crate::config::LintTables;
use crate::edit::{ItemLines, comments_in, next_line};
use crate::format::Directive;

const EXPLANATION: Explanation = Explanation {
    summary: "The keys of a dict are not in order.",
    reason: "In a sorted dict a key is quickly found, and two changes seldom meet on one line. \
             Keys that start with `_` go last, and `//conditions:default` just before them.",
    example: "# BUILD\nENV = {\"TZ\": \"UTC\", \"LANG\": \"C\"}",
    advice: "The fix sorts the entries, each with its comments. It is only suggested where the \
             file iterates over the dict, or passes it as `substitutions`. To \
             keep an order, write `# @unsorted-dict-items` above \
             the dict or its statement.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("unsorted-dict-items", EXPLANATION, check);
    vec![rule.on_nodes([NodeKind::Dict]).with_standing(Standing::OptIn)]
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key<'t> {
    is_private: bool,
    is_default: bool,
    text: Cow<'t, [u8]>,
}

/// Only an entry whose key is a string literal has a place in the order.
fn key_of(entry: Node<'_>) -> Option<Key<'_>> {
    let text = entry.as_entry()?.key.string()?;
    Some(Key { is_private: is_private(&text), is_default: *text == *b"//conditions:default", text })
}

fn check<'t>(file: &File<'t>, dict: Node<'t>, report: &mut Report) {
    if dict.children().filter_map(key_of).is_sorted() || file.directives().mark_unsorted(dict) {
        return;
    }
    let entries = Vec::from_iter(dict.children().filter(|&entry| key_of(entry).is_some()));
    let fix = Rc::new(sorting(file, dict, &entries));
    for pair in entries.windows(2).filter(|pair| key_of(pair[1]) < key_of(pair[0])) {
        let [earlier, later] =
            [pair[0], pair[1]].map(|it| shown(it.as_entry().map_or(it, |it| it.key).text()));
        report
            .warn(pair[1].span(), format!("the key {later} belongs before {earlier}"))
            .fix(fix.clone());
    }
}

fn sorting<'t>(file: &File<'t>, dict: Node<'t>, entries: &[Node<'t>]) -> Fix {
    let mut sorted = entries.to_vec();
    sorted.sort_by_cached_key(|&entry| key_of(entry));
    let moves = entries.iter().zip(sorted).filter(|(place, entry)| *place != entry);
    let comments = |node: Node| comments_in(file.tree, node.span());
    let mut fix = Fix::new("sort the entries").moving_comments();
    if comments(dict).count() == dict.children().flat_map(comments).count() {
        fix = moves.fold(fix, |fix, (place, entry)| fix.replace(place.span(), entry.text()));
    } else {
        for (&place, entry) in moves {
            fix = match (Lines::of(place), Lines::of(entry)) {
                (Some(place), Some(entry)) => fix.replace(place.span, entry.moved_to(&place)),
                _ => fix.unless(true, "it is not clear which entry a comment speaks of"),
            };
        }
    }
    let is_pinned = comments(dict).any(|it| Directive::DoNotSort.is_in(file.tree.text(it)));
    fix.unless(is_pinned, "a comment asks for this order")
        .unless(has_ordered_effects(dict), "its values are taken out of something in this order")
        .reserved_if(entries.len() < dict.children().len(), "a computed key may equal another")
        .reserved_if(is_iterated(file, dict), "the file uses the entries in this order")
}

/// An entry that has its lines to itself, with the comments above and beside it.
struct Lines<'t> {
    entry: Node<'t>,
    /// From the end of the code before it to the end of its last line.
    span: Span,
    has_comma: bool,
    /// It is first, and a comment stands beside the brace.
    starts_beside_brace: bool,
}

impl<'t> Lines<'t> {
    fn of(entry: Node<'t>) -> Option<Lines<'t>> {
        let (tree, lines) = (entry.tree(), ItemLines::of(entry));
        lines.indent.and(lines.line_end)?;
        let before = &tree.tokens()[..entry.first_token().index()];
        let previous = before.iter().rfind(|it| it.kind != crate::syntax::TokenKind::Comment)?;
        let (next_start, end) =
            (next_line(tree.source(), previous.span.end), next_line(tree.source(), lines.code.end));
        let beside = comments_in(tree, Span { start: previous.span.end, end: next_start }).next();
        let starts_beside_brace = previous.kind.opens_bracket() && beside.is_some();
        let start = if starts_beside_brace { previous.span.end } else { next_start };
        let has_comma = lines.comma.is_some_and(|comma| comma.end <= end);
        (has_comma || lines.comma.is_none()).then_some(Lines {
            entry,
            span: Span { start, end },
            has_comma,
            starts_beside_brace,
        })
    }

    fn moved_to(&self, place: &Lines) -> Vec<u8> {
        let (tree, code) = (self.entry.tree(), self.entry.span());
        let head = tree.text(Span { end: code.end, ..self.span }).trim_ascii_start();
        let tail = tree.text(Span { start: code.end, ..self.span });
        let newline: &[u8] = if tail.ends_with(b"\r\n") { b"\r\n" } else { b"\n" };
        let own = tree.text(self.span);
        let has_blank_line = !self.starts_beside_brace
            && own[..own.len() - own.trim_ascii_start().len()].contains(&b'\n');
        let breaks = newline.repeat(usize::from(place.starts_beside_brace || has_blank_line));
        let indent = crate::edit::line_indent(tree.source(), code.start);
        [&breaks[..], indent, head, if self.has_comma { b"" } else { b"," }, tail].concat()
    }
}

/// `{"b": items.pop(), "a": items.pop()}`
fn has_ordered_effects(dict: Node) -> bool {
    let takes_next = |call: &Call| {
        let method = call.callee.as_dot().map(|method| method.name.text());
        matches!(method, Some(b"pop" | b"popitem"))
            && call.node.items().all(|it| it.kind() == NodeKind::Int)
    };
    dict.subtree().filter_map(Node::as_call).any(|call| takes_next(&call))
}

fn is_iterated<'t>(file: &File<'t>, dict: Node<'t>) -> bool {
    let assign = file.parent(dict).and_then(Node::as_assign);
    match assign.and_then(|assign| file.names().variable_bound_at(assign.target)) {
        Some(variable) => file.iterated_variables(shows_order)[variable.index()],
        None => shows_order(file, dict),
    }
}

/// Whether the code around the dict `value` sees the order of its keys.
fn shows_order<'t>(file: &File<'t>, value: Node<'t>) -> bool {
    let Some(parent) = file.parent(value) else { return false };
    match parent.view() {
        View::For(_) | View::Plain(NodeKind::ForClause) => true,
        View::Plain(NodeKind::Keyword) => parent.as_keyword().is_some_and(|keyword| {
            let ordered = &LintTables::builtin().ordered_arguments;
            ordered.iter().any(|name| name.as_bytes() == keyword.name.text())
        }),
        View::Dot(method) => {
            matches!(method.name.text(), b"items" | b"keys" | b"values" | b"popitem")
        }
        View::Call(call) => match call.callee.as_dot() {
            Some(method) => matches!(method.name.text(), b"join" | b"extend"),
            None => {
                matches!(call.callee.text(), b"list" | b"tuple" | b"enumerate" | b"zip" | b"str")
            }
        },
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_and_private_keys_go_last() {
        let unsorted = rule("unsorted-dict-items");
        unsorted.fixes(
            "a = {'_a': 1, '//conditions:default': 2, 'b': {'d': 3, 'c': 4}}",
            "a = {'b': {'c': 4, 'd': 3}, '//conditions:default': 2, '_a': 1}",
        );
        unsorted.fixes("a = {'b': 1, 'a': 2, 'b': 3}", "a = {'a': 2, 'b': 1, 'b': 3}");
        unsorted.accepts("a = {'B': 1, 'a': 2, 2: 3, 1: 4}");
        unsorted.accepts("# @unsorted-dict-items\na = f({'b': 1, 'a': 2})");
    }

    #[test]
    fn comments_move_with_their_entries() {
        let unsorted = rule("unsorted-dict-items");
        unsorted.fixes(
            "a = {\n    'c': 1,  # of c\n    # of b\n    'b': 2\n    # the end\n}",
            "a = {\n    # of b\n    'b': 2,\n    'c': 1,  # of c\n    # the end\n}",
        );
        unsorted.suggests("a = {\n    'c': 1, 'b': 2,  # of which?\n}");
    }

    #[test]
    fn an_order_that_matters_is_left() {
        let unsorted = rule("unsorted-dict-items");
        unsorted.suggests("a = {'b': 1, 'a': 2}\nc = [d for d in a]");
        unsorted.suggests("a = {'b': 1, 'a': 2}.values()");
        unsorted.suggests("f(substitutions = {'b': 'a', 'a': 'c'})");
        unsorted.suggests("a = {'b': c.pop(), 'a': c.pop()}");
        unsorted.suggests("a = {'b': 1, c: 2, 'a': 3}");
        unsorted.suggests("a = {\n    # do not sort\n    'b': 1,\n    'a': 2,\n}");
    }
}
