//! Keywords for parameters of builtins that have no real name.

use super::prelude::*;
use crate::config::LintTables;

const EXPLANATION: Explanation = Explanation {
    summary: "A builtin such as `len` or `getattr` is given a keyword that it does not take.",
    reason: "Bazel once took names such as `x` for these parameters, and now rejects most of them.",
    example: "# defs.bzl\nCOUNT = len(x = [1, 2])",
    advice: "The fix removes the keyword.",
};

pub fn rules() -> Vec<Rule> {
    let builtins = LintTables::builtin().positional_parameters.keys();
    let triggers = builtins.map(|name| Trigger::Builtin(name));
    vec![Rule::new("keyword-positional-params", EXPLANATION, check).on(triggers)]
}

fn check(_: &File, node: Node, report: &mut Report) {
    let has_keyword = |call: &Call| call.arguments().any(|argument| argument.name.is_some());
    let Some(call) = node.as_call().filter(has_keyword) else { return };
    let builtin = shown(call.callee.text());
    let Some(names) = LintTables::builtin().positional_parameters.get(&*builtin) else { return };
    let mut follows_positional = true;
    for (argument, name) in call.arguments().zip(names) {
        if argument.name == Some(name.as_bytes()) {
            let message = format!("`{builtin}` takes `{name}` without a keyword");
            let warning = report.warn(argument.node.span(), message);
            // The next round sees to the next keyword.
            if follows_positional {
                warning.fix(
                    Fix::new("remove the keyword").remove_before(argument.value, argument.node),
                );
            }
        }
        follows_positional &= is_positional(&argument);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keyword_goes_if_its_argument_is_in_place() {
        let keyword = rule("keyword-positional-params");
        keyword.fixes("int(x = a, base = 2)", "int(a, base = 2)");
        keyword.fixes("getattr(x = a, name = b, default = c)", "getattr(a, b, c)");
        keyword.warns("getattr(a, *b, default = c)");
        keyword.accepts("len(a)\ndict(x = 1)\nint(a, base = 2)");
    }
}
