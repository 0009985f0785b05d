//! The workspace as `sync` has left it so far, and the ways in which its steps edit it.

use std::path::Path;
use std::sync::Arc;

use super::history::{Area, History};
use crate::cache::Cache;
use crate::deps::facts::{Graph, Rule};
use crate::deps::layout::NewFile;
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::edit::{Editor, Parents, is_marked_unsorted};
use crate::label::{Label, PackagePath};
use crate::passes::directives::{Directives, drop_disabled};
use crate::passes::edits::{after, edit_file};
use crate::passes::verify::{Differences, Pairing};
use crate::passes::{Note, Outcome};
use crate::syntax::{NodeKind, Span};
use crate::workspace::{Item, Package, Site, SourceFile, Target, Workspace};

pub struct Draft<'w> {
    /// Before any edit.
    pub start: &'w Graph<'w>,
    pub history: Option<&'w History>,
    pub area: &'w Area,
    pub view: Workspace,
    pub outcome: Outcome,
    /// The rules that have been made, or given a file, or lost one.
    pub touched: Vec<Label>,
    /// The tests that took the new name of their file: the old label, and the new.
    pub renamed: Vec<(Label, Label)>,
    /// The rules that have lost their last source.
    pub emptied: Vec<Label>,
    /// What is imported by the new files that got no rule, with the file.
    pub unplaced_imports: Vec<(String, String)>,
    directives: Cache<Site, Arc<Directives>>,
}

/// Words for an edit: "a/b.cc is new" and "b.cc to //a", with the verb between them.
pub struct Reason<'a> {
    pub cause: &'a str,
    pub verb: Verb,
    pub object: &'a str,
}

#[derive(Clone, Copy)]
pub enum Verb {
    Add,
    Remove,
    Make,
    Delete,
    Replace,
}

impl Reason<'_> {
    pub fn note(&self, file: &Path) -> Note {
        let (done, to_do) = match self.verb {
            Verb::Add => ("added", "add"),
            Verb::Remove => ("removed", "remove"),
            Verb::Make => ("made", "make"),
            Verb::Delete => ("deleted", "delete"),
            Verb::Replace => ("replaced", "replace"),
        };
        // A file's name can hold a line break.
        let one_line = |text: String| text.replace(char::is_control, "\u{fffd}");
        let Reason { cause, object, .. } = self;
        Note {
            file: Some(file.to_owned()),
            written: one_line(format!("{cause}: {done} {object}")),
            shown: one_line(format!("{cause}: would {to_do} {object}")),
        }
    }
}

impl<'w> Draft<'w> {
    pub fn new(start: &'w Graph<'w>, history: Option<&'w History>, area: &'w Area) -> Draft<'w> {
        let (outcome, touched, renamed, emptied, unplaced_imports, directives) = Default::default();
        Draft {
            start,
            history,
            area,
            view: start.workspace.clone(),
            outcome,
            touched,
            renamed,
            emptied,
            unplaced_imports,
            directives,
        }
    }

    /// Runs a step with the graph of the present text. The step's own edits do not show in it.
    pub fn with_graph<T>(&mut self, step: impl for<'g> FnOnce(&mut Self, &'g Graph<'g>) -> T) -> T {
        let start = self.start;
        if self.outcome.changes.is_empty() {
            return step(self, start);
        }
        let view = self.view.clone();
        let packages = view.all_packages();
        step(self, &start.after_edits(&view, &packages))
    }

    /// Takes in an outcome that was made from the present text.
    pub fn apply(&mut self, mut step: Outcome) {
        drop_disabled(&self.view, &mut step.findings);
        self.view = after(&self.view, &step.changes);
        self.outcome.then(step);
    }

    pub fn commit(&mut self, change: Change, notes: Vec<Note>) {
        self.apply(Outcome { changes: vec![change], notes, ..Outcome::default() });
    }

    pub fn report(&mut self, finding: Finding) {
        self.apply(finding.into());
    }

    pub fn report_unplaced(&mut self, files: &[&NewFile], problem: &str, help: String) {
        for file in files {
            let names = file.facts.imports.iter().map(|import| import.name.clone());
            self.unplaced_imports.extend(names.map(|name| (name, file.path.clone())));
        }
        let Some(first) = files.first() else { return };
        let message = format!("no rule has this new file: {problem}");
        let finding = Finding::new(&first.path, Severity::Warning, Code::UnplacedFile, message);
        self.report(finding.with_help(help));
    }

    /// The change that `edit` makes to a file. A failure is reported.
    pub fn change_of<'f>(
        &mut self,
        package: &'f Package,
        file: &'f SourceFile,
        edit: impl FnOnce(&mut Editor<'f>),
    ) -> Option<Change> {
        let edited = edit_file(&self.view, file, &package.config.format, edit);
        edited.unwrap_or_else(|failure| {
            self.report(*failure);
            None
        })
    }

    /// The change that gives a package's BUILD file other text.
    pub fn change_to(&mut self, package: &Package, text: Vec<u8>) -> Option<Change> {
        let file = package.file.as_ref()?;
        let whole = Span::new(0, file.tree.source().len());
        self.change_of(package, file, |editor| editor.overwrite(whole, text))
    }

    /// The package after a change, unless that gives it a new problem or takes a target from it.
    pub fn try_out(&self, change: &Change, path: &PackagePath) -> Option<Arc<Package>> {
        let result = after(&self.view, std::slice::from_ref(change)).package(path)?;
        let is_sound = match self.view.package(path) {
            Some(before) => {
                let differences = Differences::between(&before, &result, Pairing::ByName);
                differences.targets.lost.is_empty() && differences.new_problems().is_empty()
            }
            None => result.problems.is_empty(),
        };
        is_sound.then_some(result)
    }

    /// Whether a comment tells `sync`, or the pass of `code`, to leave this alone.
    pub fn is_disabled(&self, code: Code, site: &Site) -> bool {
        let (file, span) = (&site.file, site.node().span());
        let whole = Site::new(file, file.tree.root());
        let directives = self.directives.get(&whole, || Arc::new(Directives::of(&file.tree)));
        directives.disable(Code::Sync, span) || directives.disable(code, span)
    }

    /// Whether the BUILD file is sound, and the settings do not exclude it.
    pub fn may_edit_package(&self, package: &Package) -> bool {
        let root = self.view.root();
        package.failures().next().is_none()
            && !package.config.excludes_below(root, &root.join(&package.build_file))
            && package.file.is_some()
    }

    pub fn may_edit(&self, package: &Package, target: &Target) -> bool {
        let is_named = || {
            let mut files = target.dependencies().filter(|label| label.is_local());
            !self.area.files.is_empty() && files.any(|label| self.area.names(&label.path()))
        };
        (self.area.has_target(&target.label) || self.touched.contains(&target.label) || is_named())
            && self.may_edit_package(package)
            && !self.is_disabled(Code::Sync, &target.call)
    }

    /// What a rule was called before the change.
    pub fn old_label<'a>(&'a self, label: &'a Label) -> &'a Label {
        self.renamed.iter().find(|(_, new)| new == label).map_or(label, |(old, _)| old)
    }

    /// Whether the change, or an edit for it, may have altered what the rule imports or declares.
    pub fn is_affected(&self, rule: &Rule) -> bool {
        let has_changed = |history: &History| {
            rule.sources.iter().any(|source| history.has(&source.path))
                || rule.package.build_file.to_str().is_some_and(|path| history.has(path))
                || self.touched.contains(rule.label())
        };
        self.history.is_none_or(has_changed)
            && !self.emptied.contains(rule.label())
            && self.may_edit(rule.package, rule.target)
    }

    /// False if surely no rule that `counts` [is affected](Self::is_affected). It spares a step the
    /// making of a graph.
    pub fn may_affect(&self, counts: impl Fn(&Rule) -> bool) -> bool {
        !self.history.is_some_and(History::only_modifies)
            || !self.touched.is_empty()
            || self.start.rules().any(|(_, rule)| counts(rule) && self.is_affected(rule))
    }

    /// Adds files or labels to an attribute of a target, and sees that they arrive. They go into
    /// the list that holds `beside`, if that can be. Returns whether it worked.
    pub fn add_entries(&mut self, addition: &Entries, reason: Reason) -> bool {
        let Entries { target, attribute, labels, texts, beside } = *addition;
        let Some(target) = self.view.target(target) else { return false };
        let package = &target.package;
        let values: Vec<_> = texts.iter().map(|text| text.clone().into_bytes()).collect();
        let is_model = |item: &&Item| item.label.as_ref() == beside && item.site.is_literal();
        let model = target.items(attribute).iter().find(is_model).map(|item| &item.site);
        let in_list = model.and_then(|site| {
            let list = Parents::new(&site.file.tree).list_of(site.node())?;
            let is_sorted = !is_marked_unsorted(list) && list.kind() == NodeKind::List;
            self.change_of(package, &site.file, |editor| {
                editor.add_to_list(list, &values, !is_sorted)
            })
        });
        let in_call = |draft: &mut Draft| {
            let call = target.call.node().as_call()?;
            let edit = |editor: &mut Editor| editor.add_to_attribute(call, attribute, &values, &[]);
            draft.change_of(package, &target.call.file, edit)
        };
        let arrives = |draft: &Draft, change: &Change| {
            let result = draft.try_out(change, &package.path);
            let Some(result) = result.and_then(|it| it.target(&target.label.name)) else {
                return false;
            };
            let count = |label: &Label| result.labels(attribute).filter(|it| *it == label).count();
            labels.iter().all(|label| count(label) == 1)
                && target.labels(attribute).all(|label| count(label) > 0)
        };
        let change = in_list.filter(|change| arrives(self, change));
        let change = change.or_else(|| in_call(self).filter(|change| arrives(self, change)));
        let Some(change) = change else { return false };
        let notes = vec![reason.note(change.path())];
        self.commit(change, notes);
        true
    }
}

/// What is to arrive in one attribute.
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    pub target: &'a Label,
    pub attribute: &'a str,
    pub labels: &'a [Label],
    /// How they are spelt.
    pub texts: &'a [String],
    pub beside: Option<&'a Label>,
}
