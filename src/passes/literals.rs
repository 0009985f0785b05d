//! Edits the string literals of one file, knowing what stands around each.

use rustc_hash::FxHashMap;

use crate::edit::{Comments, Editor, ItemLines, comments_before};
use crate::label::Label;
use crate::syntax::{Node, NodeId, NodeKind, Tree};

/// The parent of each node of a tree.
pub struct Parents<'t> {
    tree: &'t Tree<'t>,
    parents: Vec<Option<NodeId>>,
}

impl<'t> Parents<'t> {
    pub fn new(tree: &'t Tree<'t>) -> Parents<'t> {
        let mut parents = vec![None; tree.nodes().len()];
        tree.nodes().for_each(|node| node.children().for_each(|child| parents[child.id().index()] = Some(node.id())));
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

/// A literal that is a whole label.
pub struct Respelling<'t> {
    pub string: Node<'t>,
    /// What it refers to once it is edited.
    pub label: Label,
    /// `None` if it stays as it is.
    pub text: Option<String>,
}

/// Gives the literals their new text. Of those in one list that then are the same label, only one stays: the first
/// with a comment, or else the first. Returns how many were changed or removed.
pub fn respell<'t>(editor: &mut Editor<'t>, parents: &Parents<'t>, respellings: &[Respelling<'t>]) -> usize {
    let mut keepers: FxHashMap<_, Node> = FxHashMap::default();
    let has_comments =
        |string: Node| ItemLines::of(string).beside.is_some() || comments_before(string).next().is_some();
    for Respelling { string, label, .. } in respellings {
        if let Some(list) = parents.list_of(*string) {
            let keeper = keepers.entry((list.id(), label)).or_insert(*string);
            if keeper != string && !has_comments(*keeper) && has_comments(*string) {
                *keeper = *string;
            }
        }
    }
    let mut count = 0;
    for Respelling { string, label, text } in respellings {
        match (parents.list_of(*string).filter(|list| keepers[&(list.id(), label)] != *string), text) {
            (Some(list), _) => remove_from_list(editor, list, *string),
            (None, Some(text)) => editor.set_string(*string, text.as_bytes()),
            (None, None) => continue,
        }
        count += 1;
    }
    count
}

pub fn remove_from_list(editor: &mut Editor, list: Node, item: Node) {
    // Children are numbered in order, so a long list is searched by halves.
    let data = list.tree().node_data()[list.id().index()];
    let children = &list.tree().child_ids()[data.first_child as usize..][..data.child_count as usize];
    editor.remove_item(list, children.partition_point(|&id| id < item.id()), Comments::Keep);
}
