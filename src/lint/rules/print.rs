//! Calls of `print`.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "`print` is called.",
    reason: "Its output reaches everyone who builds the code, and few of them can act on it.",
    example: "# BUILD\nprint(\"reached\")",
    advice: "Remove the call once the debugging is done. For an error, call `fail`.",
};

pub fn rules() -> Vec<Rule> {
    vec![
        Rule::new("print", EXPLANATION, check).on([Trigger::Builtin("print")]).only_in(BAZEL_FILES),
    ]
}

fn check(_: &File, call: Node, report: &mut Report) {
    report.warn(call.span(), "`print` is for debugging, and everyone who builds this sees it");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_call_of_the_builtin_counts() {
        rule("print").warns("def f():\n    print(1)");
        rule("print").accepts("a = print\nlog.print(1)");
        rule("print").unlike_buildifier().accepts("def f(print):\n    print(1)");
    }
}
