//! Shows a change instead of making it: as a patch, as a file's name, or as findings.

use std::path::Path;

use super::diff::{Diff, Header, Hunk};
use super::patch_style::PatchStyle;
use super::terminal::Palette;
use super::{Mode, ReportFormat, paths, write};
use crate::diagnostic::{Change, Code, FileVersion, Finding, Passage, Severity};
use crate::syntax::{LineIndex, Span};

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

#[derive(Clone, Copy)]
pub struct Previewer<'a> {
    pub mode: Mode,
    pub format: ReportFormat,
    pub kind: ChangeKind<'a>,
    pub palette: Palette,
    pub patch: &'a PatchStyle,
}

impl Previewer<'_> {
    pub fn preview(&self, root: &Path, change: &Change) -> Preview {
        if let Some(refusal) = write::refusal_to_remove(root, change) {
            return Preview { text: Vec::new(), findings: vec![refusal] };
        }
        if self.format != ReportFormat::Text {
            return Preview { text: Vec::new(), findings: self.findings(change) };
        }
        let text = match self.mode {
            Mode::Check => (listed(change) + "\n").into_bytes(),
            Mode::Diff | Mode::Write => self.patch(root, change),
        };
        Preview { text, findings: Vec::new() }
    }

    fn patch(&self, root: &Path, change: &Change) -> Vec<u8> {
        let file = root.join(change.path());
        // git patches a link's own text, so the patch has to name what it links to.
        let is_link = change.is_edit() && file.is_symlink();
        let linked = is_link.then(|| paths::real_path_from(root, &file)).flatten();
        let [old, new] = [change.before(), change.after()].map(|side| {
            side.map(|file| self.patch.name(root, linked.as_deref().unwrap_or(&file.path)))
        });
        let header = Header {
            old: old.as_deref(),
            new: new.as_deref(),
            is_git: self.patch.has_git_headers,
            was_executable: change.after().is_none() && is_executable(&file),
        };
        Diff::new(text_of(change.before()), text_of(change.after())).patch(&header, self.palette)
    }

    fn findings(&self, change: &Change) -> Vec<Finding> {
        let (before, after) = match change {
            Change::Create { after } => {
                let finding = self.finding(&after.path, "create this file");
                return vec![Finding { help: new_text_help(&after.text), ..finding }];
            }
            Change::Delete { before } => {
                return vec![self.finding(&before.path, "delete this file")];
            }
            Change::Update { before, after } => (before, after),
        };
        let mut findings = Vec::new();
        if before.path != after.path {
            let action = format!("rename this file to {}", paths::shown(&after.path));
            findings.push(self.finding(&before.path, &action));
        }
        let lines = LineIndex::new(&before.text);
        let finding = |hunk: Hunk| {
            let start = lines.line_span(&before.text, hunk.first_line_start).start;
            let end = lines.line_span(&before.text, hunk.last_line_start).end;
            // The help shows the new text, and the old is left to the patch.
            let passage = Passage::new(&before.text, &lines, Span { start, end });
            let finding = self.finding(&before.path, "change this");
            let finding = finding.at_passage(Passage { excerpt: None, ..passage });
            Finding { help: new_text_help(&hunk.replacement), ..finding }
        };
        findings.extend(Diff::new(&before.text, &after.text).hunks().map(finding));
        findings
    }

    fn finding(&self, path: &Path, action: &str) -> Finding {
        let message = format!("`{}` would {action}", self.kind.command);
        Finding::new(path, Severity::Warning, self.kind.code, message)
    }
}

/// The line of `--check`.
fn listed(change: &Change) -> String {
    let path = paths::in_log(change.path());
    match change {
        Change::Create { .. } => format!("{path} (new)"),
        Change::Delete { .. } => format!("{path} (deleted)"),
        Change::Update { .. } if change.is_edit() => path,
        Change::Update { before, .. } => {
            format!("{path} (renamed from {})", paths::in_log(&before.path))
        }
    }
}

fn text_of(file: Option<&FileVersion>) -> &[u8] {
    file.map_or(&[], |file| &file.text)
}

fn new_text_help(text: &[u8]) -> Option<String> {
    /// More than this is no help in an annotation.
    const LONGEST_SHOWN: usize = 2000;
    let text = crate::text::decode(text);
    let is_shown = !text.trim().is_empty() && text.len() <= LONGEST_SHOWN;
    is_shown.then(|| format!("the new text is:\n{}", text.trim_end()))
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    path.metadata().is_ok_and(|metadata| metadata.mode() & 0o100 != 0)
}

#[cfg(not(unix))]
fn is_executable(_: &Path) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn previews(mode: Mode, format: ReportFormat) -> Vec<Preview> {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a", "c", "d"] {
            std::fs::write(folder.path().join(name), "1").unwrap();
        }
        let kind = ChangeKind { code: Code::All, command: "all" };
        let previewer = Previewer {
            mode,
            format,
            kind,
            palette: Palette::PLAIN,
            patch: &PatchStyle::default(),
        };
        let changes = ["a=1 -> a=2", "-> b=1", "c=1 ->", "d=1 -> e=2"].map(Change::parse);
        changes.iter().map(|change| previewer.preview(folder.path(), change)).collect()
    }

    #[test]
    fn check_says_what_becomes_of_each_file() {
        let text = previews(Mode::Check, ReportFormat::Text).into_iter().flat_map(|p| p.text);
        let text = String::from_utf8(text.collect()).unwrap();
        assert_eq!(text, "a\nb (new)\nc (deleted)\ne (renamed from d)\n");
    }

    #[test]
    fn so_do_the_reports_for_machines() {
        let findings =
            previews(Mode::Check, ReportFormat::Json).into_iter().flat_map(|p| p.findings);
        let lines: Vec<_> =
            findings.map(|f| format!("{}: {}", f.file.display(), f.message)).collect();
        let wanted = [
            "a: `all` would change this",
            "b: `all` would create this file",
            "c: `all` would delete this file",
            "d: `all` would rename this file to e",
            "d: `all` would change this",
        ];
        assert_eq!(lines, wanted);
    }
}
