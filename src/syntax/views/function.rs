//! Views of functions and their parameters.

use super::View;
use crate::syntax::{Node, NodeKind};

/// `def name[type_parameters](parameters) -> return_type: body`.
#[derive(Clone, Copy)]
pub struct Def<'t> {
    pub name: Node<'t>,
    /// A `List`.
    pub type_parameters: Option<Node<'t>>,
    parameter_list: Node<'t>,
    pub return_type: Option<Node<'t>>,
    pub body: Node<'t>,
}

impl<'t> Def<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Def {
            name: node.part(0),
            type_parameters: node.child(1),
            parameter_list: node.part(2),
            return_type: node.child(3),
            body: node.part(4),
        }
    }

    pub fn parameters(self) -> impl DoubleEndedIterator<Item = Parameter<'t>> + use<'t> {
        self.parameter_list.children().map(Parameter::new)
    }
}

/// `lambda parameters: body`.
#[derive(Clone, Copy)]
pub struct Lambda<'t> {
    node: Node<'t>,
    pub body: Node<'t>,
}

impl<'t> Lambda<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Lambda { node, body: node.last_part() }
    }

    pub fn parameters(self) -> impl DoubleEndedIterator<Item = Parameter<'t>> + use<'t> {
        let children = self.node.children();
        let count = children.len() - 1;
        children.take(count).map(Parameter::new)
    }
}

/// `name: annotation = default`, `*name` or `**name`.
#[derive(Clone, Copy)]
pub struct Parameter<'t> {
    /// The whole parameter. Its kind tells `*args` and `**kwargs` from the others.
    pub node: Node<'t>,
    /// `None` for a bare `*`, and for a syntax error.
    pub name: Option<Node<'t>>,
    pub annotation: Option<Node<'t>>,
    pub default: Option<Node<'t>>,
}

impl<'t> Parameter<'t> {
    fn new(node: Node<'t>) -> Self {
        let (declared, default) = match node.kind() {
            NodeKind::Keyword => (node.child(0), node.child(1)),
            NodeKind::Star | NodeKind::StarStar => (node.child(0), None),
            NodeKind::Error => (None, None),
            _ => (Some(node), None),
        };
        match declared.map(Node::view) {
            Some(View::Typed(typed)) => Parameter {
                node,
                name: Some(typed.target),
                annotation: Some(typed.annotation),
                default,
            },
            _ => Parameter { node, name: declared, annotation: None, default },
        }
    }
}
