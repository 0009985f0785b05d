//! Reports what would keep a BUILD file from loading after a scripted edit.
//!
//! Only the edited packages are evaluated. What their labels lead to is left to `check`.

use rayon::prelude::*;

use super::edits::after;
use super::graph::repeats;
use super::verify::{Differences, Pairing};
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::workspace::Workspace;

/// A script often adds a rule in one run, and its load or its files in the next.
const MENDED_LATER: [Code; 6] = [
    Code::UnknownTarget,
    Code::UnknownPackage,
    Code::UndefinedName,
    Code::InvalidLoad,
    Code::RemovedRule,
    Code::EmptyGlob,
];

pub fn new_errors(workspace: &Workspace, changes: &[Change]) -> Vec<Finding> {
    let edited = after(workspace, changes);
    let errors = changes.par_iter().filter_map(|change| {
        let errors = errors_of(workspace, &edited, change);
        // A script can edit every package, and each is looked at once.
        edited.forget(change.path());
        errors
    });
    let introduce = |error: Finding| Finding {
        message: format!("after this change, {}", error.message),
        ..error
    };
    errors.flatten().map(introduce).collect()
}

fn errors_of(workspace: &Workspace, edited: &Workspace, change: &Change) -> Option<Vec<Finding>> {
    let new = edited.package_of_build_file(change.path())?;
    if new.problems.is_empty() && new.all_attributes().all(|it| repeats(it).is_empty()) {
        return None;
    }
    let old = workspace.package(&new.path)?;
    let differences = Differences::between(&old, &new, Pairing::ByName);
    let mut errors: Vec<_> = differences.new_problems().into_iter().cloned().collect();
    errors.retain(|it| it.severity == Severity::Error && !MENDED_LATER.contains(&it.code));
    for pair in differences.attributes() {
        let [were, are] = [pair.before, pair.after].map(|it| it.map(repeats).unwrap_or_default());
        let is_sure = pair.after.is_some_and(|attribute| !attribute.is_guess);
        for (_, second) in are.into_iter().skip(were.len()).filter(|_| is_sure) {
            let message = format!("{:?} is in `{}` twice", second.text, pair.name);
            errors.push(second.site.finding(Severity::Error, Code::DuplicateLabel, message));
        }
    }
    Some(errors)
}
