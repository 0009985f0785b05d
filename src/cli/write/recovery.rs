//! Undoes the change of a run that was killed, so that the same command can be given again.
//!
//! A journal may have come with a checkout. Nothing that it names outside the workspace, or in
//! git's own folder, is touched.

use std::io;
use std::path::{Component, Path};

use super::journal::{Contents, Journal, Phase};
use super::signals::Hold;
use super::step::{Step, text_at};
use super::transaction::{Group, arrival_folders, remove_if_empty};
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::passes::counted;

/// Settles each change that was left, and says what it did. After a failure its journal stays.
pub fn recover(root: &Path) -> Vec<Finding> {
    for_each_left(root, |name, journal| {
        let _hold = Hold::new();
        settle(root, name, journal)
    })
}

/// For a command that writes nothing: warns of each change that is half made.
pub fn unsettled(root: &Path) -> Vec<Finding> {
    for_each_left(root, |name, mut journal| {
        let message = "a buildfix command was killed while it changed files";
        let finding = Finding::new(name, Severity::Warning, Code::Interrupted, message)
            .with_help("the next buildfix command that writes puts them back");
        Ok(Vec::from_iter((journal.read()?.phase == Phase::Changing).then_some(finding)))
    })
}

fn for_each_left(
    root: &Path,
    handle: impl Fn(&Path, Journal) -> io::Result<Vec<Finding>>,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for path in Journal::paths_in(root) {
        let name = path.strip_prefix(root).unwrap_or(&path);
        let handled = Journal::claim(&path)
            .and_then(|left| left.map_or(Ok(Vec::new()), |journal| handle(name, journal)));
        findings.extend(handled.unwrap_or_else(|error| {
            let message = format!("cannot read the journal of an interrupted change: {error}");
            let finding = Finding::new(name, Severity::Failure, Code::Interrupted, message);
            vec![finding.with_help("look at the workspace's diff, and then delete this file")]
        }));
    }
    findings
}

fn settle(root: &Path, name: &Path, mut journal: Journal) -> io::Result<Vec<Finding>> {
    let Contents { changes, mut phase } = journal.read()?;
    let finding = |severity, message| Finding::new(name, severity, Code::Interrupted, message);
    let (mut trusted, mut findings) = (Vec::new(), Vec::new());
    for (number, change) in changes.iter().enumerate() {
        let mut files = change.before().into_iter().chain(change.after());
        match files.find(|file| !is_inside(root, &file.path)) {
            None => trusted.push((change, number)),
            Some(file) => {
                let path = file.path.display();
                let message = format!("{path} was left alone: it is no file of the workspace");
                findings.push(finding(Severity::Warning, message));
            }
        }
    }
    let group = Group::new(root, journal.id(), trusted.iter().copied());
    let changes: Vec<_> = trusted.into_iter().map(|(change, _)| change).collect();
    // The kill came after the last step, or someone has done the rest by hand.
    if phase == Phase::Changing && are_made(root, &changes) {
        phase = Phase::Finished;
    }
    let mut restored = 0;
    if phase == Phase::Changing {
        let undoing = group.undo();
        restored = undoing.restored;
        findings.extend(undoing.findings);
        if findings.iter().any(|finding| finding.severity == Severity::Failure) {
            return Ok(findings);
        }
        // Once the temporary files go, they no longer tell which steps were taken.
        journal.reach(Phase::Staging)?;
    }
    group.steps.iter().for_each(Step::clear_away);
    let message = if phase == Phase::Finished {
        remove_if_empty(group.departure_folders(root).collect());
        "finished the change of a buildfix command that was killed".into()
    } else {
        remove_if_empty(arrival_folders(root, &changes).collect());
        let files = counted(restored, "file");
        format!("undid the change of a buildfix command that was killed: {files} put back")
    };
    journal.end();
    findings.insert(0, finding(Severity::Notice, message));
    Ok(findings)
}

fn are_made(root: &Path, changes: &[&Change]) -> bool {
    let changes: Vec<Change> = changes.iter().copied().cloned().collect();
    let mut results = Change::results(&changes).into_iter();
    results.all(|(path, text)| text_at(&root.join(path)).is_ok_and(|now| now.as_deref() == text))
}

/// Links are followed, in the file and in its folder, where its temporary file may be.
fn is_inside(root: &Path, path: &Path) -> bool {
    let is_plain = |path: &Path| {
        path.components().all(
            |part| matches!(part, Component::Normal(name) if !name.eq_ignore_ascii_case(".git")),
        )
    };
    let leads_inside = |path: &Path| {
        let existing = path.ancestors().find(|above| above.symlink_metadata().is_ok());
        let real = existing.and_then(|existing| existing.canonicalize().ok());
        real.is_some_and(|real| real.strip_prefix(root).is_ok_and(is_plain))
    };
    let file = root.join(path);
    is_plain(path) && leads_inside(&file) && file.parent().is_some_and(leads_inside)
}
