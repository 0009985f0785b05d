//! `buildfix move`: moves a target or a folder, with all that refers to it.
//!
//! ```text
//! move //a:span //b
//! a/span.h                 =>   b/span.h
//! deps = [":span"]         =>   deps = ["//b:span"]
//! #include "a/span.h"      =>   #include "b/span.h"
//! ```
//!
//! The graph must come out the same but for the names. Otherwise nothing is written.

mod baggage;
mod defaults;
mod folder;
mod globs;
mod leftovers;
mod settling;
mod sources;
mod target;
mod verification;
mod visibility;

pub use folder::move_folder;
pub use target::move_target;

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::mentions::Mentions;
use super::redirect::Redirect;
use super::references::mentions_in_strings;
use super::uses::Spared;
use crate::deps::facts::{Graph, Rule};
use crate::deps::moving::Relocation;
use crate::diagnostic::{Change, FileVersion, Severity};
use crate::edit::Editor;
use crate::label::{Label, PackagePath};
use crate::passes::edits::{after, edit_file};
use crate::passes::{Note, Outcome, counted};
use crate::syntax::Call;
use crate::workspace::{TargetRef, Workspace};

/// Why a move is not made.
type Refusal = String;

/// A move under way.
struct Move<'w> {
    before: &'w Graph<'w>,
    relocation: Relocation,
    /// The targets and files whose labels change, but for those of whole packages.
    labels: FxHashMap<Label, Label>,
    /// With the edits so far.
    view: Workspace,
    outcome: Outcome,
    references: usize,
}

impl<'w> Move<'w> {
    fn new(before: &'w Graph<'w>, relocation: Relocation) -> Move<'w> {
        let outcome = Outcome { all_or_nothing: true, ..Outcome::default() };
        let (view, labels) = (before.workspace.clone(), FxHashMap::default());
        Move { before, relocation, labels, view, outcome, references: 0 }
    }

    fn new_package(&self, package: &PackagePath) -> PackagePath {
        let moved =
            self.relocation.moved(package.as_str()).filter(|_| self.relocation.is_whole_folder);
        moved.and_then(|path| PackagePath::parse(&path).ok()).unwrap_or_else(|| package.clone())
    }

    fn new_label(&self, label: &Label) -> Label {
        match self.labels.get(label) {
            Some(new) => new.clone(),
            None if label.is_local() => {
                Label::new(&self.new_package(&label.package), label.name.clone())
            }
            None => label.clone(),
        }
    }

    fn has_moved(&self, rule: &Rule) -> bool {
        self.new_label(rule.label()) != *rule.label()
    }

    fn apply(&mut self, step: Outcome) -> Result<(), Refusal> {
        if let Some(failure) = step.findings.iter().find(|it| it.severity == Severity::Failure) {
            return Err(format!("{}: {}", failure.file.display(), failure.message));
        }
        self.view = after(&self.view, &step.changes);
        self.outcome.then(step);
        Ok(())
    }

    fn commit(&mut self, changes: impl IntoIterator<Item = Change>) -> Result<(), Refusal> {
        self.apply(Outcome { changes: changes.into_iter().collect(), ..Outcome::default() })
    }

    fn note(&mut self, done: &str, to_do: &str, what: &str) {
        let what = what.replace(char::is_control, "\u{fffd}");
        let (written, shown) = (format!("{done} {what}"), format!("would {to_do} {what}"));
        self.outcome.notes.push(Note { file: None, written, shown });
    }

    /// Edits the call that makes a target, as it is by now.
    fn edit_call(
        &mut self,
        label: &Label,
        edit: impl FnOnce(&mut Editor, Call, &TargetRef),
    ) -> Result<(), Refusal> {
        let target = self.view.target(label).ok_or_else(|| format!("there would be no {label}"))?;
        let Some(call) = target.call.node().as_call() else { return Ok(()) };
        let (file, format) = (&target.call.file, &target.package.config.format);
        let mut step = Outcome::default();
        step.record(edit_file(&self.view, file, format, |editor| edit(editor, call, &target)));
        self.apply(step)
    }

    fn move_files(&mut self) -> Result<(), Refusal> {
        let mut changes = Vec::new();
        for (old, new) in &self.relocation.files {
            if self.view.root().join(old).is_symlink() {
                return Err(format!("{old} is a symbolic link"));
            }
            let is_blocked =
                |path: &&str| self.view.kind_of(path) == Some(crate::workspace::EntryKind::File);
            let above = crate::deps::paths::prefixes(new, '/').find(is_blocked);
            if let Some(taken) = self.view.kind_of(new).map(|_| &**new).or(above) {
                return Err(format!("{taken} exists already"));
            }
            let text =
                self.view.read(old).map_err(|error| format!("cannot read {old}: {error}"))?;
            let version =
                |path: &String| FileVersion { path: PathBuf::from(path), text: text.clone() };
            changes.push(Change::Update { before: version(old), after: version(new) });
        }
        changes.sort_by(|one, other| one.path().cmp(other.path()));
        self.commit(changes)
    }

    /// Lets the sources follow, checks the whole, and lists what is left for a person.
    fn finish(mut self, redirect: &Redirect, aliased: Option<&Label>) -> Result<Outcome, Refusal> {
        verification::same_graph(&mut self)?;
        let imports = sources::follow(&mut self)?;
        verification::same_imports(&self)?;
        verification::no_new_errors(&self)?;
        let mentions = Mentions { workspace: &self.view, redirect, aliased };
        let mut findings = mentions.in_bazelrc_files();
        findings.extend(mentions.in_nested_workspaces());
        findings.extend(mentions_in_strings(&mentions, &Spared::default()));
        let left = leftovers::find(&self, &findings);
        self.outcome.findings.extend(findings.into_iter().chain(left));
        for (count, noun) in [(self.references, "reference"), (imports, "import")] {
            self.outcome.summary.push(Note::count(&counted(count, noun), "updated", "update"));
        }
        Ok(self.outcome)
    }
}

/// The message of a move that is not made.
fn refused(reason: Refusal) -> String {
    format!("nothing was moved, because {reason}")
}
