//! Changes to several files, which a failure, a signal or a kill never leaves half made.
//!
//! The journal is written first, then all new text, and only then is a file touched. So a full disk
//! changes nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rayon::prelude::*;

use super::journal::{self, Journal, Phase};
use super::step::{Action, Step, Undone};
use super::{Written, signals};
use crate::diagnostic::{Change, Code, Finding, Severity};

/// Steps that are all taken, or all undone.
pub struct Group<'c> {
    pub steps: Vec<Step<'c>>,
    /// Only these can have been taken.
    staged: usize,
    failures: Vec<Finding>,
}

/// What came of undoing a group.
#[derive(Default)]
pub struct Undoing {
    pub restored: usize,
    pub findings: Vec<Finding>,
}

/// Each group stands or falls by itself. A signal undoes them all.
pub fn run(root: &Path, groups: &[Vec<&Change>]) -> Written {
    let changes = groups.concat();
    let mut journal = match Journal::begin(root, &changes) {
        Ok(journal) => journal,
        Err(error) => {
            let unwritten = changes.iter().map(|change| change.path().to_owned()).collect();
            return Written { unwritten, failures: vec![failure(&error)], ..Written::default() };
        }
    };
    let new_folders = arrival_folders(root, &changes).filter(|folder| !folder.exists()).collect();
    let mut numbers = 0..;
    let mut groups: Vec<_> = groups
        .iter()
        .map(|group| Group::new(root, journal.id(), group.iter().copied().zip(&mut numbers)))
        .collect();

    groups.par_iter_mut().for_each(|group| group.stage(root));
    let mut failures = Vec::new();
    if groups.iter().any(|group| group.staged > 0) {
        failures.extend(journal.reach(Phase::Changing).err().map(|error| failure(&error)));
    }
    if failures.is_empty() {
        groups.par_iter_mut().for_each(Group::take);
    }
    let is_stopped = !failures.is_empty() || signals::is_pending();
    let (undone, made): (Vec<_>, Vec<_>) =
        groups.iter().partition(|group| is_stopped || !group.failures.is_empty());
    let not_undone: Vec<_> = undone.par_iter().flat_map(|group| group.undo().findings).collect();

    // What could not be put back is left to the next command.
    let is_half_made = not_undone.iter().any(|finding| finding.severity == Severity::Failure);
    if !is_half_made {
        let end = if made.is_empty() { Phase::Staging } else { Phase::Finished };
        // Without the mark, the next command can still tell from the files.
        let _ = journal.reach(end);
        groups.par_iter().for_each(|group| group.steps.iter().for_each(Step::clear_away));
        remove_if_empty(new_folders);
        remove_if_empty(made.iter().flat_map(|group| group.departure_folders(root)).collect());
        journal.end();
    }
    failures.extend(not_undone);
    failures.extend(groups.iter().flat_map(|group| &group.failures).cloned());
    let steps = undone.iter().flat_map(|group| &group.steps);
    let unwritten: BTreeSet<_> = steps.map(|step| step.change.path().to_owned()).collect();
    let files = changes.iter().filter(|change| !unwritten.contains(change.path())).count();
    Written { files, unwritten, failures, is_half_made }
}

fn failure(error: &io::Error) -> Finding {
    Finding::io(Path::new(journal::NAME), "write the journal", error)
}

impl<'c> Group<'c> {
    /// Each change comes with its number in the journal `id`.
    pub fn new(
        root: &Path,
        id: &str,
        changes: impl Iterator<Item = (&'c Change, usize)>,
    ) -> Group<'c> {
        let steps_of = |(change, number)| Step::all_of(root, change, &format!("{id}-{number}"));
        let mut steps: Vec<_> = changes.flat_map(steps_of).collect();
        // Files leave as late as they can, so that a kill leaves two copies, not none.
        let removed = steps.iter().filter_map(|step| step.change.removed());
        let freed: BTreeSet<_> = removed.map(|file| &file.path).collect();
        steps.sort_by_key(|step| match step.action {
            Action::Create if freed.contains(&step.file.path) => 2,
            Action::Remove => 1,
            Action::Create | Action::Replace { .. } => 0,
        });
        Group { staged: steps.len(), steps, failures: Vec::new() }
    }

    fn stage(&mut self, root: &Path) {
        let stage = |step: &Step| step.stage(root).err().map(|error| step.failure(&error));
        let wanted = self.steps.par_iter().filter(|_| !signals::is_pending());
        self.failures = wanted.filter_map(stage).collect();
        if !self.failures.is_empty() || signals::is_pending() {
            self.staged = 0;
        }
    }

    fn take(&mut self) {
        let mut wanted = self.steps[..self.staged].iter().take_while(|_| !signals::is_pending());
        self.failures.extend(wanted.find_map(|step| Some(step.failure(&step.take().err()?))));
    }

    pub fn undo(&self) -> Undoing {
        let mut undoing = Undoing::default();
        for step in self.steps[..self.staged].iter().rev() {
            let path = &step.file.path;
            match step.undo() {
                Ok(Undone::NothingToDo) => {}
                Ok(Undone::Restored) => undoing.restored += 1,
                Ok(Undone::EditedSince) => undoing.findings.push(edited_since(path)),
                Err(error) => undoing.findings.push(Finding::io(path, "restore the file", &error)),
            }
        }
        undoing
    }

    /// The folders that files leave.
    pub fn departure_folders(&self, root: &Path) -> impl Iterator<Item = PathBuf> {
        let removed = self.steps.iter().filter_map(|step| step.change.removed());
        let folders =
            BTreeSet::from_iter(removed.map(|file| &file.path).map(|it| (it.parent(), it)));
        let mut seen = None;
        let once =
            folders.into_iter().filter(move |(folder, _)| seen.replace(*folder) != Some(*folder));
        once.flat_map(move |(folder, file)| {
            let own = folder.filter(|folder| !folder.as_os_str().is_empty());
            let hollow = own.and_then(|folder| folders_if_no_file(&root.join(folder)));
            folders_of(root, file).chain(hollow.into_iter().flatten())
        })
    }
}

/// The folders beneath one that has no file left in it at any depth. They would keep it there.
fn folders_if_no_file(folder: &Path) -> Option<Vec<PathBuf>> {
    let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        for entry in fs::read_dir(&folder).ok()? {
            let entry = entry.ok().filter(|it| it.file_type().is_ok_and(|kind| kind.is_dir()))?;
            pending.push(entry.path());
        }
        found.push(folder);
    }
    Some(found)
}

fn edited_since(path: &Path) -> Finding {
    let message = "this was not put back, because it has been edited since buildfix changed it";
    Finding::new(path, Severity::Warning, Code::Interrupted, message)
        .with_help("it may hold a part of the change that was undone: look at its diff")
}

/// The folders that files come to.
pub fn arrival_folders(root: &Path, changes: &[&Change]) -> impl Iterator<Item = PathBuf> {
    let arrivals = changes.iter().filter(|change| !change.is_edit()).filter_map(|c| c.after());
    arrivals.flat_map(move |file| folders_of(root, &file.path))
}

/// The folders between `root` and the file.
fn folders_of(root: &Path, file: &Path) -> impl Iterator<Item = PathBuf> {
    let folders = file.ancestors().skip(1).map(move |folder| root.join(folder));
    folders.filter(move |folder| folder.starts_with(root) && folder != root)
}

/// As git does, it spares the folder that the user is in.
pub fn remove_if_empty(folders: BTreeSet<PathBuf>) {
    // The innermost come first.
    for folder in folders.into_iter().rev() {
        if !std::env::current_dir().is_ok_and(|current| current == folder) {
            // It fails for a folder that holds something, which is to stay.
            let _ = fs::remove_dir(folder);
        }
    }
}
