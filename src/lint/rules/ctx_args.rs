//! `Args.add` with the parameters that were for a list.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "`add` of `ctx.actions.args()` is given a list, with `before_each`, `join_with` or \
              `map_fn`.",
    reason: "`add` now takes one value. `add_all` and `add_joined` take a list or a depset.",
    example: "# defs.bzl\ndef _impl(ctx):\n    args = ctx.actions.args()\n    \
              args.add(ctx.files.srcs, before_each = \"--src\")",
    advice: "The fix calls `add_joined` if there is a `join_with`, and otherwise `add_all`.",
};

const LIST_PARAMETERS: [&str; 3] = ["before_each", "join_with", "map_fn"];
const RENAMED_PARAMETERS: [(&str, &str); 2] = [("format", "format_each"), ("map_fn", "map_each")];

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("ctx-args", EXPLANATION, check).on([Trigger::Method("add")]).only_in(BZL_FILES)]
}

fn check(file: &File, node: Node, report: &mut Report) {
    let Some(call) = node.as_call() else { return };
    let Some(method) = call.callee.as_dot() else { return };
    let has = |name| call.keyword(name).is_some();
    if !LIST_PARAMETERS.into_iter().any(has) || file.likely_types().of(method.object) != Type::Args
    {
        return;
    }
    let new = if has("join_with") { "add_joined" } else { "add_all" };
    let mut fix = Fix::new(format!("call `{new}`"))
        .replace(method.name.span(), new)
        .unless(has("join_with") && has("before_each"), "that takes no `before_each`");
    for (old, new) in RENAMED_PARAMETERS {
        if let Some(argument) = call.keyword(old) {
            fix = fix.rename(argument.node, new);
        }
    }
    report.warn(node.span(), format!("`add` takes one value, and `{new}` a list")).fix(fix);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_goes_to_the_method_that_takes_one() {
        let args = rule("ctx-args");
        let body = |call| format!("def f(ctx, other):\n    a = ctx.actions.args()\n    {call}");
        args.fixes(&body("a.add(b, map_fn = g)"), &body("a.add_all(b, map_each = g)"));
        args.fixes(
            &body("a.add(b, join_with = c, format = d)"),
            &body("a.add_joined(b, join_with = c, format_each = d)"),
        );
        args.suggests(&body("a.add(b, join_with = c, before_each = d)"));
        args.accepts(&body("a.add(b, format = d)"));
        args.accepts(&body("other.add(b, map_fn = g)"));
    }
}
