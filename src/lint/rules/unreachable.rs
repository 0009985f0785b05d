//! Statements that never run.

use super::prelude::*;
use crate::lint::flow::stops;

const EXPLANATION: Explanation = Explanation {
    summary: "A statement can never run.",
    reason: "Every path to it ends in `return`, `break`, `continue` or `fail()`.",
    example: "# defs.bzl\ndef _flags(found):\n    return found\n    found.append(\"-g\")",
    advice: "Remove it, or move it up.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("unreachable", EXPLANATION, check).on_nodes([NodeKind::Block])]
}

fn check<'t>(file: &File<'t>, block: Node<'t>, report: &mut Report) {
    if block != file.tree.root()
        && let Some(first) = block.children().skip_while(|&statement| !stops(statement)).nth(1)
        && file.above(block).any(|above| above.kind() == NodeKind::Def)
    {
        report.warn(first.span(), "this statement can never run");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_statement_after_the_end_is_reported() {
        let unreachable = rule("unreachable");
        unreachable.warns("def f():\n    fail()\n    g()\n    g()");
        unreachable
            .warns("def f(a):\n    if a:\n        return\n    else:\n        return\n    g()");
        unreachable.warns("def f(a):\n    for b in a:\n        continue\n        g()");
        unreachable.accepts("def f(a):\n    for b in a:\n        return\n    g()");
        unreachable.accepts("fail()\ng()");
        unreachable.unlike_buildifier().accepts("def f():\n    return\n\n    # A note.");
    }
}
