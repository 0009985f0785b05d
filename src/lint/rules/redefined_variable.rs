//! Globals that are assigned twice.

use rustc_hash::FxHashSet;

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A global variable is assigned a second time.",
    reason: "Bazel rejects that in a .bzl file. Elsewhere, the name's value depends on the line \
             that reads it. `+=` on a list is accepted, since it changes the list in place.",
    example: "# BUILD\nVERSION = \"1\"\n\nVERSION = \"2\"",
    advice: "Give the second value a name of its own.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("redefined-variable", EXPLANATION, check)]
}

fn check(file: &File, root: Node, report: &mut Report) {
    let mut assigned = FxHashSet::default();
    for assign in root.children().filter_map(Node::as_assign) {
        let Some(name) = assign.target.ident().filter(|&name| !assigned.insert(name)) else {
            continue;
        };
        let is_list = |side| file.likely_types().of(side) == Type::List;
        if assign.operator() != b"+=" || !is_list(assign.target) && !is_list(assign.value) {
            report.warn(assign.target.span(), format!("`{}` already has a value", shown(name)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_list_may_grow() {
        let redefined = rule("redefined-variable");
        redefined.warns("A = 1\nA = 2");
        redefined.warns("A = 'a'\nA += b");
        redefined.accepts("A = []\nA += b\nC = d\nC += [1]\ndef f():\n    A = 1\n    A = 2");
    }
}
