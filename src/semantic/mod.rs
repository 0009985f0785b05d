//! The scopes, bindings and references of one file, by the rules of the Starlark specification.
//!
//! ```text
//! load(":a.bzl", "x")          binds `x` in the module
//! def f(y = x):                binds `f` in the module and `y` in `f`; `x` is the loaded one
//!     return [x for x in z]    this `x` is the comprehension's own; `z` is unresolved
//! ```
//!
//! A name that is bound anywhere in a scope belongs to all of that scope, also above the binding.
//! Nothing is known of Bazel, so `glob` and `True` are unresolved like any misspelt name.

mod collect;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::syntax::Node;

pub struct Names<'t> {
    scopes: Vec<Scope>,
    bindings: Vec<Binding<'t>>,
    references: Vec<Reference<'t>>,
    /// The index in `bindings` of the first binding of each variable.
    variables: FxHashMap<(ScopeId, Cow<'t, [u8]>), usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(usize);

impl ScopeId {
    /// The globals, and what loads bind.
    pub const MODULE: ScopeId = ScopeId(0);
}

/// All the bindings of one name in one scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableId(usize);

impl VariableId {
    /// That of its first binding in [`Names::bindings`].
    pub fn index(self) -> usize {
        self.0
    }
}

struct Scope {
    kind: ScopeKind,
    parent: Option<ScopeId>,
}

/// `if` and `for` make no scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    Function,
    Lambda,
    Comprehension,
    /// Lies around a generic function or type alias.
    TypeParameters,
}

/// A place that gives a name a value. Bindings with one name and one scope are of one variable.
pub struct Binding<'t> {
    pub name: Cow<'t, [u8]>,
    /// The word, or for a load the symbol.
    pub node: Node<'t>,
    pub kind: BindingKind,
    pub scope: ScopeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindingKind {
    Load,
    Function,
    Parameter,
    /// `x += 1` is a reference too. `x[0] = 1` and `x.y = 1` are only references.
    Assignment,
    /// Of a `for` statement or a comprehension.
    LoopVariable,
    /// A type alias or a type parameter.
    Type,
}

/// A place that reads a name.
#[derive(Clone, Copy)]
pub struct Reference<'t> {
    /// An `Ident`.
    pub node: Node<'t>,
    /// The innermost scope around it.
    pub scope: ScopeId,
    pub is_in_annotation: bool,
}

impl<'t> Reference<'t> {
    pub fn name(&self) -> &'t [u8] {
        self.node.text()
    }
}

impl<'t> Names<'t> {
    /// `code` is the root of a tree, or a statement or expression that is taken for a whole file.
    pub fn of(code: Node<'t>) -> Names<'t> {
        let mut names = collect::names(code);
        names.bindings.sort_by_key(|binding| binding.node.id());
        names.references.sort_by_key(|reference| reference.node.id());
        for (index, binding) in names.bindings.iter().enumerate() {
            names.variables.entry((binding.scope, binding.name.clone())).or_insert(index);
        }
        names
    }

    /// In the order of the text.
    pub fn bindings(&self) -> &[Binding<'t>] {
        &self.bindings
    }

    /// In the order of the text.
    pub fn references(&self) -> &[Reference<'t>] {
        &self.references
    }

    /// The first binding of the variable that `reference` reads.
    pub fn resolve(&self, reference: &Reference<'t>) -> Option<&Binding<'t>> {
        self.variable_read_by(reference).map(|variable| self.first_binding(variable))
    }

    /// What `name` stands for in `scope`.
    pub fn variable(&self, scope: ScopeId, name: &[u8]) -> Option<VariableId> {
        let own = |scope| self.variables.get(&(scope, Cow::Borrowed(name))).copied();
        self.outwards(scope).find_map(own).map(VariableId)
    }

    pub fn variable_read_by(&self, reference: &Reference) -> Option<VariableId> {
        self.variable(reference.scope, reference.name())
    }

    /// The variable that the word `node` binds.
    pub fn variable_bound_at(&self, node: Node) -> Option<VariableId> {
        let index = self.bindings.binary_search_by_key(&node.id(), |it| it.node.id()).ok()?;
        self.variable(self.bindings[index].scope, &self.bindings[index].name)
    }

    pub fn first_binding(&self, variable: VariableId) -> &Binding<'t> {
        &self.bindings[variable.0]
    }

    pub fn reference_at(&self, node: Node) -> Option<&Reference<'t>> {
        let index = self.references.binary_search_by_key(&node.id(), |it| it.node.id()).ok()?;
        Some(&self.references[index])
    }

    pub fn references_in(&self, code: Node) -> &[Reference<'t>] {
        within(&self.references, code, |reference| reference.node)
    }

    pub fn bindings_in(&self, code: Node) -> &[Binding<'t>] {
        within(&self.bindings, code, |binding| binding.node)
    }

    pub fn kind_of(&self, scope: ScopeId) -> ScopeKind {
        self.scopes[scope.0].kind
    }

    /// The references to names that the code does not bind.
    pub fn unresolved(&self) -> impl Iterator<Item = &Reference<'t>> {
        self.references.iter().filter(|reference| self.resolve(reference).is_none())
    }

    /// The names of the variables that could be read where `reference` is.
    pub fn visible_from(&self, reference: &Reference<'t>) -> impl Iterator<Item = &[u8]> {
        let scopes = Vec::from_iter(self.outwards(reference.scope));
        let variables = self.variables.keys().filter(move |(scope, _)| scopes.contains(scope));
        variables.map(|(_, name)| &**name)
    }

    pub fn globals(&self) -> impl Iterator<Item = &Binding<'t>> {
        self.bindings.iter().filter(|binding| binding.scope == ScopeId::MODULE)
    }

    /// The names that are read or bound, in any scope, other than in annotations and the bodies of
    /// `def`s. Those are not run when the file is loaded.
    pub fn mentioned_at_load_time(&self) -> impl Iterator<Item = Cow<'t, [u8]>> {
        let read = self.references.iter().filter(|reference| !reference.is_in_annotation);
        let read = read.map(|reference| (reference.scope, Cow::Borrowed(reference.name())));
        let bound = self.bindings.iter().filter(|binding| binding.kind != BindingKind::Type);
        let bound = bound.map(|binding| (binding.scope, binding.name.clone()));
        read.chain(bound).filter(|(scope, _)| !self.is_in_function(*scope)).map(|(_, name)| name)
    }

    fn is_in_function(&self, scope: ScopeId) -> bool {
        self.outwards(scope).any(|scope| self.scopes[scope.0].kind == ScopeKind::Function)
    }

    /// `scope` and those around it.
    fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scopes[scope.0].parent)
    }
}

/// Those of `items`, which are in the order of the text, that lie in `code`.
fn within<'i, 't, T>(items: &'i [T], code: Node, node_of: impl Fn(&T) -> Node<'t>) -> &'i [T] {
    let before = |offset| items.partition_point(|item| node_of(item).span().start < offset);
    &items[before(code.span().start)..before(code.span().end)]
}
