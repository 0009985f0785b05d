//! Providers with no documentation or no list of fields.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A `provider()` has no `doc` or no `fields`.",
    reason: "They are the provider's interface. With `fields`, Bazel also rejects a misspelt one.",
    example: "# defs.bzl\nBundleInfo = provider()",
    advice: "Give both. `fields = None` says that any field is allowed.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("provider-params", EXPLANATION, check);
    vec![rule.on([Trigger::Builtin("provider")]).only_in(BZL_FILES)]
}

fn check(_: &File, node: Node, report: &mut Report) {
    let Some(call) = node.as_call() else { return };
    let missing = match (leading_argument(call, "doc"), call.keyword("fields")) {
        (Some(_), Some(_)) => return,
        (Some(_), None) => "`fields`",
        (None, Some(_)) => "`doc`",
        (None, None) => "`doc` and no `fields`",
    };
    report.warn(node.span(), format!("the provider has no {missing}"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_are_needed() {
        let provider = rule("provider-params");
        provider.warns("AInfo = provider('Doc.')");
        provider.warns("AInfo = provider(fields = [])");
        provider.accepts(
            "AInfo = provider('Doc.', fields = [])\nBInfo = provider(doc = D, fields = None)",
        );
    }
}
