//! Writes the comment that silences a problem.

use crate::diagnostic::{Change, Code, Severity};
use crate::edit::{Editor, blanks_before};
use crate::lsp::file::{File, Place};
use crate::lsp::problems::Problem;
use crate::passes::directives::Directives;
use crate::passes::lint::{Goal, in_workspace};
use crate::syntax::{Node, NodeKind, Span, Tree};

/// `None` if no comment can silence it.
pub fn change(file: &File, problem: &Problem) -> Option<Change> {
    let (workspace, finding) = (file.workspace(), &problem.finding);
    let Place { path, span } = match &problem.rule {
        _ if finding.severity == Severity::Failure => return None,
        Some(rule) if !file.is_starlark() => rule.clone(),
        None if finding.file != file.path || finding.passage.is_none() => return None,
        _ => Place { path: file.path.clone(), span: problem.span },
    };
    let (source, config) = (workspace.source(&path).ok()?, workspace.config_for(&path).ok()?);
    let (tree, text) = (&source.tree, source.tree.source());
    let is_lint = matches!(finding.code, Code::Rule(_));
    // buildifier then reads it too.
    let tool = if is_lint { "buildifier" } else { "buildfix" };
    let comment = format!("# {tool}: disable={}", finding.code);
    // What a rule lacks is said of its whole call.
    let is_of_call = problem.rule.is_some() && finding.code != Code::RemoveDeps;
    let mut around = Vec::from_iter(
        tree.nodes().filter(|node| node.kind() != NodeKind::Block && node.span().contains(span)),
    );
    if is_of_call {
        around.drain(..around.iter().position(|node| node.kind() == NodeKind::Call)?);
    }
    let above = |node: Node| {
        let indent = blanks_before(text, node.span().start)?;
        let mut editor = Editor::new(tree, &config.format);
        editor
            .insert(indent.end, [comment.as_bytes(), editor.newline(), tree.text(indent)].concat());
        editor.finish_tree().ok()
    };
    let has_effect = |edited: &Tree| {
        let added = (edited.source().len() - text.len()) as u32;
        let around = Span { start: span.start + added, end: span.end + added };
        if !is_lint {
            return Directives::of(edited).disable(finding.code, around);
        }
        let view = workspace.with_changes([(path.clone(), edited.source().to_vec())]);
        let left =
            in_workspace(&view, std::slice::from_ref(&path), Goal::Offer { around }).findings;
        left.iter().all(|other| other.code != finding.code)
    };
    let edited = around.into_iter().filter_map(above).find(has_effect)?;
    Some(Change::edit(path.clone(), text.to_vec(), edited.source().to_vec()))
}
