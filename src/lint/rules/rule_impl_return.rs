//! Implementations of rules that return a `struct`.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "The implementation of a rule returns a `struct`.",
    reason: "Bazel has dropped this way to give providers.",
    example: "# defs.bzl\ndef _impl(ctx):\n    return struct(files = depset(ctx.files.srcs))\n\n\
              bundle = rule(implementation = _impl)",
    advice: "Return a list of providers, such as `[DefaultInfo(files = ...)]`.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("rule-impl-return", EXPLANATION, check);
    vec![rule.on([Trigger::Builtin("rule")]).only_in(BZL_FILES)]
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let name = node.as_call().and_then(|call| leading_argument(call, "implementation"));
    let binding = name.and_then(|name| file.binding_of(name.ident()?, name));
    let Some(def) = binding.and_then(|it| file.parent(it.node)?.as_def()) else { return };
    crate::lint::flow::each_statement(def.body, &mut |statement| {
        if let View::Return(Some(value)) = statement.view()
            && value.as_call().is_some_and(|call| file.is_builtin(call.callee, "struct"))
        {
            report.warn(statement.span(), "a rule returns a list of providers, not a `struct`");
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_function_of_a_rule_counts() {
        let returned = rule("rule-impl-return");
        let function = "def f(ctx):\n    if ctx:\n        return struct()\n    return []\n";
        returned.warns(&format!("{function}a = rule(f)\nb = rule(attrs = c, implementation = f)"));
        returned.accepts(&format!("{function}a = rule(g)\nb = aspect(f)"));
    }
}
