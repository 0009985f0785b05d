//! `+=` with a list of one item.

use super::prelude::*;
use crate::edit::comments_in;

const EXPLANATION: Explanation = Explanation {
    summary: "One item is added to a list with `+= [item]`.",
    reason: "That makes a second list only to throw it away.",
    example: "# defs.bzl\ndef _flags():\n    found = []\n    found += [\"-g\"]\n    return found",
    advice: "The fix calls `.append()`. A `select()` has no such method, so where the value may be \
             one, as a macro's argument may, it is only suggested.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("list-append", EXPLANATION, check).on_nodes([NodeKind::Assign])]
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some(assign) = node.as_assign().filter(|assign| assign.operator() == b"+=") else { return };
    let list = assign.value;
    if list.kind() != NodeKind::List || list.items().len() != 1 {
        return;
    }
    let Some(item) = list.items().next() else { return };
    let (brackets, code) = (list.span(), item.span());
    // A list whose bracket closes on its item's last line was not meant to be laid out downwards.
    let hugs = !file.tree.text(Span { start: code.end, ..brackets }).contains(&b'\n')
        && comments_in(file.tree, brackets).next().is_none();
    let opening_end = if hugs { code.start } else { brackets.start + 1 };
    let [likely, sure] = [file.likely_types(), file.sure_types()].map(|it| it.of(assign.target));
    let is_depset = likely == Type::Depset || sure == Type::Depset;
    let may_be_select = sure != Type::List && !is_depset && !runs_after_loading(file, node);
    let fix = Fix::new("call `.append()`")
        .replace(Span { start: assign.target.span().end, end: opening_end }, ".append(")
        .replace(Span { start: brackets.end - 1, ..brackets }, ")")
        .unless(may_be_select, "the value may be a `select()`")
        .reserved_if(is_depset, "the value is a depset, which takes neither");
    report.warn(node.span(), "`.append()` adds one item without making a list for it").fix(fix);
}

/// A function that takes a `ctx` sees each `select()` resolved.
fn runs_after_loading<'t>(file: &File<'t>, node: Node<'t>) -> bool {
    let parameters = file.above(node).filter_map(Node::as_def).flat_map(|def| def.parameters());
    parameters.filter_map(|parameter| parameter.name).any(|name| name.text().ends_with(b"ctx"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sure_list_is_appended_to() {
        let append = rule("list-append");
        append.fixes("a = []\na += [\n    1,  # one\n]", "a = []\na.append(\n    1,  # one\n)");
        append.fixes("def f(ctx, a):\n    a.b += [1]", "def f(ctx, a):\n    a.b.append(1)");
        append.fixes("a, b = [], 1\na += [\n    b]", "a, b = [], 1\na.append(b)");
        append.accepts("a += [1, 2]\na += [b for b in c]\na += []\na = a + [1]");
    }

    #[test]
    fn what_may_be_a_select_is_left() {
        let append = rule("list-append");
        append.suggests("def f(deps = []):\n    deps += [1]");
        append.suggests("a = []\na += select(b)\na += [1]");
        append.suggests("def f(b):\n    a = []\n    for c in b:\n        a += [1]\n        a = c");
        append.suggests("def f(ctx):\n    a = depset()\n    a += [1]\n    a += [2]");
    }
}
