//! Expressions whose value is thrown away.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "The value of an expression is not used.",
    reason: "It is often a forgotten assignment, or a docstring in the wrong place. A list \
             comprehension at the top of a file is accepted, since it declares targets there.",
    example: "# defs.bzl\ndef _flags(found):\n    found + [\"-g\"]\n    return found",
    advice: "Assign the value or remove the statement. In a function, write a `for` loop for a \
             comprehension, and a comment for a string.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("no-effect", EXPLANATION, check).on_nodes([NodeKind::Block])]
}

fn check<'t>(file: &File<'t>, block: Node<'t>, report: &mut Report) {
    use NodeKind::*;
    let is_top = block == file.tree.root();
    for (index, statement) in block.children().enumerate() {
        let message = match statement.kind() {
            Call | Assign | Load | Def | If | For | Return | Pass | Break | Continue => continue,
            Typed | TypeAlias | Ellipsis => continue,
            String if index == 0 && file.parent(block).is_none_or(|it| it.kind() == Def) => {
                continue;
            }
            String => "this string is not first in its file or function, so it is no docstring",
            Comprehension if statement.text().starts_with(b"[") && is_top => continue,
            Comprehension => "the comprehension's value is not used; a `for` loop says so",
            _ => "the value of this expression is not used",
        };
        report.warn(statement.span(), message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_docstrings_and_comprehensions_of_targets_have_an_effect() {
        let effect = rule("no-effect");
        for code in ["a + b", "a.b", "[f()]", "f()\n'Late.'", "def f():\n    [g(a) for a in b]"] {
            effect.warns(code);
        }
        effect.warns("def f():\n    if a:\n        'Not first.'");
        effect.warns("if a:\n    [g(b) for b in c]");
        effect.accepts("'First.'\n[g(a) for a in b]\ndef f():\n    'First.'\n    a = g()\n    g()");
    }
}
