//! Offers what can be done about the problems at a place.

use lsp_types::{CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Command};

use super::definition::owners;
use super::remedy::{Deferred, Remedy, applied};
use super::{loads, silence};
use crate::diagnostic::{Change, Code};
use crate::lsp::code::targets::place_of;
use crate::lsp::file::File;
use crate::lsp::problems::{self, Problem};
use crate::passes::deps::advice::Action;
use crate::passes::lint::Goal;

/// It takes a location, and has the client show it.
pub const OPEN_COMMAND: &str = "buildfix.open";

/// All of a file may be selected, and each problem's edits take a parse.
const MOST_PROBLEMS: usize = 20;

struct Offers<'a> {
    file: &'a File,
    params: &'a CodeActionParams,
    actions: Vec<CodeAction>,
}

/// `deep` are the file's problems that the last analysis found.
pub fn offer(
    file: &File,
    params: &CodeActionParams,
    deep: Vec<Problem>,
) -> Vec<CodeActionOrCommand> {
    let mut offers = Offers { file, params, actions: Vec::new() };
    let mut has_fix = false;
    if offers.wants(&CodeActionKind::QUICKFIX) {
        let around = file.text.span(params.range);
        let all = problems::quick(file, Goal::Offer { around }).into_iter().chain(deep);
        // Some editors pass the problems of the cursor's whole line.
        let named = params.context.diagnostics.iter().map(|it| file.text.span(it.range));
        let named = Vec::from_iter(named);
        let near = all.filter(|it| it.span.touches(around) || named.contains(&it.span));
        let near = Vec::from_iter(near.take(MOST_PROBLEMS));
        near.iter().for_each(|problem| offers.mend(problem));
        has_fix =
            near.iter().any(|it| it.finding.fix.is_some() || it.finding.code == Code::AddDeps);
        near.iter().for_each(|problem| offers.silence(problem));
    }
    let is_asked = params.context.only.is_some();
    if file.is_starlark() && offers.wants(&CodeActionKind::SOURCE_FIX_ALL) && (has_fix || is_asked)
    {
        let action = titled("Fix all in this file".into(), CodeActionKind::SOURCE_FIX_ALL);
        offers.push_remedy(action, Remedy::FixAll);
    }
    if !file.is_starlark() && offers.wants(&CodeActionKind::SOURCE) {
        offers.open_owners();
    }
    offers.actions.into_iter().map(Into::into).collect()
}

fn titled(title: String, kind: CodeActionKind) -> CodeAction {
    CodeAction { title, kind: Some(kind), ..CodeAction::default() }
}

impl Offers<'_> {
    fn wants(&self, kind: &CodeActionKind) -> bool {
        let covers = |wanted: &CodeActionKind| {
            let rest = kind.as_str().strip_prefix(wanted.as_str());
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.params.context.only.as_ref().is_none_or(|only| only.iter().any(covers))
    }

    fn quick_fix(&self, problem: &Problem, title: &str, is_preferred: bool) -> CodeAction {
        let mut letters = title.chars();
        let title =
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        CodeAction {
            diagnostics: Some(vec![problem.diagnostic(self.file)]),
            is_preferred: is_preferred.then_some(true),
            ..titled(title, CodeActionKind::QUICKFIX)
        }
    }

    fn push(&mut self, action: CodeAction, change: Option<Change>) {
        let edit = change.and_then(|change| self.file.snapshot.workspace_edit(&[change]).ok());
        let is_new = |other: &CodeAction| other.edit != edit;
        if edit.is_some() && self.actions.iter().all(is_new) {
            self.actions.push(CodeAction { edit, ..action });
        }
    }

    /// Its edit takes the whole workspace, so it waits to be chosen if the client allows that.
    fn push_remedy(&mut self, action: CodeAction, remedy: Remedy) {
        let deferred = Deferred { uri: self.params.text_document.uri.clone(), remedy };
        if self.file.snapshot.client.resolves_edits {
            self.actions.push(CodeAction { data: serde_json::to_value(deferred).ok(), ..action });
        } else if let Ok(edit) = deferred.edit(self.file) {
            self.actions.push(CodeAction { edit: Some(edit), ..action });
        }
    }

    fn mend(&mut self, problem: &Problem) {
        let (file, finding) = (self.file, &problem.finding);
        if let Some(step) = &problem.step {
            let (dependency, rule) = (step.dependency.short(), step.rule.short());
            let title = match step.action {
                Action::Add => format!("add {dependency} to {rule}"),
                Action::Remove => format!("remove {dependency} from {rule}"),
            };
            self.push_remedy(self.quick_fix(problem, &title, true), step.into());
        }
        if finding.file != file.path {
            return;
        }
        if let Some(fix) = &finding.fix {
            let change = file.change_to(applied(&file.text.bytes, [&**fix]));
            self.push(self.quick_fix(problem, &fix.title, true), Some(change));
        }
        if finding.code == Code::UndefinedName {
            for loads::Offer { title, change } in loads::for_name(file, problem.span) {
                self.push(self.quick_fix(problem, &title, false), Some(change));
            }
        }
    }

    fn silence(&mut self, problem: &Problem) {
        let title = format!("silence {} here", problem.finding.code);
        self.push(self.quick_fix(problem, &title, false), silence::change(self.file, problem));
    }

    fn open_owners(&mut self) {
        let snapshot = &self.file.snapshot;
        if !snapshot.client.shows_documents || !snapshot.is_workspace() {
            return;
        }
        let mut locate = snapshot.locator();
        for owner in owners(self.file) {
            let location = place_of(&snapshot.workspace, &owner.label).and_then(|it| locate(&it));
            let arguments = location.and_then(|it| Some(vec![serde_json::to_value(it).ok()?]));
            let title = format!("Go to {}", owner.label.short());
            let command = Some(Command::new(title.clone(), OPEN_COMMAND.into(), arguments));
            self.actions.push(CodeAction { command, ..titled(title, CodeActionKind::SOURCE) });
        }
    }
}
