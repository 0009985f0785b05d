//! `/` on integers.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "Two integers are divided with `/`.",
    reason: "That once rounded down. Since Bazel 4 it gives a float, which no attribute takes.",
    example: "# defs.bzl\nSHARDS = 10 / 4",
    advice: "Write `//` for an integer. That changes the value, so it is only suggested.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("integer-division", EXPLANATION, check).on_nodes(OPERATIONS)]
}

fn check(file: &File, node: Node, report: &mut Report) {
    for division in operations(node, &[BinaryOp::Divide], || file.likely_types()) {
        if [division.left_type, division.right_type] == [Type::Int; 2] {
            let fix = Fix::new("write `//`")
                .insert(division.operator_span.start, "/")
                .unless(true, "that rounds the result down");
            report.warn(division.span, "`/` makes a float of two integers").fix(fix);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_sides_must_be_integers() {
        let division = rule("integer-division");
        for code in ["a = 7 / 2", "a = (b + 1) / int(c)", "a = 7\na /= 2"] {
            division.suggests(code);
        }
        division.accepts("a = 7 // 2\nb = 7.0 / 2\nc = d / 2");
    }
}
