//! The formatter's working copy of a tree. Rewrites change it freely; the tree stays as it was
//! parsed.

use std::borrow::Cow;
use std::ops::{Index, IndexMut, Range};

use super::Style;
use super::comments::{Comments, Directive};
use crate::syntax::string::Literal;
use crate::syntax::{BinaryOp, NodeId, NodeKind, Span, Tree};

/// A node of the draft. It starts with the id of the tree's node that it copies.
#[derive(Clone, Copy)]
pub struct Item {
    pub kind: NodeKind,
    pub span: Span,
    /// For an operand after the first: the operator before it.
    pub operator: Option<BinaryOp>,
    /// For such an operand, or an assigned value: the author started it on a new line.
    pub starts_line: bool,
    pub shape: Shape,
    /// Under a `# buildifier: leave-alone` comment.
    pub left_alone: bool,
    first_child: u32,
    child_count: u32,
    /// Indexes into the side tables, where 0 stands for none.
    comments: u32,
    new_text: u32,
}

/// What the author's line breaks ask of a node, where item counts alone do not decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Free,
    /// Brackets that stay on the lines of their items.
    Compact,
    /// Brackets on their own lines, around no more than one item or a comprehension.
    Expanded,
    /// A `Block` that stands as a statement, for the code between `# buildfmt: off` and
    /// `# buildfmt: on`.
    Verbatim,
}

pub struct Draft<'t> {
    pub tree: &'t Tree<'t>,
    pub style: Style<'t>,
    pub root: NodeId,
    /// Every call, outermost last. Most rewrites start from these.
    pub calls: Vec<NodeId>,
    items: Vec<Item>,
    /// The items that are not words, strings or named arguments: few, so they are quick to search.
    structures: Vec<NodeId>,
    children: Vec<NodeId>,
    comments: Vec<Comments>,
    /// The item for which each entry of `comments` was made.
    commented: Vec<NodeId>,
    new_texts: Vec<Vec<u8>>,
}

impl Index<NodeId> for Draft<'_> {
    type Output = Item;

    fn index(&self, id: NodeId) -> &Item {
        &self.items[id.index()]
    }
}

impl IndexMut<NodeId> for Draft<'_> {
    fn index_mut(&mut self, id: NodeId) -> &mut Item {
        &mut self.items[id.index()]
    }
}

impl Item {
    fn new(kind: NodeKind, span: Span, first_child: u32, child_count: u32) -> Item {
        let (operator, starts_line, shape, left_alone) = (None, false, Shape::Free, false);
        Item {
            kind,
            span,
            operator,
            starts_line,
            shape,
            left_alone,
            first_child,
            child_count,
            comments: 0,
            new_text: 0,
        }
    }

    pub fn has_comments(&self) -> bool {
        self.comments != 0
    }

    /// Comments that stand alone between statements have an `Absent` item to hold them.
    pub fn is_comment_block(&self) -> bool {
        self.kind == NodeKind::Absent
    }

    fn child_range(&self) -> Range<usize> {
        self.first_child as usize..(self.first_child + self.child_count) as usize
    }
}

impl<'t> Draft<'t> {
    pub fn new(tree: &'t Tree<'t>, style: Style<'t>) -> Draft<'t> {
        let mut items = Vec::with_capacity(tree.node_data().len() + 16);
        items.extend(tree.node_data().iter().map(|node| {
            let span = Span {
                start: tree.token(node.first_token).span.start,
                end: tree.token(node.last_token).span.end,
            };
            Item::new(node.kind, span, node.first_child, node.child_count)
        }));
        let mut draft = Draft {
            tree,
            style,
            root: tree.root().id(),
            calls: Vec::new(),
            structures: Vec::with_capacity(items.len() / 3),
            items,
            children: tree.child_ids().to_vec(),
            comments: vec![Comments::default()],
            commented: Vec::new(),
            new_texts: vec![Vec::new()],
        };
        for id in draft.ids() {
            match draft[id].kind {
                NodeKind::String | NodeKind::Name | NodeKind::Ident => continue,
                NodeKind::Keyword => {}
                _ => draft.structures.push(id),
            }
            draft.note_line_breaks(id);
        }
        draft
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.items.len() as u32).map(NodeId)
    }

    /// The items of a `kind` other than words, strings and named arguments.
    pub fn ids_of(&self, kind: NodeKind) -> Vec<NodeId> {
        self.structures.iter().copied().filter(|&id| self[id].kind == kind).collect()
    }

    pub fn children(&self, id: NodeId) -> &[NodeId] {
        &self.children[self[id].child_range()]
    }

    pub fn children_mut(&mut self, id: NodeId) -> &mut [NodeId] {
        let range = self[id].child_range();
        &mut self.children[range]
    }

    fn child(&self, id: NodeId, index: usize) -> NodeId {
        self.children(id)[index]
    }

    /// The right side of an `Assign`, a `Keyword` or an `Entry`.
    pub fn value(&self, pair: NodeId) -> NodeId {
        self.child(pair, 1)
    }

    /// What a `Call`, `Dot`, `Index` or `Slice` applies to.
    pub fn object(&self, postfix: NodeId) -> NodeId {
        self.child(postfix, 0)
    }

    /// The only child of a `Paren`, `Unary`, `Star`, `StarStar` or `Else`.
    pub fn inner(&self, wrapper: NodeId) -> NodeId {
        self.child(wrapper, 0)
    }

    /// The string that names the file of a `Load`.
    pub fn loaded_file(&self, load: NodeId) -> NodeId {
        self.child(load, 0)
    }

    pub fn set_children(&mut self, id: NodeId, children: &[NodeId]) {
        if children.len() > self[id].child_count as usize {
            self[id].first_child = self.children.len() as u32;
            self.children.extend(children);
        }
        self[id].child_count = children.len() as u32;
        self.children_mut(id).copy_from_slice(children);
    }

    pub fn add(&mut self, kind: NodeKind, span: Span) -> NodeId {
        self.items.push(Item::new(kind, span, 0, 0));
        NodeId(self.items.len() as u32 - 1)
    }

    /// Puts `inner` in the place of `outer`, whose comments the caller has taken care of.
    pub fn replace_with(&mut self, outer: NodeId, inner: NodeId) {
        let Item { operator, starts_line, comments, .. } = self[outer];
        let comments = if self[inner].has_comments() { self[inner].comments } else { comments };
        self[outer] = Item { operator, starts_line, comments, ..self[inner] };
        self[inner] = Item::new(NodeKind::Absent, self[inner].span, 0, 0);
    }

    /// The text of a leaf, as rewritten so far.
    #[inline]
    pub fn text(&self, id: NodeId) -> &[u8] {
        match self[id].new_text {
            0 => self.source_text(id),
            index => &self.new_texts[index as usize],
        }
    }

    #[inline]
    pub fn source_text(&self, id: NodeId) -> &'t [u8] {
        self.tree.text(self[id].span)
    }

    pub fn set_text(&mut self, id: NodeId, text: Vec<u8>) {
        self[id].new_text = self.new_texts.len() as u32;
        self.new_texts.push(text);
    }

    #[inline]
    pub fn string(&self, id: NodeId) -> Option<Cow<'_, [u8]>> {
        if self[id].kind != NodeKind::String {
            return None;
        }
        let literal = Literal::new(self.text(id));
        Some(if self.tree.has_plain_strings() && self[id].new_text == 0 {
            literal.body.into()
        } else {
            literal.value()
        })
    }

    pub fn ident(&self, id: NodeId) -> Option<&'t [u8]> {
        (self[id].kind == NodeKind::Ident).then(|| self.source_text(id))
    }

    /// The callee of a call, as it is written: `cc_library`, `native.genrule`. Empty for anything
    /// else.
    pub fn callee(&self, id: NodeId) -> &'t [u8] {
        if self[id].kind == NodeKind::Call { self.source_text(self.object(id)) } else { b"" }
    }

    pub fn arguments(&self, call: NodeId) -> &[NodeId] {
        &self.children(call)[1..]
    }

    /// The name of a named argument.
    #[inline]
    pub fn keyword(&self, id: NodeId) -> Option<&'t [u8]> {
        (self[id].kind == NodeKind::Keyword).then(|| self.source_text(self.child(id, 0)))
    }

    #[inline]
    pub fn comments(&self, id: NodeId) -> &Comments {
        &self.comments[self[id].comments as usize]
    }

    pub fn comments_mut(&mut self, id: NodeId) -> &mut Comments {
        if !self[id].has_comments() {
            self[id].comments = self.comments.len() as u32;
            self.comments.push(Comments::default());
            self.commented.push(id);
        }
        let index = self[id].comments as usize;
        &mut self.comments[index]
    }

    pub fn take_comments(&mut self, id: NodeId) -> Comments {
        if self[id].has_comments() {
            std::mem::take(self.comments_mut(id))
        } else {
            Comments::default()
        }
    }

    #[inline]
    pub fn is_marked(&self, id: NodeId, directive: Directive) -> bool {
        self[id].has_comments()
            && self.comments(id).around().any(|&span| directive.is_in(self.tree.text(span)))
    }

    /// The nodes of the tree that carry a comment with `directive`.
    pub fn marked(&self, directive: Directive) -> Vec<NodeId> {
        let in_tree = self.commented.iter().copied().filter(|&id| id <= self.root);
        in_tree.filter(|&id| self.is_marked(id, directive)).collect()
    }

    /// Whether two offsets of the source are on one line.
    #[inline]
    pub fn same_line(&self, a: u32, b: u32) -> bool {
        let between = &self.tree.source()[a.min(b) as usize..a.max(b) as usize];
        if between.len() < 16 {
            !between.contains(&b'\n')
        } else {
            memchr::memchr(b'\n', between).is_none()
        }
    }

    /// Whether a whole line of the source lies after `from` and before `to`.
    pub fn line_between(&self, from: u32, to: u32) -> bool {
        let between = self.tree.source().get(from as usize..to as usize).unwrap_or_default();
        memchr::memchr_iter(b'\n', between).nth(1).is_some()
    }

    /// Whether each of `items` starts on the line where the last one ended, beginning at offset
    /// `open`.
    pub fn is_unbroken(&self, open: u32, items: &[NodeId], close: Option<u32>) -> bool {
        let mut end = open;
        items.iter().all(|&item| {
            self.same_line(std::mem::replace(&mut end, self[item].span.end), self[item].span.start)
        }) && close.is_none_or(|close| self.same_line(end, close))
    }

    /// Where a bracketed node's opening bracket is.
    pub fn opening(&self, id: NodeId) -> u32 {
        match self[id].kind {
            NodeKind::Call => self.token_at_or_after(self[self.object(id)].span.end, b'('),
            NodeKind::Load => self.token_at_or_after(self[id].span.start, b'('),
            _ => self[id].span.start,
        }
    }

    /// The offset of the next `punctuation` outside comments, when no string can come before it.
    fn token_at_or_after(&self, mut offset: u32, punctuation: u8) -> u32 {
        let mut in_comment = false;
        for &byte in &self.tree.source()[offset as usize..] {
            in_comment = byte == b'#' || in_comment && byte != b'\n';
            if byte == punctuation && !in_comment {
                break;
            }
            offset += 1;
        }
        offset
    }

    /// Records what the layout of `id` says, before rewrites move things.
    #[inline]
    fn note_line_breaks(&mut self, id: NodeId) {
        use NodeKind::*;
        match self[id].kind {
            Keyword | Assign | Binary => {
                for index in 1..self[id].child_count as usize {
                    let (left, right) = (self.child(id, index - 1), self.child(id, index));
                    self[right].starts_line =
                        !self.same_line(self[left].span.end, self[right].span.start);
                    if self[id].kind == Binary {
                        self[right].operator = self.tree.node(left).operator_after();
                    }
                }
            }
            Call => {
                self.calls.push(id);
                self[id].shape = self.shape_of(id, self.arguments(id));
            }
            List | Set | Dict | Tuple | Paren | Comprehension => {
                self[id].shape = self.shape_of(id, self.children(id))
            }
            Load if self.same_line(self.opening(id), self[id].span.end) => {
                self[id].shape = Shape::Compact
            }
            _ => {}
        }
    }

    fn shape_of(&self, id: NodeId, items: &[NodeId]) -> Shape {
        let is_unbroken = || self.is_unbroken(self.opening(id), items, Some(self[id].span.end));
        let kind = self[id].kind;
        if items.len() <= 1 || kind == NodeKind::Comprehension {
            return if is_unbroken() { Shape::Free } else { Shape::Expanded };
        }
        let may_be_compact = matches!(kind, NodeKind::Call | NodeKind::Tuple)
            && items.iter().all(|&item| self.is_simple(item));
        if may_be_compact && is_unbroken() { Shape::Compact } else { Shape::Free }
    }

    /// A word or a literal, perhaps after a sign, or empty brackets.
    fn is_simple(&self, id: NodeId) -> bool {
        use NodeKind::*;
        match self[id].kind {
            Ident | Int | Float | String | Bytes | Ellipsis => true,
            Unary | Star | StarStar => matches!(self[self.inner(id)].kind, Ident | Int | Float),
            List | Tuple | Dict => self[id].child_count == 0,
            _ => false,
        }
    }
}
