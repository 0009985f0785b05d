//! Changes that are finished or undone together.
//!
//! All new text is on the disk before the first file is touched, so a full disk changes nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rayon::prelude::*;

use super::Written;
use super::staged::{SetAside, Staged, removable};
use crate::diagnostic::{Change, FileVersion, Finding};

enum Step<'c> {
    Replace { staged: Staged, before: &'c FileVersion, after: &'c FileVersion },
    Create { staged: Staged, file: &'c FileVersion },
    Remove { change: &'c Change, file: &'c FileVersion },
}

/// A step that was taken, with what is needed to undo it.
enum Done<'c> {
    Replaced { before: &'c FileVersion, after: &'c FileVersion },
    Created { file: &'c FileVersion },
    Removed { aside: SetAside, file: &'c FileVersion },
}

pub fn run(root: &Path, changes: &[&Change]) -> Written {
    let new_folders = missing_folders(root, changes);
    let failures = match stage_all(root, changes) {
        Ok(steps) => commit_all(root, steps),
        Err(failures) => failures,
    };
    if !failures.is_empty() {
        remove_if_empty(new_folders);
        return Written { files: 0, failures };
    }
    let removed = changes.iter().filter_map(|change| change.removed());
    remove_if_empty(removed.flat_map(|file| folders_of(root, &file.path)).collect());
    Written { files: changes.len(), failures }
}

fn stage_all<'c>(root: &Path, changes: &[&'c Change]) -> Result<Vec<Step<'c>>, Vec<Finding>> {
    let (mut steps, mut failures) = (Vec::new(), Vec::new());
    let results: Vec<_> = changes.par_iter().map(|change| stage(root, change)).collect();
    for result in results {
        match result {
            Ok(staged) => steps.extend(staged),
            Err(failure) => failures.push(*failure),
        }
    }
    if !failures.is_empty() {
        return Err(failures);
    }
    // Files leave as late as they can, so that a run that is killed leaves two copies, not none.
    let freed: BTreeSet<_> = changes.iter().filter_map(|c| Some(&c.removed()?.path)).collect();
    steps.sort_by_key(|step| match step {
        Step::Create { file, .. } if freed.contains(&file.path) => 2,
        Step::Remove { .. } => 1,
        Step::Create { .. } | Step::Replace { .. } => 0,
    });
    Ok(steps)
}

fn stage<'c>(root: &Path, change: &'c Change) -> Result<Vec<Step<'c>>, Box<Finding>> {
    if let Change::Update { before, after } = change
        && change.is_edit()
    {
        let staged = Staged::replacement(&root.join(&after.path), &after.text)
            .map_err(|error| super::failure(&after.path, &error))?;
        return Ok(vec![Step::Replace { staged, before, after }]);
    }
    let (mut steps, mut original) = (Vec::new(), None);
    if let Some(file) = change.before() {
        let metadata = removable(&root.join(&file.path))
            .map_err(|error| removal_failure(change, &file.path, &error))?;
        original = Some(metadata);
        steps.push(Step::Remove { change, file });
    }
    if let Some(file) = change.after() {
        let target = root.join(&file.path);
        let staged = fs::create_dir_all(target.parent().unwrap_or(root))
            .and_then(|()| Staged::new(target, &file.text, original.as_ref()))
            .map_err(|error| creation_failure(&file.path, &error))?;
        steps.push(Step::Create { staged, file });
    }
    Ok(steps)
}

fn commit_all(root: &Path, steps: Vec<Step>) -> Vec<Finding> {
    let mut taken = Vec::new();
    for step in steps {
        match step.commit(root) {
            Ok(done) => taken.extend(done),
            Err(failure) => {
                let not_undone = taken.into_iter().rev().filter_map(|done| done.undo(root));
                return not_undone.chain([*failure]).collect();
            }
        }
    }
    Vec::new()
}

impl<'c> Step<'c> {
    /// `None` if another run has done it already.
    fn commit(self, root: &Path) -> Result<Option<Done<'c>>, Box<Finding>> {
        Ok(match self {
            Step::Replace { staged, before, after } => staged
                .replace(&before.text, &after.text)
                .map_err(|error| super::failure(&after.path, &error))?
                .then_some(Done::Replaced { before, after }),
            Step::Create { staged, file } => {
                staged.create().map_err(|error| creation_failure(&file.path, &error))?;
                Some(Done::Created { file })
            }
            Step::Remove { change, file } => {
                let aside = SetAside::new(root.join(&file.path), &file.text)
                    .map_err(|error| removal_failure(change, &file.path, &error))?;
                Some(Done::Removed { aside, file })
            }
        })
    }
}

impl Done<'_> {
    /// Gives a finding if that fails.
    fn undo(self, root: &Path) -> Option<Finding> {
        let (file, undone) = match self {
            Done::Replaced { before, after } => {
                (before, super::replace(&root.join(&before.path), &after.text, &before.text))
            }
            Done::Created { file } => {
                (file, SetAside::new(root.join(&file.path), &file.text).map(drop))
            }
            Done::Removed { aside, file } => (file, aside.put_back()),
        };
        Some(Finding::io(&file.path, "restore the file", &undone.err()?))
    }
}

pub fn removal_failure(change: &Change, path: &Path, error: &io::Error) -> Finding {
    let action = if change.after().is_some() { "rename the file" } else { "delete the file" };
    Finding::io(path, action, error)
}

fn creation_failure(path: &Path, error: &io::Error) -> Finding {
    Finding::io(path, "create the file", error)
}

fn missing_folders(root: &Path, changes: &[&Change]) -> BTreeSet<PathBuf> {
    let arrivals = changes.iter().filter(|change| !change.is_edit()).filter_map(|c| c.after());
    let folders = arrivals.flat_map(|file| folders_of(root, &file.path));
    folders.filter(|folder| !folder.exists()).collect()
}

/// The folders between `root` and the file.
fn folders_of(root: &Path, file: &Path) -> impl Iterator<Item = PathBuf> {
    let folders = file.ancestors().skip(1).map(move |folder| root.join(folder));
    folders.filter(move |folder| folder.starts_with(root) && folder != root)
}

/// As git does, it spares the folder that the user is in.
fn remove_if_empty(folders: BTreeSet<PathBuf>) {
    // The innermost come first.
    for folder in folders.into_iter().rev() {
        if !std::env::current_dir().is_ok_and(|current| current == folder) {
            // It fails for a folder that holds something, which is to stay.
            let _ = fs::remove_dir(folder);
        }
    }
}
