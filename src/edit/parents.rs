//! What stands around a node. The tree itself links only downwards.

use crate::syntax::{Node, NodeId, NodeKind, Tree};

/// The parent of each node of a tree.
pub struct Parents<'t> {
    tree: &'t Tree<'t>,
    parents: Vec<Option<NodeId>>,
}

impl<'t> Parents<'t> {
    pub fn new(tree: &'t Tree<'t>) -> Parents<'t> {
        let mut parents = vec![None; tree.nodes().len()];
        tree.nodes().for_each(|node| {
            node.children().for_each(|child| parents[child.id().index()] = Some(node.id()))
        });
        Parents { tree, parents }
    }

    /// From the parent outwards.
    pub fn above(&self, node: Node<'t>) -> impl Iterator<Item = Node<'t>> + use<'_, 't> {
        let parent = |node: &Node| self.parents[node.id().index()].map(|id| self.tree.node(id));
        std::iter::successors(parent(&node), parent)
    }

    /// The list that `item` stands in directly.
    pub fn list_of(&self, item: Node<'t>) -> Option<Node<'t>> {
        self.above(item).next().filter(|parent| parent.kind() == NodeKind::List)
    }
}
