//! Turns the edits of a pass into checked changes.

use crate::config::FormatConfig;
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::edit::{Editor, keep_formatted};
use crate::format::{FileType, Style};
use crate::workspace::{SourceFile, Workspace};

use super::Outcome;

/// Runs `edit` on a file, and keeps formatted what was formatted. `None` if that changes nothing.
pub fn edit_file<'f>(
    workspace: &Workspace,
    file: &'f SourceFile,
    config: &'f FormatConfig,
    edit: impl FnOnce(&mut Editor<'f>),
) -> Result<Option<Change>, Box<Finding>> {
    let mut editor = Editor::new(&file.tree, config);
    edit(&mut editor);
    if editor.is_empty() {
        return Ok(None);
    }
    let failure =
        |code, message: String| Finding::new(&file.path, Severity::Failure, code, message);
    if workspace
        .root()
        .join(&file.path)
        .canonicalize()
        .is_ok_and(|real| !real.starts_with(workspace.root()))
    {
        return Err(failure(
            Code::Io,
            "left untouched, because it is a link to a file outside the workspace".into(),
        )
        .into());
    }
    let edited = editor.finish().map_err(|error| {
        failure(Code::SelfCheck, format!("left untouched, because {error}"))
            .with_help("this is a bug in buildfix: please report it with the file")
    })?;
    let before = file.tree.source();
    let after = keep_formatted(before, edited, Style::new(FileType::of(&file.path), config));
    Ok((after != before).then(|| Change::edit(file.path.clone(), before.to_vec(), after)))
}

/// The view in which `changes` have been made.
pub fn after(workspace: &Workspace, changes: &[Change]) -> Workspace {
    if changes.is_empty() {
        return workspace.clone();
    }
    let results = Change::results(changes).into_iter();
    workspace.with_files(results.map(|(path, text)| (path.into(), text.map(Vec::from))))
}

impl Outcome {
    /// Takes in what [`edit_file`] gave.
    pub fn record(&mut self, edited: Result<Option<Change>, Box<Finding>>) {
        match edited {
            Ok(change) => self.changes.extend(change),
            Err(finding) => self.findings.push(*finding),
        }
    }

    /// Adds the outcome of a pass that ran on the text that this one left.
    pub fn then(&mut self, later: Outcome) {
        self.changes = Change::compose(std::mem::take(&mut self.changes), later.changes);
        self.findings.extend(later.findings);
        self.notes.extend(later.notes);
        self.output.extend(later.output);
        self.summary.extend(later.summary);
    }
}
