//! The code actions whose edits a pass works out from the whole workspace.

use lsp_types::{Uri, WorkspaceEdit};
use serde::{Deserialize, Serialize};

use crate::config::PassName;
use crate::diagnostic::{Fix, Severity, TextEdit};
use crate::label::PackagePath;
use crate::lsp::file::File;
use crate::lsp::{Answer, Refusal};
use crate::passes::check::check_file;
use crate::passes::deps::advice::{Action, Step, take};
use crate::passes::directives::drop_disabled;
use crate::passes::edits::after;
use crate::passes::{Outcome, all, shared};
use crate::syntax::parse;
use crate::workspace::Selection;

/// It travels to the client and back, and is worked out on the text as it is by then.
#[derive(Serialize, Deserialize)]
pub struct Deferred {
    pub uri: Uri,
    pub remedy: Remedy,
}

#[derive(Serialize, Deserialize)]
pub enum Remedy {
    Step { action: Action, rule: String, dependency: String },
    FixAll,
}

impl From<&Step> for Remedy {
    fn from(Step { action, rule, dependency }: &Step) -> Remedy {
        Remedy::Step { action: *action, rule: rule.to_string(), dependency: dependency.to_string() }
    }
}

impl Deferred {
    pub fn edit(&self, file: &File) -> Answer<WorkspaceEdit> {
        let workspace = file.workspace();
        let Remedy::Step { action, rule, dependency } = &self.remedy else {
            return file.snapshot.workspace_edit(&fix_all(file).changes);
        };
        file.require_workspace()?;
        let label = |text| workspace.label(text, &PackagePath::default()).map_err(Refusal::failed);
        let step = Step { action: *action, rule: label(rule)?, dependency: label(dependency)? };
        let mut outcome = take(workspace, &step);
        shared::write_once(workspace, &mut outcome);
        match outcome.findings.iter().find(|finding| finding.severity != Severity::Notice) {
            _ if !outcome.changes.is_empty() => file.snapshot.workspace_edit(&outcome.changes),
            Some(finding) => Err(finding.into()),
            None => Err(Refusal::failed("the change is no longer called for")),
        }
    }
}

/// The fixes of `check` and of the linter, and the missing dependencies. An unused one stays: an
/// editor may run this at each save, before the import is written.
fn fix_all(file: &File) -> Outcome {
    let (workspace, paths) = (file.workspace(), std::slice::from_ref(&file.path));
    let (mut outcome, mut passes) = (Outcome::default(), vec![PassName::Lint]);
    if file.is_excluded() {
        return outcome;
    }
    let mut selection = Selection::default();
    if file.snapshot.is_workspace() {
        let mut findings = check_file(workspace, &file.path);
        drop_disabled(workspace, &mut findings);
        let own = findings.iter().filter(|finding| finding.file == file.path);
        let fixed = applied(&file.text.bytes, own.filter_map(|finding| finding.fix.as_deref()));
        let is_sound = fixed != file.text.bytes && parse(&fixed[..]).is_ok();
        outcome.changes.extend(is_sound.then(|| file.change_to(fixed)));
        if workspace.package_of_build_file(&file.path).is_some() {
            selection.add_owners(workspace, paths);
            passes.push(PassName::AddDeps);
        }
    }
    let options = all::Options { style: None, add: Default::default() };
    outcome.then(all::run(
        &after(workspace, &outcome.changes),
        &selection,
        paths,
        &passes,
        &options,
    ));
    outcome.changes.retain(|change| change.path() == file.path);
    outcome
}

/// A fix that touches an earlier one is left for the next time.
pub fn applied<'f>(text: &[u8], fixes: impl IntoIterator<Item = &'f Fix>) -> Vec<u8> {
    let mut edits: Vec<&TextEdit> = Vec::new();
    for fix in fixes {
        if fix.edits.iter().all(|new| edits.iter().all(|old| !old.span.touches(new.span))) {
            edits.extend(&fix.edits);
        }
    }
    edits.sort_by_key(|edit| edit.span);
    let mut text = text.to_vec();
    for edit in edits.into_iter().rev() {
        text.splice(edit.span.range(), edit.replacement.bytes());
    }
    text
}
