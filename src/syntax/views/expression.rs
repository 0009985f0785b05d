//! Views of expressions.

use crate::syntax::{BinaryOp, Node, NodeKind, Nodes, TokenKind};

#[derive(Clone, Copy, Debug)]
pub struct Call<'t> {
    pub node: Node<'t>,
    pub callee: Node<'t>,
}

#[derive(Clone, Copy, Debug)]
pub struct Argument<'t> {
    /// The whole argument. Its kind tells `*args` and `**kwargs` from a positional one.
    pub node: Node<'t>,
    pub name: Option<&'t [u8]>,
    pub value: Node<'t>,
}

impl<'t> Call<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Call { node, callee: node.part(0) }
    }

    pub fn arguments(
        self,
    ) -> impl DoubleEndedIterator<Item = Argument<'t>> + ExactSizeIterator + Clone + use<'t> {
        self.node.children().skip(1).map(|node| match node.kind() {
            NodeKind::Keyword => {
                Argument { node, name: Some(node.part(0).text()), value: node.part(1) }
            }
            NodeKind::Star | NodeKind::StarStar => {
                Argument { node, name: None, value: node.part(0) }
            }
            _ => Argument { node, name: None, value: node },
        })
    }

    pub fn keyword(self, name: &str) -> Option<Argument<'t>> {
        self.arguments().find(|argument| argument.name == Some(name.as_bytes()))
    }
}

/// `name = value` in a call, a load or parameters.
#[derive(Clone, Copy)]
pub struct Keyword<'t> {
    pub name: Node<'t>,
    pub value: Node<'t>,
}

impl<'t> Keyword<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Keyword { name: node.part(0), value: node.part(1) }
    }
}

/// `key: value` in a dict.
#[derive(Clone, Copy)]
pub struct Entry<'t> {
    pub key: Node<'t>,
    pub value: Node<'t>,
}

impl<'t> Entry<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Entry { key: node.part(0), value: node.part(1) }
    }
}

/// `object.name`.
#[derive(Clone, Copy)]
pub struct Dot<'t> {
    pub object: Node<'t>,
    pub name: Node<'t>,
}

impl<'t> Dot<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Dot { object: node.part(0), name: node.part(1) }
    }
}

/// `object[index]`.
#[derive(Clone, Copy)]
pub struct Index<'t> {
    pub object: Node<'t>,
    pub index: Node<'t>,
}

impl<'t> Index<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Index { object: node.part(0), index: node.part(1) }
    }
}

/// `object[start:end:step]`. [`Node::chain`] leads to the object.
#[derive(Clone, Copy)]
pub struct Slice<'t>(Node<'t>);

impl<'t> Slice<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Slice(node)
    }

    /// Start, end and step.
    pub fn bounds(self) -> [Option<Node<'t>>; 3] {
        [1, 2, 3].map(|index| self.0.child(index))
    }
}

/// `[body for x in y if z]`, or the same in braces.
#[derive(Clone, Copy)]
pub struct Comprehension<'t> {
    node: Node<'t>,
    /// An `Entry` for a dict.
    pub body: Node<'t>,
}

#[derive(Clone, Copy)]
pub enum Clause<'t> {
    For { variables: Node<'t>, iterable: Node<'t> },
    If { condition: Node<'t> },
}

impl<'t> Comprehension<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Comprehension { node, body: node.part(0) }
    }

    /// The first is always a `for`.
    pub fn clauses(self) -> impl DoubleEndedIterator<Item = Clause<'t>> + use<'t> {
        self.node.children().skip(1).map(|clause| match clause.kind() {
            NodeKind::ForClause => {
                Clause::For { variables: clause.part(0), iterable: clause.part(1) }
            }
            _ => Clause::If { condition: clause.part(0) },
        })
    }
}

#[derive(Clone, Copy)]
pub struct Unary<'t> {
    /// `Not`, `Minus`, `Plus` or `Tilde`.
    pub operator: TokenKind,
    pub operand: Node<'t>,
}

impl<'t> Unary<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Unary { operator: node.tree().token(node.first_token()).kind, operand: node.part(0) }
    }
}

/// Two or more operands joined by operators of one precedence: `a + b - c`.
#[derive(Clone, Copy)]
pub struct Binary<'t> {
    node: Node<'t>,
    pub first: Node<'t>,
}

impl<'t> Binary<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Binary { node, first: node.part(0) }
    }

    pub fn operands(self) -> impl Nodes<'t> + use<'t> {
        self.node.children()
    }

    /// That of all its operators: see [`BinaryOp::precedence`].
    pub fn precedence(self) -> u8 {
        self.first.operator_after().map_or(0, BinaryOp::precedence)
    }
}

/// `a if p else b if q else otherwise`.
#[derive(Clone, Copy)]
pub struct Conditional<'t> {
    node: Node<'t>,
    pub otherwise: Node<'t>,
}

/// `value if condition`.
#[derive(Clone, Copy)]
pub struct Case<'t> {
    pub value: Node<'t>,
    pub condition: Node<'t>,
}

impl<'t> Conditional<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Conditional { node, otherwise: node.last_part() }
    }

    pub fn cases(self) -> impl Iterator<Item = Case<'t>> + use<'t> {
        let mut parts = self.node.children();
        std::iter::from_fn(move || Some(Case { value: parts.next()?, condition: parts.next()? }))
    }
}
