//! Takes strings out of the lists of a BUILD file.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::edit::{Editor, Parents, comments_in};
use crate::syntax::{Node, NodeId, NodeKind};

/// Removes the items but not their comments. An attribute that is left with an empty list goes too, if `may_drop`
/// allows it for that attribute and its call.
pub fn remove_entries(
    editor: &mut Editor,
    items: &[NodeId],
    may_drop: impl Fn(Node, Node) -> bool,
) {
    let tree = editor.tree();
    let (parents, doomed) = (Parents::new(tree), FxHashSet::from_iter(items));
    let mut emptied = FxHashMap::default();
    for item in items.iter().map(|&item| tree.node(item)) {
        let Some(list) = parents.list_of(item) else { continue };
        let argument = emptied.entry(list.id()).or_insert_with(|| {
            let mut above = parents.above(list);
            let (keyword, call) =
                (above.next().filter(|it| it.kind() == NodeKind::Keyword)?, above.next()?);
            let is_bare = comments_in(tree, keyword.span()).next().is_none();
            let is_emptied = list.children().all(|it| doomed.contains(&it.id()));
            (is_bare && is_emptied && may_drop(keyword, call)).then_some((call, keyword))
        });
        let (container, child) = argument.unwrap_or((list, item));
        editor.remove_child(container, child);
    }
}
