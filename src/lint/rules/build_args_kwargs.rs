//! `*args` and `**kwargs` in a BUILD file.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A call in a BUILD file has `*args` or `**kwargs`.",
    reason: "Bazel rejects both there, and they hide from readers and tools what a target has.",
    example: "# BUILD\nfilegroup(name = \"docs\", **COMMON)",
    advice: "Write the arguments out, or move the call into a macro.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("build-args-kwargs", EXPLANATION, check);
    vec![rule.on_nodes([NodeKind::Star, NodeKind::StarStar]).only_in(BUILD_FILES)]
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    if file.parent(node).is_some_and(|parent| parent.kind() == NodeKind::Call) {
        let form = if node.kind() == NodeKind::Star { "*args" } else { "**kwargs" };
        report.warn(node.span(), format!("a BUILD file cannot pass `{form}`"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_count_and_parameters_do_not() {
        let stars = rule("build-args-kwargs").in_build_file();
        stars.warns("f(*a)");
        stars.warns("f(a = dict(**b))");
        stars.accepts("f(a = b * c)\ndef g(*a, **b):\n    pass");
    }
}
