//! Typed views, which name the parts of a node. They are `Copy` and allocate nothing.
//!
//! Match on [`Node::view`], or ask for one kind, as with [`Node::as_call`].

mod expression;
mod function;
mod statement;
#[cfg(test)]
mod tests;

pub use expression::*;
pub use function::*;
pub use statement::*;

use super::{Node, NodeKind, Nodes};

/// A node with its parts.
#[derive(Clone, Copy)]
pub enum View<'t> {
    Def(Def<'t>),
    If(If<'t>),
    For(For<'t>),
    Return(Option<Node<'t>>),
    Load(Load<'t>),
    Assign(Assign<'t>),
    Typed(Typed<'t>),
    TypeAlias(TypeAlias<'t>),

    Call(Call<'t>),
    Dot(Dot<'t>),
    Index(Index<'t>),
    Slice(Slice<'t>),
    Paren(Node<'t>),
    Comprehension(Comprehension<'t>),
    Unary(Unary<'t>),
    Binary(Binary<'t>),
    Conditional(Conditional<'t>),
    Lambda(Lambda<'t>),

    /// A leaf, a run of like children (a block, a list, a dict), or a part that the view of its
    /// parent describes (an argument, a parameter, a clause).
    Plain(NodeKind),
}

/// Defines `as_call` and the like. A view has the name of its [`NodeKind`].
macro_rules! casts {
    ($($method:ident: $view:ident),* $(,)?) => {$(
        #[inline]
        pub fn $method(self) -> Option<$view<'t>> {
            (self.kind() == NodeKind::$view).then(|| $view::new(self))
        }
    )*};
}

impl<'t> Node<'t> {
    #[inline]
    pub fn view(self) -> View<'t> {
        match self.kind() {
            NodeKind::Def => View::Def(Def::new(self)),
            NodeKind::If => View::If(If::new(self)),
            NodeKind::For => View::For(For::new(self)),
            NodeKind::Return => View::Return(self.child(0)),
            NodeKind::Load => View::Load(Load::new(self)),
            NodeKind::Assign => View::Assign(Assign::new(self)),
            NodeKind::Typed => View::Typed(Typed::new(self)),
            NodeKind::TypeAlias => View::TypeAlias(TypeAlias::new(self)),
            NodeKind::Call => View::Call(Call::new(self)),
            NodeKind::Dot => View::Dot(Dot::new(self)),
            NodeKind::Index => View::Index(Index::new(self)),
            NodeKind::Slice => View::Slice(Slice::new(self)),
            NodeKind::Paren => View::Paren(self.part(0)),
            NodeKind::Comprehension => View::Comprehension(Comprehension::new(self)),
            NodeKind::Unary => View::Unary(Unary::new(self)),
            NodeKind::Binary => View::Binary(Binary::new(self)),
            NodeKind::Conditional => View::Conditional(Conditional::new(self)),
            NodeKind::Lambda => View::Lambda(Lambda::new(self)),
            kind => View::Plain(kind),
        }
    }

    casts! {
        as_assign: Assign,
        as_binary: Binary,
        as_call: Call,
        as_def: Def,
        as_dot: Dot,
        as_entry: Entry,
        as_keyword: Keyword,
        as_load: Load,
    }

    /// What stands between the brackets of a list, set, tuple, dict, call or load.
    pub fn items(self) -> impl Nodes<'t> + use<'t> {
        self.children().skip(usize::from(self.kind() == NodeKind::Call))
    }

    /// The entries of a dict. Any other node has none.
    pub fn entries(self) -> impl DoubleEndedIterator<Item = Entry<'t>> + Clone + use<'t> {
        let count = if self.kind() == NodeKind::Dict { usize::MAX } else { 0 };
        self.children().take(count).filter_map(Node::as_entry)
    }

    fn last_part(self) -> Node<'t> {
        self.part(self.children().len() - 1)
    }
}
