//! Views of statements.

use std::borrow::Cow;

use crate::syntax::{Node, NodeKind, TokenKind};

/// `if`, with its `elif` and `else` branches.
#[derive(Clone, Copy)]
pub struct If<'t>(Node<'t>);

#[derive(Clone, Copy)]
pub struct Branch<'t> {
    /// `None` for `else`.
    pub condition: Option<Node<'t>>,
    pub body: Node<'t>,
}

impl<'t> If<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        If(node)
    }

    pub fn branches(self) -> impl DoubleEndedIterator<Item = Branch<'t>> + use<'t> {
        self.0.children().map(|branch| Branch {
            condition: (branch.kind() == NodeKind::Branch).then(|| branch.part(0)),
            body: branch.last_part(),
        })
    }
}

/// `for variables in iterable: body`.
#[derive(Clone, Copy)]
pub struct For<'t> {
    pub variables: Node<'t>,
    pub iterable: Node<'t>,
    pub body: Node<'t>,
}

impl<'t> For<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        For { variables: node.part(0), iterable: node.part(1), body: node.part(2) }
    }
}

/// `target = value`, or `target += value` and its relatives.
#[derive(Clone, Copy)]
pub struct Assign<'t> {
    pub target: Node<'t>,
    pub value: Node<'t>,
}

impl<'t> Assign<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Assign { target: node.part(0), value: node.part(1) }
    }

    /// `=`, `+=` and so on.
    pub fn operator(self) -> &'t [u8] {
        self.target.tree().text(self.target.next_token().span)
    }

    pub fn is_augmented(self) -> bool {
        self.target.next_token().kind == TokenKind::AugmentedAssign
    }
}

/// `target: annotation`.
#[derive(Clone, Copy)]
pub struct Typed<'t> {
    pub target: Node<'t>,
    pub annotation: Node<'t>,
}

impl<'t> Typed<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Typed { target: node.part(0), annotation: node.part(1) }
    }
}

/// `type target = value`. The target of a generic alias is an `Index`.
#[derive(Clone, Copy)]
pub struct TypeAlias<'t> {
    pub target: Node<'t>,
    pub value: Node<'t>,
}

impl<'t> TypeAlias<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        TypeAlias { target: node.part(0), value: node.part(1) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Load<'t> {
    pub node: Node<'t>,
    /// The string that names the loaded file.
    pub module: Node<'t>,
}

impl<'t> Load<'t> {
    pub(super) fn new(node: Node<'t>) -> Self {
        Load { node, module: node.part(0) }
    }

    pub fn symbols(self) -> impl Iterator<Item = LoadedSymbol<'t>> + use<'t> {
        self.node.children().skip(1).filter_map(LoadedSymbol::new)
    }
}

/// `"name"` or `local = "original"`. Not `Copy`, because a string may have escapes to decode.
#[derive(Clone, Debug)]
pub struct LoadedSymbol<'t> {
    pub node: Node<'t>,
    /// The name in the loading file.
    pub local: Cow<'t, [u8]>,
    /// The name in the loaded file.
    pub original: Cow<'t, [u8]>,
}

impl<'t> LoadedSymbol<'t> {
    /// Reads a child of a `Load` node, other than the first.
    pub fn new(node: Node<'t>) -> Option<LoadedSymbol<'t>> {
        let Some(renamed) = node.as_keyword() else {
            let name = node.string()?;
            return Some(LoadedSymbol { node, local: name.clone(), original: name });
        };
        let local = Cow::Borrowed(renamed.name.text());
        Some(LoadedSymbol { node, local, original: renamed.value.string()? })
    }

    /// The literal that holds [`LoadedSymbol::original`].
    pub fn string(&self) -> Node<'t> {
        self.node.as_keyword().map_or(self.node, |renamed| renamed.value)
    }
}
