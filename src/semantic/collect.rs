//! The walk that finds scopes, bindings and references. It keeps its own stack, because a chain of
//! calls can be longer than the thread's stack is deep.

use std::borrow::Cow;

use super::{Binding, BindingKind, Names, Reference, Scope, ScopeId, ScopeKind};
use crate::syntax::{
    Assign, Clause, Comprehension, Def, Node, NodeKind, Parameter, TypeAlias, View,
};

/// What is done with the names in a node.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Value,
    Annotation,
    Target(BindingKind),
}

#[derive(Clone, Copy)]
struct Visit<'t> {
    node: Node<'t>,
    scope: ScopeId,
    role: Role,
}

struct Collector<'t> {
    names: Names<'t>,
    pending: Vec<Visit<'t>>,
}

/// The bindings and references are in no order, and `variables` is left empty.
pub fn names(code: Node<'_>) -> Names<'_> {
    let names = Names {
        scopes: vec![Scope { kind: ScopeKind::Module, parent: None }],
        bindings: Vec::new(),
        references: Vec::new(),
        variables: Default::default(),
    };
    let mut collector = Collector { names, pending: Vec::new() };
    collector.visit([code], ScopeId::MODULE, Role::Value);
    while let Some(visit) = collector.pending.pop() {
        match visit.role {
            Role::Target(kind) => collector.target(visit, kind),
            Role::Value | Role::Annotation => collector.code(visit),
        }
    }
    collector.names
}

impl<'t> Collector<'t> {
    fn visit(&mut self, nodes: impl IntoIterator<Item = Node<'t>>, scope: ScopeId, role: Role) {
        // Most nodes of a BUILD file are these, and they hold no variable.
        let may_hold_names =
            |node: &Node| !matches!(node.kind(), NodeKind::String | NodeKind::Name);
        let nodes = nodes.into_iter().filter(may_hold_names);
        self.pending.extend(nodes.map(|node| Visit { node, scope, role }));
    }

    fn open_scope(&mut self, kind: ScopeKind, parent: ScopeId) -> ScopeId {
        self.names.scopes.push(Scope { kind, parent: Some(parent) });
        ScopeId(self.names.scopes.len() - 1)
    }

    fn bind(&mut self, word: Node<'t>, scope: ScopeId, kind: BindingKind) {
        self.names.bindings.push(Binding {
            name: Cow::Borrowed(word.text()),
            node: word,
            kind,
            scope,
        });
    }

    fn code(&mut self, Visit { node, scope, role }: Visit<'t>) {
        match node.view() {
            View::Plain(NodeKind::Ident) => {
                let is_in_annotation = role == Role::Annotation;
                self.names.references.push(Reference { node, scope, is_in_annotation });
            }
            View::Load(load) => {
                let kind = BindingKind::Load;
                let bindings =
                    load.symbols().map(|it| Binding { name: it.local, node: it.node, kind, scope });
                self.names.bindings.extend(bindings);
            }
            View::Assign(assign) => self.assignment(assign, scope),
            View::Typed(_) => self.visit([node], scope, Role::Target(BindingKind::Assignment)),
            View::TypeAlias(alias) => self.type_alias(alias, scope),
            View::For(for_loop) => {
                self.visit([for_loop.variables], scope, Role::Target(BindingKind::LoopVariable));
                self.visit([for_loop.iterable, for_loop.body], scope, role);
            }
            View::Def(def) => self.def(def, scope),
            View::Lambda(lambda) => {
                let inner = self.open_scope(ScopeKind::Lambda, scope);
                for parameter in lambda.parameters() {
                    self.parameter(parameter, scope, inner);
                }
                self.visit([lambda.body], inner, role);
            }
            View::Comprehension(comprehension) => self.comprehension(comprehension, scope, role),
            View::Plain(NodeKind::Block) => {
                node.children().for_each(|it| self.statement(it, scope))
            }
            _ => self.visit(node.children(), scope, role),
        }
    }

    /// Most statements are calls that open no scope. One pass over their nodes finds their names.
    fn statement(&mut self, statement: Node<'t>, scope: ScopeId) {
        if statement.kind() != NodeKind::Call {
            return self.visit([statement], scope, Role::Value);
        }
        let references = &mut self.names.references;
        let earlier = references.len();
        for node in statement.subtree() {
            match node.kind() {
                NodeKind::Ident => {
                    references.push(Reference { node, scope, is_in_annotation: false })
                }
                NodeKind::Lambda | NodeKind::Comprehension | NodeKind::Error => {
                    references.truncate(earlier);
                    return self.visit([statement], scope, Role::Value);
                }
                _ => {}
            }
        }
    }

    fn target(&mut self, Visit { node, scope, role }: Visit<'t>, kind: BindingKind) {
        match node.view() {
            View::Plain(NodeKind::Ident) => self.bind(node, scope, kind),
            View::Paren(_)
            | View::Plain(NodeKind::Tuple | NodeKind::BareTuple | NodeKind::List) => {
                self.visit(node.children(), scope, role)
            }
            View::Typed(typed) => {
                self.visit([typed.target], scope, role);
                self.visit([typed.annotation], scope, Role::Annotation);
            }
            _ => self.visit([node], scope, Role::Value),
        }
    }

    fn assignment(&mut self, assign: Assign<'t>, scope: ScopeId) {
        self.visit([assign.target], scope, Role::Target(BindingKind::Assignment));
        self.visit([assign.value], scope, Role::Value);
        if assign.is_augmented() && assign.target.without_parens().ident().is_some() {
            self.visit([assign.target], scope, Role::Value);
        }
    }

    fn type_alias(&mut self, alias: TypeAlias<'t>, scope: ScopeId) {
        let (name, parameters) = match alias.target.view() {
            View::Index(generic) => (generic.object, Some(generic.index)),
            _ => (alias.target, None),
        };
        self.visit([name], scope, Role::Target(BindingKind::Type));
        let inner = self.type_parameters(parameters, scope);
        self.visit([alias.value], inner, Role::Annotation);
    }

    /// The scope in which `parameters` are known.
    fn type_parameters(&mut self, parameters: Option<Node<'t>>, scope: ScopeId) -> ScopeId {
        let Some(parameters) = parameters else { return scope };
        let inner = self.open_scope(ScopeKind::TypeParameters, scope);
        self.visit([parameters], inner, Role::Target(BindingKind::Type));
        inner
    }

    fn def(&mut self, def: Def<'t>, scope: ScopeId) {
        self.bind(def.name, scope, BindingKind::Function);
        let types = self.type_parameters(def.type_parameters, scope);
        let inner = self.open_scope(ScopeKind::Function, types);
        for parameter in def.parameters() {
            self.parameter(parameter, scope, inner);
            self.visit(parameter.annotation, types, Role::Annotation);
        }
        self.visit(def.return_type, types, Role::Annotation);
        self.visit([def.body], inner, Role::Value);
    }

    /// In `def f(x = x)` the default is the `x` outside.
    fn parameter(&mut self, parameter: Parameter<'t>, outer: ScopeId, inner: ScopeId) {
        self.visit(parameter.name, inner, Role::Target(BindingKind::Parameter));
        self.visit(parameter.default, outer, Role::Value);
    }

    /// In `[x for x in x]` the last `x` is the one outside. Only the first iterable is special.
    fn comprehension(&mut self, comprehension: Comprehension<'t>, outer: ScopeId, role: Role) {
        let inner = self.open_scope(ScopeKind::Comprehension, outer);
        self.visit([comprehension.body], inner, role);
        for (index, clause) in comprehension.clauses().enumerate() {
            match clause {
                Clause::For { variables, iterable } => {
                    self.visit([variables], inner, Role::Target(BindingKind::LoopVariable));
                    self.visit([iterable], if index == 0 { outer } else { inner }, role);
                }
                Clause::If { condition } => self.visit([condition], inner, role),
            }
        }
    }
}
