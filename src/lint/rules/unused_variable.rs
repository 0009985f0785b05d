//! Variables, parameters and functions that nothing reads.

use super::prelude::*;
use crate::semantic::{Binding, BindingKind, ScopeKind};

const EXPLANATION: Explanation = Explanation {
    summary: "A variable, parameter or function is never used.",
    reason: "It is dead code, or a sign that another name was read in its place. The public \
             globals of a file that can be loaded are accepted, and so is a parameter `name`.",
    example: "# defs.bzl\ndef label(package, target):\n    return \"//\" + package",
    advice: "Remove it. Start the name with `_` for a parameter, a loop variable or one part of a \
             tuple that must stay. Otherwise write `# @unused` above or beside it.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("unused-variable", EXPLANATION, check)]
}

fn check<'t>(file: &File<'t>, _: Node<'t>, report: &mut Report) {
    let names = file.names();
    if names.bindings().iter().all(|binding| binding.kind == BindingKind::Load) {
        return;
    }
    let mut is_read = vec![false; names.bindings().len()];
    // `a += 1` alone is no use of `a`.
    let reads = names.references().iter().filter(|it| names.variable_bound_at(it.node).is_none());
    for variable in reads.filter_map(|read| names.variable_read_by(read)) {
        is_read[variable.index()] = true;
    }
    for (index, binding) in
        names.bindings().iter().enumerate().filter(|&(index, _)| !is_read[index])
    {
        let is_first = names.variable_bound_at(binding.node).is_some_and(|it| it.index() == index);
        if !is_first || is_excused(file, binding) {
            continue;
        }
        let (what, span) = match (binding.kind, file.parent(binding.node)) {
            (BindingKind::Function, Some(def)) => ("function", def.span()),
            (BindingKind::Parameter, _) => ("parameter", binding.node.span()),
            _ => ("variable", binding.node.span()),
        };
        report.warn(span, format!("the {what} `{}` is never used", shown(&binding.name)));
    }
}

fn is_excused<'t>(file: &File<'t>, binding: &Binding<'t>) -> bool {
    let is_private = is_private(&binding.name);
    let is_out_of_reach = match file.names().kind_of(binding.scope) {
        ScopeKind::Module => !is_private && !file.subject.file_type.is_declarative(),
        ScopeKind::Function => false,
        _ => true,
    };
    if is_out_of_reach || matches!(binding.kind, BindingKind::Load | BindingKind::Type) {
        return true;
    }
    let is_whole = |node: &Node| !matches!(node.kind(), NodeKind::Block | NodeKind::Parameters);
    let declaration = file.above(binding.node).take_while(is_whole).last().unwrap_or(binding.node);
    let is_placeholder = match binding.kind {
        BindingKind::Parameter => is_private || *binding.name == *b"name",
        BindingKind::LoopVariable => is_private,
        _ => is_private && has_public_target(file, declaration),
    };
    is_placeholder || file.directives().mark_unused(declaration)
}

/// `a, _b = pair` is there for `a`.
fn has_public_target(file: &File, statement: Node) -> bool {
    let targets = statement.as_assign().map(|assign| file.names().bindings_in(assign.target));
    targets.into_iter().flatten().any(|binding| !is_private(&binding.name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_global_counts_if_no_other_file_can_load_it() {
        let unused = rule("unused-variable");
        unused.warns("_A = 1");
        unused.warns("def _f():\n    pass");
        unused.accepts("A = 1\n_B = 2\ndef f():\n    return _B");
        unused.in_build_file().warns("A = 1");
    }

    #[test]
    fn locals_and_parameters_count() {
        let unused = rule("unused-variable");
        unused.warns("def f(a):\n    return [a for a in g(a = 1)]");
        unused.warns("def f():\n    a = 1\n    a += 1");
        unused.warns("def f():\n    _a, _b = g()");
        unused.accepts(
            "def f(name, _a):\n    b, _c = g()\n    for _d in b:\n        g([1 for e in b])",
        );
        unused.accepts("def f(a):\n    def g():\n        return a\n    return g");
    }

    #[test]
    fn a_mark_excuses_its_own_declaration() {
        let unused = rule("unused-variable");
        unused.accepts(
            "_A = 1  # @unused\n\n# @unused\ndef _f(\n    a = 1,  # @unused\n):\n    pass",
        );
        unused.warns("# @unused\ndef _f(a):\n    pass");
    }
}
