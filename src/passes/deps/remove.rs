//! Removes the dependencies that are surely unused.
//!
//! ```text
//! deps = [                            deps = [
//!     "//used",                           "//used",
//!     "//unused",               =>        "//plugin",  # keep
//!     "//plugin",  # keep             ],
//! ],
//! ```

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::remove_entries;
use super::{change, dependencies, start};
use crate::deps::facts::Graph;
use crate::deps::plan::{Edge, Removal, unused};
use crate::deps::resolution::Resolver;
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::edit::{Editor, ItemLines, Parents, comments_in};
use crate::languages;
use crate::passes::Outcome;
use crate::passes::verify::{Differences, Pairing};
use crate::syntax::{Node, NodeId, NodeKind, Span};
use crate::workspace::{Package, Selection, Site, Workspace};

pub fn remove(workspace: &Workspace, selection: &Selection) -> Outcome {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    let (rules, mut outcome) = start(&graph, selection);
    let selected: FxHashMap<_, _> =
        rules.iter().map(|&id| graph[id].package).map(|it| (&it.build_file, it)).collect();
    let editable: FxHashMap<_, _> =
        selected.par_iter().map(|(&path, package)| (path, editable_strings(package))).collect();
    let may_edit = |site: &Site| {
        editable.get(&site.file.path).is_some_and(|strings| strings.contains(&site.id))
    };
    let mut by_file: IndexMap<_, Vec<_>> = IndexMap::new();
    for removal in unused(&Resolver::new(&graph), &rules, may_edit) {
        by_file.entry(&removal.site.file.path).or_default().push(removal);
    }
    by_file.sort_keys();
    let files: Vec<_> = by_file
        .iter()
        .filter_map(|(path, removals)| Some((*selected.get(path)?, removals)))
        .collect();
    let edits: Vec<_> =
        files.par_iter().map(|(package, removals)| edit(workspace, package, removals)).collect();
    for ((_, removals), edit) in files.into_iter().zip(edits) {
        match edit {
            Ok(change) => {
                outcome.changes.extend(change);
                outcome.notes.extend(removals.iter().flat_map(|removal| notes(&graph, removal)));
            }
            Err(finding) => outcome.findings.push(*finding),
        }
    }
    outcome.summary.push(format!("{} removed", dependencies(outcome.notes.len())).into());
    outcome
}

fn notes(graph: &Graph, removal: &Removal) -> Vec<crate::passes::Note> {
    let note = |&Edge { from, to }: &Edge| {
        let [from, to] = [from, to].map(|id| graph[id].label().short());
        format!("{:?}: nothing in {from} imports from {to}: removed it", removal.site).into()
    };
    removal.edges.iter().map(note).collect()
}

/// The strings that stand in a list, and that no comment says to keep.
fn editable_strings(package: &Package) -> FxHashSet<NodeId> {
    let Some(file) = &package.file else { return FxHashSet::default() };
    let (tree, parents) = (&file.tree, Parents::new(&file.tree));
    let has_marks = tree.comments().any(|comment| says_keep(tree.text(comment)));
    let is_kept = |string: Node| {
        has_marks && std::iter::once(string).chain(parents.above(string)).any(is_marked)
    };
    let items = tree
        .nodes()
        .filter(|node| node.kind() == NodeKind::String && parents.list_of(*node).is_some());
    items
        .filter(|&item| !is_kept(item) && !package.read_as_text.contains(&item.id()))
        .map(Node::id)
        .collect()
}

/// Whether a `# keep` stands above the node, beside its end, or beside its opening bracket.
fn is_marked(node: Node) -> bool {
    if node.kind() == NodeKind::Block {
        return false;
    }
    let (tree, lines, span) = (node.tree(), ItemLines::of(node), node.span());
    let first_line = memchr::memchr(b'\n', node.text()).map_or(0, |length| length as u32);
    let beside_bracket =
        comments_in(tree, Span { start: span.start, end: span.start + first_line });
    comments_in(tree, lines.above)
        .chain(lines.beside)
        .chain(beside_bracket)
        .any(|comment| says_keep(tree.text(comment)))
}

/// `# keep`, `# keep: why`, `# build_cleaner: keep` and the like, but not `# keep sorted`.
fn says_keep(comment: &[u8]) -> bool {
    let text = crate::text::decode(comment).to_lowercase();
    let words: Vec<_> = text
        .split(|it: char| !it.is_alphanumeric() && it != '_')
        .filter(|it| !it.is_empty())
        .collect();
    let before = std::iter::once(&"").chain(&words);
    words.iter().zip(before).enumerate().any(|(index, (&word, &before))| {
        let is_directive = matches!(before, "" | "build_cleaner" | "buildcleaner" | "fixdeps")
            || text.contains("# keep");
        word == "keep" && is_directive && words.get(index + 1) != Some(&"sorted")
    })
}

fn edit(
    workspace: &Workspace,
    package: &Package,
    removals: &[Removal],
) -> Result<Option<Change>, Box<Finding>> {
    let (Some(file), Some(first)) = (&package.file, removals.first()) else { return Ok(None) };
    let refuse = |why: String| {
        Box::new(first.site.finding(
            Severity::Warning,
            Code::CannotEdit,
            format!("unused dependencies were left: {why}"),
        ))
    };
    let macro_calls: FxHashSet<_> =
        package.targets.iter().filter(|it| it.from_macro).map(|it| it.call.id).collect();
    let mut editor = Editor::new(&file.tree, &package.config.format);
    let items: Vec<_> = removals.iter().map(|removal| removal.site.id).collect();
    // A macro may need the argument, or have a default for it.
    remove_entries(&mut editor, &items, |_, call| !macro_calls.contains(&call.id()));
    let text = editor.finish().map_err(|error| refuse(error.to_string()))?;
    let after =
        workspace.with_changes([(package.build_file.clone(), text.clone())]).package(&package.path);
    match after {
        Some(after) if loses_only(package, &after, removals) => change(workspace, package, text),
        _ => Err(refuse("without them a macro does something else".into())),
    }
}

/// Whether the package has lost just the dependencies that were removed, and gained none.
fn loses_only(before: &Package, after: &Package, removals: &[Removal]) -> bool {
    let differences = Differences::between(before, after, Pairing::ByName);
    let mut lost = 0;
    for pair in differences.attributes() {
        let changes = pair.items();
        if pair.became_unknown || changes.gained.iter().any(|item| item.label.is_some()) {
            return false;
        }
        lost += changes.lost.iter().filter(|item| item.label.is_some()).count();
    }
    lost == removals.iter().map(|removal| removal.edges.len()).sum::<usize>()
        && differences.targets.gained.is_empty()
        && differences.targets.lost.is_empty()
        && differences.new_problems().is_empty()
}
