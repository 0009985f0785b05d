//! Makes changes on the disk. A file is replaced whole or not at all, and never if it changed or
//! appeared after the pass looked.

mod staged;
#[cfg(test)]
mod tests;
mod transaction;

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use rayon::prelude::*;
use staged::Staged;

use crate::diagnostic::{Change, Finding};

#[derive(Default)]
pub struct Written {
    /// The number of changes that were made.
    pub files: usize,
    pub failures: Vec<Finding>,
}

/// Writes `after` over the file at `path`, or the one that it links to, provided that it still
/// holds `before`.
pub fn replace(path: &Path, before: &[u8], after: &[u8]) -> io::Result<()> {
    Staged::replacement(path, after)?.replace(before, after).map(drop)
}

pub fn failure(path: &Path, error: &io::Error) -> Finding {
    Finding::io(path, "write the file", error)
}

/// Why the file that `change` deletes or renames cannot be, so that a preview says the same.
pub fn refusal_to_remove(root: &Path, change: &Change) -> Option<Finding> {
    let removed = change.removed()?;
    let error = staged::removable(&root.join(&removed.path)).err()?;
    Some(transaction::removal_failure(change, &removed.path, &error))
}

/// Makes all the changes, or none of them.
pub fn all_or_nothing(root: &Path, changes: &[Change]) -> Written {
    transaction::run(root, &Vec::from_iter(changes))
}

/// Makes each change that can be made. Those that take files away, or use the paths that this
/// frees, depend on each other and go together.
pub fn each(root: &Path, changes: &[Change]) -> Written {
    let freed: BTreeSet<&Path> =
        changes.iter().filter_map(Change::removed).map(|file| file.path.as_path()).collect();
    let (edits, others): (Vec<_>, Vec<_>) = changes.iter().partition(|change| change.is_edit());
    let (together, new_files): (Vec<_>, Vec<_>) = others
        .into_iter()
        .partition(|change| change.removed().is_some() || freed.contains(change.path()));
    let alone = |change| transaction::run(root, &[change]);
    let mut parts: Vec<_> = edits.into_par_iter().map(alone).collect();
    // One after another, since one that fails removes the folders that it made.
    parts.extend(new_files.into_iter().map(alone));
    parts.push(transaction::run(root, &together));
    Written {
        files: parts.iter().map(|part| part.files).sum(),
        failures: parts.into_iter().flat_map(|part| part.failures).collect(),
    }
}
