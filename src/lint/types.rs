//! The types of expressions, as far as literals, constructors and assignments show them.

use crate::semantic::{BindingKind, Names, VariableId};
use crate::syntax::{Assign, BinaryOp, Call, Node, NodeKind, Tree, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Unknown,
    Int,
    String,
    List,
    Dict,
    Depset,
    /// A parameter named `ctx`.
    Context,
    /// `ctx.actions`.
    Actions,
    /// `ctx.actions.args()`.
    Args,
    /// Known, and of no interest to any rule.
    Other,
}

/// The type of each node.
pub struct Types(Vec<Type>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rigour {
    /// A variable has the last type that it was seen to get, and `[] + x` is a list.
    Likely,
    /// A variable has a type if every assignment gives it that, and `[] + x` may be a `select()`.
    Sure,
}

struct Inference<'i, 't> {
    names: &'i Names<'t>,
    rigour: Rigour,
    nodes: Vec<Type>,
    /// `None` until the first assignment.
    variables: Vec<Option<Type>>,
}

impl Types {
    pub fn of(&self, node: Node) -> Type {
        self.0[node.id().index()]
    }

    pub fn likely(tree: &Tree, names: &Names) -> Types {
        let mut inference = Inference::new(tree, names, Rigour::Likely);
        inference.pass(tree);
        Types(inference.nodes)
    }

    pub fn sure(tree: &Tree, names: &Names) -> Types {
        /// A loop can carry a value to an earlier line, one assignment in each pass.
        const MAX_PASSES: usize = 16;
        let mut inference = Inference::new(tree, names, Rigour::Sure);
        let mut is_assigned_whole = vec![false; tree.nodes().len()];
        for assign in tree.nodes().filter_map(Node::as_assign) {
            pairs(assign).for_each(|(target, _)| is_assigned_whole[target.id().index()] = true);
        }
        for binding in names.bindings().iter().filter(|it| !is_assigned_whole[it.node.id().index()])
        {
            inference.assign(names.variable_bound_at(binding.node), Type::Unknown);
        }
        for _ in 0..MAX_PASSES {
            let before = inference.variables.clone();
            inference.pass(tree);
            if inference.variables == before {
                return Types(inference.nodes);
            }
        }
        Types(vec![Type::Unknown; tree.nodes().len()])
    }
}

impl Type {
    /// The likely type of `self OPERATOR right`.
    pub fn combined(self, operator: BinaryOp, right: Type) -> Type {
        use BinaryOp::*;
        match operator {
            Modulo => self,
            Add | Subtract | Multiply | Divide | FloorDivide | BitOr => {
                if self == Type::Unknown {
                    right
                } else {
                    self
                }
            }
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | In | NotIn => {
                Type::Other
            }
            _ => Type::Unknown,
        }
    }

    fn surely_combined(self, operator: BinaryOp, right: Type) -> Type {
        let joins = matches!(operator, BinaryOp::Add | BinaryOp::BitOr);
        if joins && (self == right || self == Type::Depset) { self } else { Type::Unknown }
    }
}

impl<'i, 't> Inference<'i, 't> {
    fn new(tree: &Tree, names: &'i Names<'t>, rigour: Rigour) -> Self {
        let nodes = vec![Type::Unknown; tree.nodes().len()];
        Inference { names, rigour, nodes, variables: vec![None; names.bindings().len()] }
    }

    /// Children come before their parent, and statements in their order.
    fn pass(&mut self, tree: &Tree) {
        for node in tree.nodes() {
            self.nodes[node.id().index()] = match node.kind() {
                NodeKind::String => Type::String,
                NodeKind::Int => Type::Int,
                NodeKind::Float => Type::Other,
                NodeKind::List => Type::List,
                NodeKind::Dict => Type::Dict,
                NodeKind::Name => continue,
                NodeKind::Ident => self.variable(node),
                NodeKind::Keyword => {
                    self.default_value(node);
                    continue;
                }
                _ => self.compound(node),
            };
        }
    }

    fn of(&self, node: Node) -> Type {
        self.nodes[node.id().index()]
    }

    fn compound(&mut self, node: Node) -> Type {
        match node.view() {
            View::Paren(inner) => self.of(inner),
            View::Comprehension(it) if it.body.kind() == NodeKind::Entry => Type::Dict,
            View::Comprehension(_) => Type::List,
            View::Call(call) => {
                self.learn_from_method(call);
                self.result(call)
            }
            View::Dot(dot)
                if self.of(dot.object) == Type::Context && dot.name.text() == b"actions" =>
            {
                Type::Actions
            }
            View::Binary(binary) => {
                let combined = match self.rigour {
                    Rigour::Likely => Type::combined,
                    Rigour::Sure => Type::surely_combined,
                };
                let pairs = binary.operands().zip(binary.operands().skip(1));
                pairs.fold(self.of(binary.first), |so_far, (left, right)| {
                    let operator = left.operator_after();
                    operator.map_or(Type::Unknown, |it| combined(so_far, it, self.of(right)))
                })
            }
            View::Assign(assign) => {
                self.assignment(assign);
                Type::Unknown
            }
            _ => Type::Unknown,
        }
    }

    fn variable(&self, word: Node) -> Type {
        let Some(read) = self.names.reference_at(word) else { return Type::Unknown };
        let Some(variable) = self.names.variable_read_by(read) else {
            let is_constant = matches!(word.text(), b"None" | b"True" | b"False");
            return if is_constant { Type::Other } else { Type::Unknown };
        };
        if word.text() == b"ctx"
            && self.names.first_binding(variable).kind == BindingKind::Parameter
        {
            return Type::Context;
        }
        self.variables[variable.index()].unwrap_or(Type::Unknown)
    }

    fn result(&self, call: Call) -> Type {
        let is_sure = self.rigour == Rigour::Sure;
        if let Some(method) = call.callee.as_dot() {
            return match method.name.text() {
                b"args" if self.of(method.object) == Type::Actions => Type::Args,
                b"split" | b"splitlines" | b"to_list" | b"keys" | b"values" if is_sure => {
                    Type::List
                }
                _ => Type::Unknown,
            };
        }
        let result = match call.callee.ident().unwrap_or_default() {
            b"int" => Type::Int,
            b"str" => Type::String,
            b"list" => Type::List,
            b"dict" => Type::Dict,
            b"depset" => Type::Depset,
            b"bool" | b"float" => Type::Other,
            b"glob" | b"sorted" if is_sure => Type::List,
            _ => return Type::Unknown,
        };
        let read = self.names.reference_at(call.callee);
        if read.is_some_and(|read| self.names.resolve(read).is_some()) {
            Type::Unknown
        } else {
            result
        }
    }

    /// What is appended to is a list by now, even if it started as a depset.
    fn learn_from_method(&mut self, call: Call) {
        if let Some(method) = call.callee.as_dot()
            && self.of(method.object) == Type::Depset
            && method.name.text() == b"append"
            && let Some(read) = self.names.reference_at(method.object)
        {
            self.assign(self.names.variable_read_by(read), Type::List);
        }
    }

    fn default_value(&mut self, keyword: Node) {
        if let Some(parameter) = keyword.as_keyword().filter(|it| it.name.kind() == NodeKind::Ident)
        {
            self.assign(self.names.variable_bound_at(parameter.name), self.of(parameter.value));
        }
    }

    fn assignment(&mut self, assign: Assign) {
        if self.rigour == Rigour::Likely {
            return self.assign(self.names.variable_bound_at(assign.target), self.of(assign.value));
        }
        for (target, value) in pairs(assign) {
            let value = match assign.is_augmented() {
                true => self.of(target).surely_combined(BinaryOp::Add, self.of(value)),
                false => self.of(value),
            };
            self.assign(self.names.variable_bound_at(target), value);
        }
    }

    fn assign(&mut self, variable: Option<VariableId>, value: Type) {
        let Some(held) = variable.map(|it| &mut self.variables[it.index()]) else { return };
        match self.rigour {
            Rigour::Likely if value == Type::Unknown => {}
            Rigour::Sure if held.is_some_and(|held| held != value) => *held = Some(Type::Unknown),
            _ => *held = Some(value),
        }
    }
}

/// Each target with its value: two for `a, b = 1, 2`, and one for `a, b = f()`.
fn pairs(assign: Assign<'_>) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
    let Assign { target, value } = assign;
    let is_tuple = |node: Node| matches!(node.kind(), NodeKind::Tuple | NodeKind::BareTuple);
    let count = if is_tuple(target) && is_tuple(value) { usize::MAX } else { 0 };
    target.children().zip(value.children()).take(count).chain([(target, value)])
}
