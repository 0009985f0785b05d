//! Takes strings out of the lists of a BUILD file.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::edit::{Comments, Editor, comments_in, items_of};
use crate::syntax::{Node, NodeId, NodeKind, Tree};

/// The parent of each node of a tree, and its place among the parent's children.
pub struct Parents<'t>(FxHashMap<NodeId, (Node<'t>, usize)>);

impl<'t> Parents<'t> {
    pub fn new(tree: &'t Tree) -> Parents<'t> {
        let children =
            |parent: Node<'t>| parent.children().enumerate().map(move |(index, child)| (child.id(), (parent, index)));
        Parents(tree.nodes().flat_map(children).collect())
    }

    /// The node's parent, and each further one up to the root.
    pub fn above(&self, node: NodeId) -> impl Iterator<Item = Node<'t>> {
        std::iter::successors(self.0.get(&node), |(parent, _)| self.0.get(&parent.id())).map(|entry| entry.0)
    }

    pub fn list_of(&self, item: NodeId) -> Option<(Node<'t>, usize)> {
        self.0.get(&item).copied().filter(|(parent, _)| parent.kind() == NodeKind::List)
    }

    /// Removes the items but not their comments. An attribute that is left with an empty list goes too, if `may_drop` allows it.
    pub fn remove(&self, editor: &mut Editor, items: &[NodeId], may_drop: impl Fn(Node) -> bool) {
        let doomed: FxHashSet<_> = items.iter().collect();
        let mut emptied = FxHashMap::default();
        for (list, index) in items.iter().filter_map(|&item| self.list_of(item)) {
            let argument = emptied.entry(list.id()).or_insert_with(|| {
                let keyword =
                    self.above(list.id()).next().filter(|it| it.kind() == NodeKind::Keyword && may_drop(*it))?;
                let is_bare = comments_in(list.tree(), keyword.span()).next().is_none();
                let call = self
                    .above(keyword.id())
                    .next()
                    .filter(|_| is_bare && list.children().all(|it| doomed.contains(&it.id())))?;
                Some((call, items_of(call).iter().position(|&it| it == keyword)?))
            });
            match *argument {
                Some((call, index)) => editor.remove_item(call, index, Comments::Keep),
                None => editor.remove_item(list, index, Comments::Keep),
            }
        }
    }
}
