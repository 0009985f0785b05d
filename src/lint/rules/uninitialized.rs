//! Local variables that may be read before they are assigned.

use rustc_hash::FxHashSet;

use super::prelude::*;
use crate::lint::flow::stops;
use crate::semantic::{BindingKind, Names, ScopeId, ScopeKind, VariableId};

const EXPLANATION: Explanation = Explanation {
    summary: "A local variable may be read before it has a value.",
    reason: "It is assigned only in some branches, or in a loop that may not run, or further \
             down.",
    example: "# defs.bzl\ndef _tool(os):\n    if os == \"windows\":\n        suffix = \".exe\"\n    \
    \
              return \"tool\" + suffix",
    advice: "Give the variable a value above the branch or loop.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("uninitialized", EXPLANATION, check).on_nodes([NodeKind::Def])]
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let (names, Some(def)) = (file.names(), node.as_def()) else { return };
    // A nested function binds its own name here before it binds anything inside.
    let scopes = names.bindings_in(def.body).iter().map(|binding| binding.scope);
    let mut own = scopes.filter(|&scope| names.kind_of(scope) == ScopeKind::Function);
    let Some(scope) = own.next() else { return };
    let mut walk = Walk { names, scope, assigned: FxHashSet::default(), report };
    walk.block(def.body, Vec::new());
}

struct Walk<'w, 'r, 't> {
    names: &'w Names<'t>,
    scope: ScopeId,
    /// The variables that have a value on every path to here.
    assigned: FxHashSet<VariableId>,
    report: &'w mut Report<'r>,
}

impl Walk<'_, '_, '_> {
    /// `given` get a value at its start. Gives the variables that have gained one at its end, or
    /// `None` if that is never reached, and leaves `assigned` as it was.
    fn block(&mut self, block: Node, mut given: Vec<VariableId>) -> Option<Vec<VariableId>> {
        given.retain(|&variable| self.assigned.insert(variable));
        let is_left_early = block.children().any(|statement| {
            let gained = self.statement(statement);
            given.extend(gained.into_iter().filter(|&variable| self.assigned.insert(variable)));
            stops(statement)
        });
        for variable in &given {
            self.assigned.remove(variable);
        }
        (!is_left_early).then_some(given)
    }

    /// Gives the variables that it surely assigns.
    fn statement(&mut self, statement: Node) -> Vec<VariableId> {
        match statement.view() {
            View::Assign(assign) => {
                self.read(assign.value);
                if assign.target.ident().is_none() {
                    self.read(assign.target);
                }
                return self.bound_in(assign.target);
            }
            View::If(chain) => {
                let mut outcomes = Vec::new();
                for branch in chain.branches() {
                    branch.condition.into_iter().for_each(|condition| self.read(condition));
                    outcomes.extend(self.block(branch.body, Vec::new()).map(FxHashSet::from_iter));
                }
                if chain.branches().any(|branch| branch.condition.is_none()) {
                    let common = outcomes.into_iter().reduce(|one, other| &one & &other);
                    return common.into_iter().flatten().collect();
                }
            }
            View::For(for_loop) => {
                self.read(for_loop.iterable);
                self.block(for_loop.body, self.bound_in(for_loop.variables));
            }
            View::Def(def) => {
                def.parameters().filter_map(|it| it.default).for_each(|it| self.read(it))
            }
            // The build fails there either way.
            View::Call(_) if stops(statement) => {}
            _ => self.read(statement),
        }
        Vec::new()
    }

    fn bound_in(&self, target: Node) -> Vec<VariableId> {
        let bindings = self.names.bindings_in(target).iter();
        bindings.filter_map(|binding| self.names.variable_bound_at(binding.node)).collect()
    }

    fn read(&mut self, code: Node) {
        for reference in self.names.references_in(code) {
            let Some(variable) = self.names.variable_read_by(reference) else { continue };
            let first = self.names.first_binding(variable);
            let is_local = first.scope == self.scope
                && matches!(first.kind, BindingKind::Assignment | BindingKind::LoopVariable);
            if is_local && !self.assigned.contains(&variable) {
                let message = format!("`{}` may not have a value yet", shown(reference.name()));
                self.report.warn(reference.node.span(), message);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn function(lines: &[&str]) -> String {
        format!("def f(a):\n    {}", lines.join("\n    "))
    }

    #[test]
    fn a_branch_or_a_loop_may_be_skipped() {
        let uninitialized = rule("uninitialized");
        uninitialized.warns(&function(&["if a:", "    b = 1", "elif g():", "    b = 2", "g(b)"]));
        uninitialized.warns(&function(&["for b in a:", "    pass", "return b"]));
        uninitialized.warns(&function(&["b[0] = 1", "b = []"]));
    }

    #[test]
    fn a_branch_that_leaves_need_not_assign() {
        let uninitialized = rule("uninitialized");
        uninitialized.accepts(&function(&[
            "if a:",
            "    b, c = a",
            "else:",
            "    fail()",
            "g(b, c)",
        ]));
        uninitialized.accepts(&function(&["if a:", "    a = 1", "g(a)"]));
        uninitialized.accepts(&function(&["g([b for b in a])", "b = 1"]));
        uninitialized.accepts(&function(&["def g():", "    return b", "b = 1"]));
        uninitialized.accepts(&function(&["b = 1", "def g():", "    return b"]));
    }
}
