//! Renames a target as `buildfix rename` does.

use lsp_types::notification::ShowMessage;
use lsp_types::{MessageType, PrepareRenameResponse, ShowMessageParams, WorkspaceEdit};

use crate::diagnostic::Severity;
use crate::lsp::code::targets::{WrittenLabel, label_at};
use crate::lsp::file::File;
use crate::lsp::{Answer, Refusal, transport};
use crate::passes::{counted, refactor, shared};
use crate::syntax::Span;

/// A message box is small.
const MOST_FINDINGS_SHOWN: usize = 5;

fn target_at(file: &File, offset: u32) -> Answer<WrittenLabel> {
    file.require_workspace()?;
    let workspace = file.workspace();
    let word = file.word_at(offset).ok_or_else(|| Refusal::failed("there is no target here"))?;
    workspace.source(&file.path).map_err(|finding| Refusal::from(&*finding))?;
    let written = label_at(workspace, &word, offset);
    let target = written.filter(|it| workspace.target(&it.label).is_some());
    target.ok_or_else(|| Refusal::failed("only a target of this workspace can be renamed"))
}

pub fn prepare(file: &File, offset: u32) -> Answer<Option<PrepareRenameResponse>> {
    if !file.is_starlark() {
        return Ok(None);
    }
    let WrittenLabel { label, span, .. } = target_at(file, offset)?;
    let placeholder = label.name.to_string();
    let name = Span { start: span.end.saturating_sub(placeholder.len() as u32), ..span };
    // The range has to hold the cursor, which may be on the package.
    let range =
        file.text.range(if name.start <= offset && span.contains(name) { name } else { span });
    Ok(Some(PrepareRenameResponse::RangeWithPlaceholder { range, placeholder }))
}

pub fn rename(file: &File, offset: u32, name: &str) -> Answer<WorkspaceEdit> {
    let (workspace, old) = (file.workspace(), target_at(file, offset)?.label);
    let invalid = |error| Refusal::failed(format!("{name:?} is no valid name: {error}"));
    let new = workspace.label(name, &old.package).map_err(invalid)?;
    let mut outcome = refactor::rename(workspace, &old, &new, false).map_err(Refusal::failed)?;
    shared::write_once(workspace, &mut outcome);
    outcome.findings.sort();
    outcome.findings.dedup();
    if let Some(failure) = outcome.findings.iter().find(|it| it.severity == Severity::Failure) {
        return Err(failure.into());
    }
    let edit = file.snapshot.workspace_edit(&outcome.changes)?;
    if !outcome.findings.is_empty() {
        let shown = outcome.findings.iter().take(MOST_FINDINGS_SHOWN);
        let lines = Vec::from_iter(shown.map(|finding| Refusal::from(finding).message));
        let left = counted(outcome.findings.len(), "place");
        let message = format!("the rename leaves {left} to look at:\n{}", lines.join("\n"));
        transport::notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }
    Ok(edit)
}
