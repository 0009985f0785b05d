//! `+` on dicts.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "Dicts are joined with `+`.",
    reason: "Starlark no longer has this operator for dicts.",
    example: "# defs.bzl\nENV = {\"LANG\": \"C\"} + {\"TZ\": \"UTC\"}",
    advice: "Write `a | b`, which Bazel has since release 6, or `a.update(b)` to change `a`.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("dict-concatenation", EXPLANATION, check).on_nodes(OPERATIONS)]
}

fn check(file: &File, node: Node, report: &mut Report) {
    for sum in operations(node, &[BinaryOp::Add], || file.likely_types()) {
        if [sum.left_type, sum.right_type].contains(&Type::Dict) {
            report.warn(sum.span, "dicts are joined with `|`, not with `+`");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_known_dict_is_enough() {
        let concatenation = rule("dict-concatenation");
        for code in ["a = b + {}", "a = dict(b) + c", "a = {k: 1 for k in b}\na += c"] {
            concatenation.warns(code);
        }
        concatenation.accepts("a = {} | b\nc = d + select({})\ne = {}.keys() + f");
    }
}
