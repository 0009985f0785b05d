//! The flat tree, and the `Copy` view of one node.

use std::borrow::Cow;
use std::fmt;

use super::string::Literal;
use super::{Span, SyntaxError, Token, TokenId, TokenKind};
use crate::memory::trim;

/// The index of a node. Children have smaller indexes than their parent, and the root has the
/// largest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a node is. Each comment lists the children; `?` marks one that may be [`NodeKind::Absent`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// Statements. The root is one too. An expression stands in it directly.
    Block,
    /// `Name`, type parameters? (a `List`), `Parameters`, return type?, `Block`.
    Def,
    /// Each an `Ident`, `Typed`, `Keyword` (with a default), `Star` or `StarStar`.
    Parameters,
    /// One `Branch` for `if` and each `elif`, then perhaps an `Else`.
    If,
    /// Condition, `Block`.
    Branch,
    /// `Block`.
    Else,
    /// Variables, iterable, `Block`.
    For,
    /// The value, or no child.
    Return,
    Pass,
    Break,
    Continue,
    /// The module's `String`, then for each symbol a `String` or a `Keyword`.
    Load,
    /// Target, value. Augmented or not.
    Assign,
    /// `type X = ...`: target, type.
    TypeAlias,
    /// `x: int`: target, type.
    Typed,

    /// Callee, then the arguments. Like `Dot`, `Index` and `Slice` it nests to the left without
    /// limit: follow [`Node::chain`] and do not recurse on the first child.
    Call,
    /// `name = value` in a call, a load or parameters: `Name` (in parameters `Ident` or `Typed`),
    /// value.
    Keyword,
    /// `*x`, or no child for a bare `*`.
    Star,
    /// `**x`.
    StarStar,
    /// Object, `Name`.
    Dot,
    /// Object, index.
    Index,
    /// Object, start?, end?, step?.
    Slice,
    List,
    Set,
    Tuple,
    /// `a, b` with no parentheses.
    BareTuple,
    /// `Entry` nodes.
    Dict,
    /// Key, value.
    Entry,
    /// One expression in parentheses.
    Paren,
    /// The body (an `Entry` for a dict), then `ForClause` and `IfClause` nodes.
    Comprehension,
    /// Variables, iterable.
    ForClause,
    /// Condition.
    IfClause,
    /// The operand. The operator is the first token.
    Unary,
    /// Two or more operands joined by operators of one precedence: see [`Node::operator_after`].
    Binary,
    /// `a if p else b if q else c` is `a`, `p`, `b`, `q`, `c`.
    Conditional,
    /// The parameters, then the body.
    Lambda,

    /// A variable.
    Ident,
    /// A word that is not a variable's use: an attribute, a keyword argument's name, a function's
    /// own name.
    Name,
    Int,
    Float,
    String,
    Bytes,
    Ellipsis,
    /// Stands where an optional child is left out. It has no text.
    Absent,
    /// A statement or an item that could not be parsed, with whatever nodes were complete in it.
    /// Only [`super::parse_with_recovery`] makes one.
    Error,
}

impl NodeKind {
    /// Whether the node applies a suffix to its first child.
    pub fn is_postfix(self) -> bool {
        matches!(self, NodeKind::Call | NodeKind::Dot | NodeKind::Index | NodeKind::Slice)
    }
}

/// A node as it is stored: packed, as tokens are.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct NodeData {
    pub kind: NodeKind,
    pub first_token: TokenId,
    pub last_token: TokenId,
    /// Where the children start in [`Tree::child_ids`].
    pub first_child: u32,
    pub child_count: u32,
}

/// A parsed file. It borrows its source or owns it.
#[derive(Debug)]
pub struct Tree<'s> {
    pub(super) source: Cow<'s, [u8]>,
    pub(super) tokens: Vec<Token>,
    pub(super) nodes: Vec<NodeData>,
    pub(super) children: Vec<NodeId>,
    pub(super) has_plain_strings: bool,
    pub(super) errors: Vec<SyntaxError>,
}

impl Tree<'_> {
    /// Gives back the room that parsing had reserved, for a tree that is kept.
    pub fn shrink(&mut self) {
        trim(&mut self.tokens);
        trim(&mut self.nodes);
        trim(&mut self.children);
    }

    pub fn source(&self) -> &[u8] {
        &self.source
    }

    pub fn text(&self, span: Span) -> &[u8] {
        &self.source[span.range()]
    }

    /// Whether the source has no backslash and no CR, so that each string is just what stands
    /// between its quotes.
    pub fn has_plain_strings(&self) -> bool {
        self.has_plain_strings
    }

    /// Empty unless the tree comes from [`super::parse_with_recovery`].
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    pub fn token(&self, id: TokenId) -> Token {
        self.tokens[id.index()]
    }

    /// The first token after `id` that is not a comment.
    pub fn token_after(&self, id: TokenId) -> TokenId {
        let skipped =
            self.tokens[id.index() + 1..].iter().position(|token| token.kind != TokenKind::Comment);
        skipped.map_or(id, |skipped| TokenId(id.0 + 1 + skipped as u32))
    }

    pub fn comments(&self) -> impl Iterator<Item = Span> + '_ {
        self.tokens.iter().filter(|token| token.kind == TokenKind::Comment).map(|token| token.span)
    }

    pub fn root(&self) -> Node<'_> {
        self.node(NodeId(self.nodes.len() as u32 - 1))
    }

    /// The statements at the top level.
    pub fn statements(&self) -> impl Nodes<'_> {
        self.root().children()
    }

    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// Every node, children before their parent.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator {
        (0..self.nodes.len() as u32).map(|index| self.node(NodeId(index)))
    }

    pub fn node_data(&self) -> &[NodeData] {
        &self.nodes
    }

    pub fn child_ids(&self) -> &[NodeId] {
        &self.children
    }
}

/// A run of sibling nodes.
pub trait Nodes<'t>: DoubleEndedIterator<Item = Node<'t>> + ExactSizeIterator + Clone {}

impl<'t, T: DoubleEndedIterator<Item = Node<'t>> + ExactSizeIterator + Clone> Nodes<'t> for T {}

#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree<'t>,
    id: NodeId,
}

impl<'t> Node<'t> {
    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn tree(self) -> &'t Tree<'t> {
        self.tree
    }

    fn data(self) -> &'t NodeData {
        &self.tree.nodes[self.id.index()]
    }

    pub fn kind(self) -> NodeKind {
        self.data().kind
    }

    pub fn first_token(self) -> TokenId {
        self.data().first_token
    }

    pub fn last_token(self) -> TokenId {
        self.data().last_token
    }

    /// From the first token to the last, so without the comments around the node.
    pub fn span(self) -> Span {
        let end = self.tree.token(self.last_token()).span.end;
        let start = if self.kind() == NodeKind::Absent {
            end
        } else {
            self.tree.token(self.first_token()).span.start
        };
        Span { start, end }
    }

    pub fn text(self) -> &'t [u8] {
        self.tree.text(self.span())
    }

    fn child_ids(self) -> &'t [NodeId] {
        let data = self.data();
        &self.tree.children[data.first_child as usize..][..data.child_count as usize]
    }

    /// For children that have no roles, and for walks that treat all alike. See [`Node::view`].
    pub fn children(self) -> impl Nodes<'t> + use<'t> {
        self.child_ids().iter().map(move |&id| self.tree.node(id))
    }

    /// The child at `index`, which every node of this kind has.
    #[inline]
    pub(super) fn part(self, index: usize) -> Node<'t> {
        self.tree.node(self.child_ids()[index])
    }

    /// The child at `index`, unless it is absent.
    pub(super) fn child(self, index: usize) -> Option<Node<'t>> {
        self.child_ids()
            .get(index)
            .map(|&id| self.tree.node(id))
            .filter(|child| child.kind() != NodeKind::Absent)
    }

    /// Where `child` stands among the children. They are numbered in order, so a long list is
    /// searched by halves.
    pub fn index_of(self, child: Node) -> usize {
        self.child_ids().partition_point(|&id| id < child.id)
    }

    /// The node and all below it, children before their parent.
    pub fn subtree(self) -> impl DoubleEndedIterator<Item = Node<'t>> + use<'t> {
        let mut first = self;
        while let Some(child) = first.children().next() {
            first = child;
        }
        (first.id.0..=self.id.0).map(move |index| self.tree.node(NodeId(index)))
    }

    /// For `a.b(c)`: the call, `a.b`, and `a`. For a node that is not postfix: only itself.
    pub fn chain(self) -> impl Iterator<Item = Node<'t>> + use<'t> {
        std::iter::successors(Some(self), |node| {
            if node.kind().is_postfix() { node.child(0) } else { None }
        })
    }

    pub fn without_parens(mut self) -> Node<'t> {
        while let (NodeKind::Paren, Some(inner)) = (self.kind(), self.child(0)) {
            self = inner;
        }
        self
    }

    /// The value of a string literal.
    pub fn string(self) -> Option<Cow<'t, [u8]>> {
        let literal = (self.kind() == NodeKind::String).then(|| Literal::new(self.text()))?;
        Some(if self.tree.has_plain_strings { literal.body.into() } else { literal.value() })
    }

    /// The text of a variable.
    pub fn ident(self) -> Option<&'t [u8]> {
        (self.kind() == NodeKind::Ident).then(|| self.text())
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.id == other.id
    }
}

/// Shows the structure: `(Call f (Keyword a 1))`.
impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.kind() {
            NodeKind::Absent => f.write_str("_"),
            _ if self.children().len() == 0 => write!(f, "{}", bstr::BStr::new(self.text())),
            kind => {
                write!(f, "({kind:?}")?;
                self.children().try_for_each(|child| write!(f, " {child:?}"))?;
                f.write_str(")")
            }
        }
    }
}
