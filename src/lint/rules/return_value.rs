//! Functions that return a value on some paths only.

use super::prelude::*;
use crate::lint::flow::{each_statement, returns_a_value, stops};

const EXPLANATION: Explanation = Explanation {
    summary: "A function returns a value on some paths, and nothing on others.",
    reason: "The caller then gets `None`, and a reader cannot tell whether that is meant.",
    example: "# defs.bzl\ndef _suffix(os):\n    if os == \"windows\":\n        return \".exe\"",
    advice: "Write `return None` where it is meant, and `fail()` where the path cannot be taken.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("return-value", EXPLANATION, check).on_nodes([NodeKind::Def])]
}

fn check(_: &File, node: Node, report: &mut Report) {
    let Some(def) = node.as_def().filter(|def| returns_a_value(def.body)) else { return };
    let name = shown(def.name.text());
    if !def.body.children().any(stops) {
        report.warn(node.span(), format!("`{name}` can reach its end without returning a value"));
    }
    each_statement(def.body, &mut |statement| {
        if matches!(statement.view(), View::Return(None)) {
            report.warn(
                statement.span(),
                format!("`{name}` returns a value elsewhere, and none here"),
            );
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_returns_a_value_or_fails() {
        let returned = rule("return-value");
        returned.warns("def f(a):\n    for b in a:\n        return b");
        returned.warns("def f(a):\n    if a:\n        return\n    return 1");
        returned.accepts("def f(a):\n    if a:\n        return 1\n    else:\n        fail()");
        returned.accepts("def f(a):\n    def g():\n        return 1\n    if a:\n        return");
    }
}
