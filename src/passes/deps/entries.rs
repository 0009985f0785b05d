//! Takes strings out of the lists of a BUILD file.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::RuleDirectives;
use crate::cache::Cache;
use crate::deps::KeepReason;
use crate::diagnostic::Code;
use crate::edit::{Editor, Parents, comments_in};
use crate::syntax::{Node, NodeId, NodeKind};
use crate::workspace::{Package, Site, is_ignored_by_gazelle};

/// Which strings can be taken out of their files.
#[derive(Default)]
pub struct Removable {
    directives: RuleDirectives,
    /// The strings that stand in a list, by file.
    items: Cache<PathBuf, Arc<FxHashSet<NodeId>>>,
    ignored: Cache<PathBuf, bool>,
}

impl Removable {
    /// `site` is where an entry of one of the package's rules is written.
    pub fn reason_to_keep(&self, package: &Package, site: &Site) -> Option<KeepReason> {
        let is_read = package.read_as_text.contains(&site.id);
        self.reason_in_file(package, site).or(is_read.then(|| "a macro reads its text".into()))
    }

    /// The reasons that do not depend on what a macro makes of the string.
    pub fn reason_in_file(&self, package: &Package, site: &Site) -> Option<KeepReason> {
        if site.file.path != package.build_file {
            return Some(format!("it is written in {}", site.file.path.display()).into());
        }
        if self.directives.disable(Code::RemoveDeps, site) {
            return Some("a comment says so".into());
        }
        // People write that where a tool took out what no import shows.
        if self.ignored.get(site.file.path.as_path(), || is_ignored_by_gazelle(&site.file.tree)) {
            return Some("its BUILD file says `# gazelle:ignore`".into());
        }
        let items = self.items.get(site.file.path.as_path(), || {
            let (tree, parents) = (&site.file.tree, Parents::new(&site.file.tree));
            let strings = tree.nodes().filter(|node| node.kind() == NodeKind::String);
            Arc::new(strings.filter(|&it| parents.list_of(it).is_some()).map(Node::id).collect())
        });
        (!items.contains(&site.id)).then(|| "it is not written as a string in a list".into())
    }
}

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
