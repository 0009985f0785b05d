//! Makes changes on the disk. A file is replaced whole or not at all, and never if it changed or
//! appeared after the pass looked.

mod file;
mod journal;
mod metadata;
mod recovery;
mod signals;
mod step;
#[cfg(test)]
mod tests;
mod transaction;

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

pub use recovery::{recover, unsettled};

use super::fail;
use crate::diagnostic::{Change, Finding};
use metadata::Original;
use signals::Hold;

#[derive(Default)]
pub struct Written {
    /// The number of changes that were made.
    pub files: usize,
    /// The paths of the others.
    pub unwritten: BTreeSet<PathBuf>,
    pub failures: Vec<Finding>,
    /// Some file could not be put back, so the journal stays.
    is_half_made: bool,
}

/// Writes `after` over the file at `path`, or the one that it links to, provided that it still
/// holds `before`.
pub fn replace(path: &Path, before: &[u8], after: &[u8]) -> io::Result<()> {
    let _hold = Hold::new();
    file::replace(path, before, after)
}

pub fn failure(path: &Path, error: &io::Error) -> Finding {
    Finding::io(path, "write the file", error)
}

/// Why the file that `change` deletes or renames cannot be, so that a preview says the same.
pub fn refusal_to_remove(root: &Path, change: &Change) -> Option<Finding> {
    let removed = change.removed()?;
    let error = Original::removable(&root.join(&removed.path)).err()?;
    Some(step::removal_failure(change, &removed.path, &error))
}

/// Makes all the changes, or none of them.
pub fn all_or_nothing(root: &Path, changes: &[Change]) -> Written {
    in_groups(root, vec![Vec::from_iter(changes)])
}

/// Makes each change that can be made. Those that take files away, or use the paths that this
/// frees, depend on each other and go together.
pub fn each(root: &Path, changes: &[Change]) -> Written {
    let freed: BTreeSet<&Path> =
        changes.iter().filter_map(Change::removed).map(|file| file.path.as_path()).collect();
    let (together, alone): (Vec<_>, Vec<_>) = changes
        .iter()
        .partition(|change| change.removed().is_some() || freed.contains(change.path()));
    in_groups(root, alone.into_iter().map(|change| vec![change]).chain([together]).collect())
}

fn in_groups(root: &Path, mut groups: Vec<Vec<&Change>>) -> Written {
    groups.retain(|group| !group.is_empty());
    if groups.is_empty() {
        return Written::default();
    }
    let _hold = Hold::new();
    let written = transaction::run(root, &groups);
    // The process ends with the hold, before any report.
    if signals::is_pending() {
        fail(match written.files {
            _ if written.is_half_made => {
                "interrupted: the next command that writes undoes the rest"
            }
            0 => "interrupted: the change was undone",
            _ => "interrupted after the files were written",
        });
    }
    written
}
