//! The field `output_group` of a target.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "The field `output_group` of a dependency is read.",
    reason: "Bazel has replaced it by the provider `OutputGroupInfo`.",
    example: "# defs.bzl\ndef _logs(ctx):\n    return ctx.attr.dep.output_group.logs",
    advice: "The fix writes `[OutputGroupInfo]`.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("output-group", EXPLANATION, check).on_nodes([NodeKind::Dot]).only_in(BZL_FILES)]
}

fn check(_: &File, node: Node, report: &mut Report) {
    let Some(field) = node.as_dot().filter(|dot| dot.name.text() == b"output_group") else {
        return;
    };
    if field.object.as_dot().is_some_and(|attribute| attribute.object.text() == b"ctx.attr") {
        let suffix = Span { start: field.object.span().end, ..node.span() };
        let fix = Fix::new("write `[OutputGroupInfo]`").replace(suffix, "[OutputGroupInfo]");
        report.warn(node.span(), "`output_group` has given way to `OutputGroupInfo`").fix(fix);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_field_of_a_dependency_counts() {
        let group = rule("output-group");
        group.fixes("a = ctx.attr.b.output_group.c", "a = ctx.attr.b[OutputGroupInfo].c");
        group.accepts("a = ctx.attr.output_group\nb = c.output_group");
    }
}
