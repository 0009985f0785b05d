//! Rules and macros that are called without keywords.

use super::prelude::*;
use crate::config::LintTables;

const EXPLANATION: Explanation = Explanation {
    summary: "A rule or macro is called with an argument that has no keyword.",
    reason: "Tools find attributes by their names, and rules and symbolic macros take nothing \
             else.",
    example: "# BUILD\nload(\":defs.bzl\", \"bundle\")\n\nbundle(\"app\")",
    advice: "Give each argument its keyword.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("positional-args", EXPLANATION, check).only_in(BUILD_FILES)]
}

fn check(_: &File, root: Node, report: &mut Report) {
    for statement in root.children() {
        let statement = match statement.view() {
            View::Comprehension(comprehension) => comprehension.body,
            _ => statement,
        };
        let Some(call) = statement.as_call() else { continue };
        let Some(function) = call.callee.ident() else { continue };
        let Some(first) = statement.items().find(|it| it.kind() != NodeKind::Keyword) else {
            continue;
        };
        if LintTables::builtin().positional_functions.iter().all(|it| it.as_bytes() != function) {
            let message = format!("each argument of `{}` should have a keyword", shown(function));
            report.warn(first.span(), message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_calls_that_declare_something_count() {
        let positional = rule("positional-args").in_build_file();
        positional.warns("bundle(\n    'a',\n    'b',\n)");
        positional.warns("[bundle(a) for a in b]");
        positional
            .accepts("exports_files(['a'])\nA = f(1)\nbundle(srcs = glob(['*']))\nA.append(1)");
    }
}
