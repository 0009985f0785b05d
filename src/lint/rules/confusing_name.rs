//! Names that look like digits.

use super::prelude::*;
use crate::semantic::{BindingKind, ScopeKind};

const EXPLANATION: Explanation = Explanation {
    summary: "A variable or function is named `l`, `I` or `O`.",
    reason: "In many fonts these look like each other, or like 1 and 0.",
    example: "# defs.bzl\nNAMES = [l.name for l in LABELS]",
    advice: "Choose a name that says what it holds.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("confusing-name", EXPLANATION, check)]
}

fn check<'t>(file: &File<'t>, _: Node<'t>, report: &mut Report) {
    let names = file.names();
    for binding in names.bindings().iter().filter(|it| matches!(&*it.name, b"l" | b"I" | b"O")) {
        if binding.kind != BindingKind::Load && names.kind_of(binding.scope) != ScopeKind::Lambda {
            let message = format!("the name `{}` is easily misread", shown(&binding.name));
            report.warn(binding.node.span(), message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_to_bind_a_name_counts() {
        let confusing = rule("confusing-name");
        for code in [
            "l = 1",
            "a, (I, b) = c",
            "def O():\n    pass",
            "def f(*l):\n    pass",
            "a = [1 for l in b]",
        ] {
            confusing.warns(code);
        }
        confusing.accepts("load(':a.bzl', 'l')\nL = f(l, O = 1).I");
    }
}
