//! Methods that have moved from `ctx` to `ctx.actions`.

use super::prelude::*;
use crate::config::LintTables;

const EXPLANATION: Explanation = Explanation {
    summary: "A rule calls a method of `ctx` that has moved to `ctx.actions`.",
    reason: "Bazel no longer has `ctx.action`, `ctx.new_file`, `ctx.file_action` and their like.",
    example: "# defs.bzl\ndef _impl(ctx):\n    ctx.file_action(ctx.outputs.out, \"done\")",
    advice: "The fix calls the new method, and renames the arguments that have changed. A \
             `ctx.new_file` with a root or a suffix needs a person.",
};

pub fn rules() -> Vec<Rule> {
    let triggers = LintTables::builtin().actions.keys().map(|name| Trigger::Method(name));
    vec![Rule::new("ctx-actions", EXPLANATION, check).on(triggers).only_in(BZL_FILES)]
}

fn check(_: &File, node: Node, report: &mut Report) {
    let Some((call, method)) = node.as_call().and_then(|call| Some((call, call.callee.as_dot()?)))
    else {
        return;
    };
    let old = shown(method.name.text());
    let new = LintTables::builtin().actions.get(&*old);
    let Some(new) = new.filter(|_| method.object.ident() == Some(b"ctx")) else { return };
    let new = if old == "action" && call.keyword("command").is_some() { "run_shell" } else { new };
    let fix = Fix::new(format!("call `ctx.actions.{new}`"))
        .replace(method.name.span(), format!("actions.{new}"));
    let fix = match (&*old, call.keyword("executable")) {
        ("new_file", _) => with_file_arguments(fix, call),
        ("file_action" | "template_action", Some(flag)) => fix.rename(flag.node, "is_executable"),
        _ => fix,
    };
    report
        .warn(call.callee.span(), format!("`ctx.{old}` has given way to `ctx.actions.{new}`"))
        .fix(fix);
}

/// `(sibling, name)` becomes `(name, sibling = sibling)`.
fn with_file_arguments(fix: Fix, call: Call) -> Fix {
    let [first, name] = match Vec::from_iter(call.arguments())[..] {
        [only] => return fix.unless(!is_positional(&only), "its argument has another name now"),
        [first, name] if is_positional(&first) && name.node.kind() != NodeKind::StarStar => {
            [first, name]
        }
        _ => return fix.unless(true, "it takes a whole name, and no suffix"),
    };
    fix.replace(first.node.span(), name.value.text())
        .replace(name.node.span(), [b"sibling = ", first.value.text()].concat())
        .reserved_if(
            first.value.text().ends_with(b"_dir"),
            "it takes no root, such as `ctx.bin_dir`",
        )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_method_gets_its_new_name_and_arguments() {
        let actions = rule("ctx-actions");
        actions.fixes("ctx.action(executable = e)", "ctx.actions.run(executable = e)");
        actions.fixes("ctx.action(command = c)", "ctx.actions.run_shell(command = c)");
        actions.fixes("ctx.empty_action()", "ctx.actions.do_nothing()");
        actions
            .fixes("ctx.file_action(o, executable = e)", "ctx.actions.write(o, is_executable = e)");
        actions.fixes("ctx.new_file(n)", "ctx.actions.declare_file(n)");
        actions.fixes("ctx.new_file(f, n)", "ctx.actions.declare_file(n, sibling = f)");
        actions.suggests("ctx.new_file(ctx.bin_dir, n)");
        actions.suggests("ctx.new_file(root, f, '.o')");
        actions.accepts("ctx.actions.run()\nplan.action()\nf = ctx.action");
    }
}
