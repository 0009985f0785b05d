//! The one route from the outcome of a pass to a diff, a report or files on disk.

use std::path::Path;

use rayon::prelude::*;

use super::diff::Diff;
use super::report::Report;
use super::terminal::{Palette, printable};
use super::{Mode, ReportFormat, Status, paths, write};
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::passes::{Outcome, counted};
use crate::syntax::Position;

/// How the reports for machines describe a change that was not written.
#[derive(Clone, Copy, Debug)]
pub struct ChangeKind<'a> {
    /// Such as `format`.
    pub code: Code,
    /// The command that makes the change, such as `buildfmt -w`.
    pub command: &'a str,
}

/// What is said about a change that is not written.
#[derive(Default)]
pub struct Preview {
    pub text: Vec<u8>,
    pub findings: Vec<Finding>,
}

/// Shows changes instead of making them.
#[derive(Clone, Copy)]
pub struct Previewer<'a> {
    pub mode: Mode,
    pub format: ReportFormat,
    pub kind: ChangeKind<'a>,
    pub palette: Palette,
}

impl Previewer<'_> {
    pub fn preview(&self, root: &Path, change: &Change) -> Preview {
        let diff = || Diff::new(&change.before, &change.after);
        if self.format != ReportFormat::Text {
            return Preview { text: Vec::new(), findings: self.findings(&change.path, &diff()) };
        }
        let text = if self.mode == Mode::Check {
            (printable(&paths::shown(&change.path)) + "\n").into_bytes()
        } else {
            let file = root.join(&change.path);
            // git patches a link's own text, so the patch has to name what it links to.
            let target = file.is_symlink().then(|| paths::real_path_from(root, &file)).flatten();
            let is_new_file = change.before.is_empty() && !file.exists();
            diff().patch(target.as_ref().unwrap_or(&change.path), is_new_file, self.palette)
        };
        Preview { text, findings: Vec::new() }
    }

    fn findings(&self, path: &Path, diff: &Diff) -> Vec<Finding> {
        const LONGEST_SHOWN: usize = 2000;
        let finding = |hunk: super::diff::Hunk| {
            let message = format!("`{}` would change this", self.kind.command);
            let help = match crate::text::decode(&hunk.replacement) {
                text if text.trim().is_empty() || text.len() > LONGEST_SHOWN => None,
                text => Some(format!("the new text is:\n{}", text.trim_end())),
            };
            let finding = Finding::new(path, Severity::Warning, self.kind.code, message);
            Finding {
                position: Position { line: hunk.first_line, column: 1 },
                last_line: hunk.last_line,
                help,
                ..finding
            }
        };
        diff.hunks().map(finding).collect()
    }
}

/// Writes or shows the changes of `outcome`, whose paths start at `root`, and prints all that it has to say.
pub fn deliver(
    root: &Path,
    outcome: Outcome,
    mode: Mode,
    format: ReportFormat,
    kind: ChangeKind,
) -> Status {
    let Outcome { mut changes, mut findings, mut notes, output, mut summary, all_or_nothing } =
        outcome;
    changes.retain(|change| change.before != change.after);
    let mut report = Report::new(format);
    report.print(&output);
    let is_stopped =
        all_or_nothing && findings.iter().any(|finding| finding.severity == Severity::Failure);
    let changed = if is_stopped {
        0
    } else if mode == Mode::Write {
        let failures = if all_or_nothing {
            write::all_or_nothing(root, &changes)
        } else {
            write::each(root, &changes)
        };
        let written =
            if all_or_nothing && !failures.is_empty() { 0 } else { changes.len() - failures.len() };
        findings.extend(failures);
        written
    } else {
        let previewer = Previewer { mode, format, kind, palette: report.palette() };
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
    notes.iter().for_each(|note| report.note(note));
    findings.sort();
    findings.dedup();
    findings.iter().for_each(|finding| report.finding(finding));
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
