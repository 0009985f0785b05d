//! Iteration over a string.

use super::prelude::*;
use crate::config::LintTables;

const EXPLANATION: Explanation = Explanation {
    summary: "A string is iterated over.",
    reason: "Starlark rejects that, because a list of strings is nearly always what was meant.",
    example: "# defs.bzl\nVOWELS = [letter for letter in \"aeiou\"]",
    advice: "Call `.elems()` for the characters, or put the string in a list.",
};

pub fn rules() -> Vec<Rule> {
    let triggers = iterations(&LintTables::builtin().iterating.string);
    vec![Rule::new("string-iteration", EXPLANATION, check).on(triggers)]
}

fn check(file: &File, node: Node, report: &mut Report) {
    for iterated in iterated_by(node, &LintTables::builtin().iterating.string) {
        if file.likely_types().of(iterated) == Type::String {
            report.warn(iterated.span(), "a string cannot be iterated over without `.elems()`");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_and_builtins_count() {
        let iteration = rule("string-iteration");
        for code in ["for a in 'b' + c:\n    pass", "a = 'b'\nc = [d for d in a]", "zip(a, str(b))"]
        {
            iteration.warns(code);
        }
        iteration.accepts("a = [b for b in 'c'.elems()]\nd = len('e'), max('f', 'g'), h in 'i'");
    }
}
