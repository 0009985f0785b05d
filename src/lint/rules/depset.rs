//! Uses of a depset that Bazel has dropped, or that are slow.

use super::prelude::*;
use crate::config::LintTables;

const ITEMS: Explanation = Explanation {
    summary: "`depset()` is given `items`, or a depset as its first argument.",
    reason: "Bazel has split that parameter into `direct` and `transitive`.",
    example: "# defs.bzl\nFILES = depset(items = [\"a.txt\"])",
    advice: "Pass a list as `direct`, and depsets as `transitive = [...]`.",
};

const ITERATION: Explanation = Explanation {
    summary: "A depset is iterated over or searched.",
    reason: "That flattens it, which is slow, so Bazel wants it spelt out.",
    example: "# defs.bzl\n_FILES = depset([\"a.txt\"])\nCOUNT = len(_FILES)",
    advice: "The fix calls `.to_list()`, if the value is a depset on every path.",
};

const UNION: Explanation = Explanation {
    summary: "Depsets are joined with `+`, `|` or `.union()`.",
    reason: "Bazel has dropped all three.",
    example: "# defs.bzl\nFILES = depset([\"a.txt\"]) + depset([\"b.txt\"])",
    advice: "Write `depset(transitive = [a, b])`, once for all the parts.",
};

const NESTED: Explanation = Explanation {
    summary: "A loop wraps a depset in a new one on each turn.",
    reason: "The result is as deep as the loop is long. That is slow to flatten, and Bazel limits \
             the depth.",
    example: "# defs.bzl\ndef _collect(deps):\n    files = depset()\n    for dep in deps:\n        \
              files = depset(transitive = [files, dep.files])\n    return files",
    advice: "Collect the parts in a list, and make one depset after the loop.",
};

pub fn rules() -> Vec<Rule> {
    let iterations = iterations(&LintTables::builtin().iterating.depset);
    let unions = OPERATIONS.map(Trigger::Node).into_iter().chain([Trigger::Method("union")]);
    vec![
        Rule::new("depset-items", ITEMS, items).on([Trigger::Builtin("depset")]),
        Rule::new("depset-iteration", ITERATION, iteration)
            .on(iterations.chain([Trigger::Node(NodeKind::Binary)])),
        Rule::new("depset-union", UNION, union).on(unions),
        Rule::new("overly-nested-depset", NESTED, nested).on([Trigger::Builtin("depset")]),
    ]
}

fn is_depset(file: &File, node: Node) -> bool {
    file.likely_types().of(node) == Type::Depset
}

fn items(file: &File, node: Node, report: &mut Report) {
    let Some(call) = node.as_call() else { return };
    if let Some(items) = call.keyword("items") {
        report.warn(items.node.span(), "`items` has given way to `direct` and `transitive`");
    } else if let Some(first) = node.items().next().filter(|&first| is_depset(file, first)) {
        report.warn(first.span(), "a depset goes into another through `transitive`");
    }
}

fn iteration(file: &File, node: Node, report: &mut Report) {
    let iterated = if node.kind() == NodeKind::Binary {
        let searches = operations(node, &[BinaryOp::In, BinaryOp::NotIn], || file.likely_types());
        searches.into_iter().map(|search| search.right).collect()
    } else {
        iterated_by(node, &LintTables::builtin().iterating.depset)
    };
    for depset in iterated.into_iter().filter(|&it| is_depset(file, it)) {
        let is_copy = node.as_call().is_some_and(|call| call.callee.text() == b"list");
        let (open, close) = if depset.kind() == NodeKind::Binary { ("(", ")") } else { ("", "") };
        let (inner, outer) = (depset.span(), if is_copy { node.span() } else { depset.span() });
        let fix = Fix::new("call `.to_list()`")
            .replace(Span { end: inner.start, ..outer }, open)
            .replace(Span { start: inner.end, ..outer }, format!("{close}.to_list()"))
            .reserved_if(
                file.sure_types().of(depset) != Type::Depset,
                "it may not be a depset here",
            );
        report.warn(inner, "a depset must be made a list before it is iterated over").fix(fix);
    }
}

fn union(file: &File, node: Node, report: &mut Report) {
    const MESSAGE: &str = "depsets are joined with `depset(transitive = [...])`";
    if let Some(call) = node.as_call() {
        let receiver = call.callee.as_dot().map(|method| method.object);
        let mut operands = receiver.into_iter().chain(node.items());
        if call.arguments().len() == 1 && operands.any(|operand| is_depset(file, operand)) {
            report.warn(node.span(), MESSAGE);
        }
        return;
    }
    for join in operations(node, &[BinaryOp::Add, BinaryOp::BitOr], || file.likely_types()) {
        if [join.left_type, join.right_type].contains(&Type::Depset) {
            report.warn(join.span, MESSAGE);
        }
    }
}

fn nested<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let transitive = node.as_call().and_then(|call| call.keyword("transitive"));
    let Some(parts) = transitive.filter(|it| it.value.kind() == NodeKind::List) else { return };
    let Some(statement) = file.parent(node) else { return };
    let Some(name) = statement.as_assign().and_then(|assign| assign.target.ident()) else { return };
    if parts.value.items().any(|part| part.ident() == Some(name))
        && file.above(statement).any(|above| above.kind() == NodeKind::For)
    {
        let message = format!("`{}` gets one level deeper on each turn of the loop", shown(name));
        report.warn(statement.span(), message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn body(code: &str) -> String {
        format!("def f(other):\n    d = depset()\n    {code}")
    }

    #[test]
    fn the_old_first_parameter() {
        let items = rule("depset-items");
        items.warns("a = depset(items = [1])");
        items.warns(&body("depset(d)"));
        items.accepts(&body("depset([1], transitive = [d]); depset(other)"));
    }

    #[test]
    fn iteration_needs_a_list() {
        let iteration = rule("depset-iteration");
        for (old, new) in [
            ("for a in d: pass", "for a in d.to_list(): pass"),
            ("[a for a in d | other]", "[a for a in (d | other).to_list()]"),
            ("other not in d", "other not in d.to_list()"),
            ("zip(other, d)", "zip(other, d.to_list())"),
            ("list(d)", "d.to_list()"),
        ] {
            iteration.fixes(&body(old), &body(new));
        }
        iteration.suggests(&body("d = other\n    len(d)"));
        iteration.accepts(&body("max(d, other); len(other); d in other; len(d.to_list())"));
        iteration.accepts(&body("d = []\n    len(d)"));
    }

    #[test]
    fn each_old_union() {
        for code in ["d + other", "other | other | d", "other += d", "d.union(other)"] {
            rule("depset-union").warns(&body(code));
        }
        rule("depset-union").accepts(&body("d.to_list() + other; other.union(other)"));
    }

    #[test]
    fn nesting_counts_only_in_a_loop() {
        let nested = rule("overly-nested-depset");
        nested.warns(&body("for a in other:\n        d = depset(transitive = [a, d])"));
        nested.accepts(&body("for a in other:\n        e = depset(transitive = [a, d])"));
        nested.accepts(&body("d = depset(transitive = [other, d])"));
    }
}
