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
use rustc_hash::FxHashSet;

use super::entries::{Removable, remove_entries};
use super::unread::{skipped, unreadable};
use super::{change, dependencies, named, start};
use crate::deps::facts::Graph;
use crate::deps::plan::{Removal, review};
use crate::deps::resolution::Resolver;
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::edit::Editor;
use crate::languages;
use crate::passes::verify::{Differences, Pairing};
use crate::passes::{Note, Outcome};
use crate::workspace::{Package, Selection, Workspace};

pub fn remove(workspace: &Workspace, selection: &Selection) -> Outcome {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    remove_in(&Graph::new(workspace, &packages, &languages), selection)
}

pub fn remove_in(graph: &Graph, selection: &Selection) -> Outcome {
    let (rules, mut outcome) = start(graph, selection);
    let removable = Removable::default();
    let keep = |package: &Package, site: &_| removable.reason_to_keep(package, site);
    let mut by_file: IndexMap<_, Vec<_>> = IndexMap::new();
    let resolver = Resolver::new(graph);
    let reviewed = review(&resolver, &rules, keep);
    outcome.findings.extend(unreadable(&resolver, &rules));
    for removal in reviewed.removals {
        by_file.entry(&removal.site.file.path).or_default().push(removal);
    }
    by_file.sort_keys();
    let files: Vec<_> = by_file.into_values().collect();
    let edits: Vec<_> = files.par_iter().map(|removals| edit(graph, removals)).collect();
    for (removals, edit) in files.iter().zip(edits) {
        match edit {
            Ok(change) => {
                outcome.changes.extend(change);
                outcome.notes.extend(removals.iter().map(|removal| note(graph, removal)));
            }
            Err(finding) => outcome.findings.push(*finding),
        }
    }
    let count = dependencies(outcome.notes.len());
    let (written, shown) = (format!("{count} removed"), format!("would remove {count}"));
    outcome.summary.push(Note { file: None, written, shown });
    outcome.summary.extend(skipped(graph, &rules));
    outcome
}

fn note(graph: &Graph, Removal { site, entries }: &Removal) -> Note {
    let rules = named(graph, &Vec::from_iter(entries.iter().map(|entry| entry.rule)));
    let label = entries.first().map(|entry| entry.label.short()).unwrap_or_default();
    let reason = format!("{site:?}: nothing in {rules} imports from {label}");
    Note {
        file: Some(site.file.path.clone()),
        written: format!("{reason}: removed it"),
        shown: format!("{reason}: would remove it"),
    }
}

/// `removals` are those of one file.
pub(super) fn edit(graph: &Graph, removals: &[Removal]) -> Result<Option<Change>, Box<Finding>> {
    let Some(Removal { site, entries }) = removals.first() else { return Ok(None) };
    let Some(package) = entries.first().map(|it| graph[it.rule].package) else { return Ok(None) };
    let refuse = |why: String| {
        let message = format!("unused dependencies were left: {why}");
        Box::new(site.finding(Severity::Warning, Code::CannotEdit, message))
    };
    let macro_calls: FxHashSet<_> =
        package.targets.iter().filter(|it| it.from_macro).map(|it| it.call.id).collect();
    let mut editor = Editor::new(&site.file.tree, &package.config.format);
    let items: Vec<_> = removals.iter().map(|removal| removal.site.id).collect();
    // A macro may need the argument, or have a default for it.
    remove_entries(&mut editor, &items, |_, call| !macro_calls.contains(&call.id()));
    let text = editor.finish().map_err(|error| refuse(error.to_string()))?;
    let view = graph.workspace.with_changes([(package.build_file.clone(), text.clone())]);
    match view.package(&package.path) {
        Some(after) if loses_only(package, &after, removals) => {
            change(graph.workspace, package, text)
        }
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
    lost == removals.iter().map(|removal| removal.entries.len()).sum::<usize>()
        && differences.targets.gained.is_empty()
        && differences.targets.lost.is_empty()
        && differences.new_problems().is_empty()
}
