//! The one route from the outcome of a pass to a diff, a report or files on disk.

use std::path::Path;

use rayon::prelude::*;

use super::patch_style::PatchStyle;
use super::preview::{ChangeKind, Previewer};
use super::report::Report;
use super::{Mode, ReportFormat, Status, write};
use crate::diagnostic::Severity;
use crate::passes::{Outcome, counted};

/// Writes or shows the changes of `outcome`, whose paths start at `root`, and prints the rest.
pub fn deliver(
    root: &Path,
    outcome: Outcome,
    mode: Mode,
    format: ReportFormat,
    kind: ChangeKind,
) -> Status {
    let Outcome { mut changes, mut findings, mut notes, output, mut summary, all_or_nothing } =
        outcome;
    changes.retain(|change| change.before() != change.after());
    let mut report = Report::about(root, format);
    report.print(&output);
    let is_stopped =
        all_or_nothing && findings.iter().any(|finding| finding.severity == Severity::Failure);
    let changed = if is_stopped {
        0
    } else if mode == Mode::Write {
        let written = if all_or_nothing {
            write::all_or_nothing(root, &changes)
        } else {
            write::each(root, &changes)
        };
        findings.extend(written.failures);
        notes.retain(|note| !note.relies_on_any(&written.unwritten));
        summary.retain(|phrase| !phrase.relies_on_any(&written.unwritten));
        written.files
    } else {
        let patch = &PatchStyle::for_changes(root, &changes);
        let previewer = Previewer { mode, format, kind, palette: report.palette(), patch };
        for preview in
            changes.par_iter().map(|change| previewer.preview(root, change)).collect::<Vec<_>>()
        {
            report.print(&preview.text);
            report.raise(Status::Findings);
            findings.extend(preview.findings);
        }
        changes.len()
    };
    if changed == 0 && !changes.is_empty() {
        // They tell of edits that were not made.
        notes.clear();
        summary.clear();
    }
    notes.iter().for_each(|note| report.note(note.text(mode == Mode::Write)));
    findings.sort();
    findings.dedup();
    findings.iter().for_each(|finding| report.finding(finding));
    let mut summary: Vec<_> =
        summary.iter().map(|phrase| phrase.text(mode == Mode::Write).to_owned()).collect();
    if changed > 0 || output.is_empty() {
        summary.push(files_changed(changed, mode));
    }
    report.finish(&summary)
}

pub fn files_changed(number: usize, mode: Mode) -> String {
    format!(
        "{} {}",
        counted(number, "file"),
        if mode == Mode::Write { "changed" } else { "would change" }
    )
}

/// Before the workspace is read: undoes the change of a run that was killed, or warns of it if this
/// one `writes` nothing.
pub fn settle_interrupted(root: &Path, writes: bool) -> Status {
    let findings = if writes { write::recover(root) } else { write::unsettled(root) };
    let mut report = Report::new(ReportFormat::Text);
    findings.iter().for_each(|finding| report.finding(finding));
    report.finish(&[])
}
