//! `default =` in a call of a dict's method.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "`get`, `pop` or `setdefault` of a dict is given `default` by keyword.",
    reason: "In Starlark these methods take no keywords. Bazel accepts this one, and other \
             interpreters do not.",
    example: "# defs.bzl\nLEVEL = {\"opt\": 2}.get(\"dbg\", default = 0)",
    advice: "Remove `default =`, and keep the value.",
};

pub fn rules() -> Vec<Rule> {
    let triggers = ["get", "pop", "setdefault"].map(Trigger::Method);
    vec![Rule::new("dict-method-named-arg", EXPLANATION, check).on(triggers)]
}

fn check(file: &File, node: Node, report: &mut Report) {
    let Some(call) = node.as_call() else { return };
    if let (Some(method), Some(default)) = (call.callee.as_dot(), call.keyword("default"))
        && file.likely_types().of(method.object) == Type::Dict
    {
        let message =
            format!("`{}` takes its default without a keyword", shown(method.name.text()));
        report.warn(default.node.span(), message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_receiver_must_be_a_dict() {
        let named = rule("dict-method-named-arg");
        named.warns("a = {}.get(1, default = 2)");
        named.warns("a = {}\nb = a.pop(1, default = 2)");
        named.accepts("a = {}.get(1, 2)\nb = cache.get(1, default = 2)");
    }
}
