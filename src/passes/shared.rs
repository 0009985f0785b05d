//! Files that several paths share through symbolic links.
//!
//! A pass sees each path as a file of its own. The one real file may change only if the pass gave
//! every package that reads it the same text, and is then written once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Outcome;
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::files::BUILD_FILES;
use crate::workspace::Workspace;

/// Drops and reports the changes that would not suit every package that shares the file. Of the
/// others, one for each file stays.
pub fn write_once(workspace: &Workspace, outcome: &mut Outcome) {
    keep_agreed(workspace, outcome);
    let changed: BTreeSet<_> = outcome.changes.iter().map(|it| it.path().to_owned()).collect();
    let mut repeats = BTreeSet::new();
    for paths in groups(workspace, &outcome.changes) {
        repeats.extend(paths.into_iter().filter(|path| changed.contains(path)).skip(1));
    }
    outcome.changes.retain(|change| !repeats.contains(change.path()));
}

/// Drops and reports the changes that would not suit every package that shares the file.
pub fn keep_agreed(workspace: &Workspace, outcome: &mut Outcome) {
    let (edits, mut refused) = (edits_by_path(&outcome.changes), BTreeSet::new());
    let severity = if outcome.all_or_nothing { Severity::Failure } else { Severity::Warning };
    for paths in groups(workspace, &outcome.changes) {
        let text = |path: &Path| edits.get(path).and_then(|edit| Some(&edit.after()?.text));
        let Some(changed) = paths.iter().find(|path| text(path).is_some()) else { continue };
        let disagrees = |path: &&PathBuf| match text(path) {
            Some(own) => Some(own) != text(changed),
            None => BUILD_FILES.iter().any(|name| path.ends_with(name)),
        };
        let Some(other) = paths.iter().find(disagrees) else { continue };
        let other = other.display();
        let message = format!("left untouched: it is also {other}, which needs no such change");
        let finding = Finding::new(changed, severity, Code::SharedFile, message);
        outcome.findings.push(finding.with_help("edit it by hand, or replace the link by a copy"));
        refused.extend(paths);
    }
    outcome.changes.retain(|change| !refused.contains(change.path()));
    let is_all_refused = outcome.changes.is_empty() && !refused.is_empty();
    for notes in [&mut outcome.notes, &mut outcome.summary] {
        notes.retain(|note| !is_all_refused && !note.relies_on_any(&refused));
    }
}

/// Repeats each change under the other paths of its file. It is for changes that suit any package.
pub fn spread(workspace: &Workspace, changes: &mut Vec<Change>) {
    let (edits, mut copies) = (edits_by_path(changes), Vec::new());
    for paths in groups(workspace, changes) {
        let edit = paths.iter().find_map(|path| edits.get(path.as_path()));
        let Some(Change::Update { before, after }) = edit else { continue };
        let others = paths.into_iter().filter(|path| !edits.contains_key(path.as_path()));
        copies
            .extend(others.map(|path| Change::edit(path, before.text.clone(), after.text.clone())));
    }
    changes.extend(copies);
    changes.sort_by(|one, other| one.path().cmp(other.path()));
}

fn edits_by_path(changes: &[Change]) -> BTreeMap<&Path, &Change> {
    changes.iter().filter(|change| change.is_edit()).map(|edit| (edit.path(), edit)).collect()
}

/// The paths of each Starlark file that a link leads to, its own first. The workspace is walked
/// only if there are `changes`.
fn groups(workspace: &Workspace, changes: &[Change]) -> Vec<Vec<PathBuf>> {
    let files = if changes.is_empty() { Vec::new() } else { workspace.starlark_files() };
    let mut groups = BTreeMap::new();
    for link in files.into_iter().filter(|file| file.is_link) {
        let Ok(real) = workspace.root().join(&link.path).canonicalize() else { continue };
        let own = real.strip_prefix(workspace.root()).unwrap_or(&real).to_owned();
        groups.entry(real).or_insert_with(|| vec![own]).push(link.path);
    }
    groups.into_values().collect()
}
