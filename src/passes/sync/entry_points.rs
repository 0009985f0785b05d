//! Programs and tests whose main file is renamed. A test that has the file's name takes the new one,
//! and a program is told its new file or class.

use super::departures::Renames;
use super::draft::{Draft, Reason, Verb};
use crate::deps::Product;
use crate::deps::facts::{Rule, Source, scan_file};
use crate::deps::layout::{EntryPoint, Role};
use crate::deps::paths::stem;
use crate::label::Label;
use crate::passes::refactor::rename;
use crate::syntax::string::quote;
use crate::workspace::Workspace;

pub fn follow(draft: &mut Draft, renames: &Renames) {
    let (graph, Some(history)) = (draft.start, draft.history) else { return };
    for (_, rule) in graph.rules().filter(|(_, rule)| rule.product == Product::Program) {
        for source in &rule.sources {
            let Some(&new) = renames.get(&*source.path) else { continue };
            let is_renamed =
                rule.package.path.relative(new).is_some() && stem(&source.path) != stem(new);
            if !is_renamed || !draft.may_edit(rule.package, rule.target) {
                continue;
            }
            let before = entry_point(&history.then, rule, source, &source.path);
            let points = before.zip(entry_point(graph.workspace, rule, source, new));
            let renaming = Renaming { rule, old: &source.path, new, points };
            let label = renaming.rename_rule(draft).unwrap_or_else(|| rule.label().clone());
            renaming.restate(draft, &label);
        }
    }
}

fn entry_point(
    workspace: &Workspace,
    rule: &Rule,
    source: &Source,
    path: &str,
) -> Option<EntryPoint> {
    let role = if rule.is_test() { Role::Test } else { Role::Program };
    let facts = scan_file(source.language, path, &workspace.read(path).ok()?);
    source.language.layout()?.entry_point(role, path, &facts)
}

struct Renaming<'a> {
    rule: &'a Rule<'a>,
    old: &'a str,
    new: &'a str,
    /// What would name the file as the entry point, before and after.
    points: Option<(EntryPoint, EntryPoint)>,
}

impl Renaming<'_> {
    /// Returns the new label, if the rule gets one.
    fn rename_rule(&self, draft: &mut Draft) -> Option<Label> {
        let (label, old) = (self.rule.label(), stem(self.old));
        let target = draft.view.target(label).filter(|_| label.name.contains(old))?;
        // The entry was not replaced, so a macro derives it from the name.
        let is_derived = target.dependencies().any(|it| it.is_local() && it.path() == self.old);
        let is_namesake = self.rule.is_test() && *label.name == *old;
        if !is_derived && !is_namesake {
            return None;
        }
        let new = Label::new(&label.package, label.name.replace(old, stem(self.new)));
        let mut renamed = rename(&draft.view, label, &new, false).ok()?;
        if renamed.findings.iter().any(|finding| finding.severity.is_error()) {
            return None;
        }
        renamed.summary.clear();
        draft.apply(renamed);
        draft.renamed.push((label.clone(), new.clone()));
        draft.touched.push(new.clone());
        Some(new)
    }

    /// Corrects the attribute that names the entry point, or adds it where the name implied it.
    fn restate(&self, draft: &mut Draft, label: &Label) -> Option<()> {
        let ((was, is), target) = (self.points.as_ref()?, draft.view.target(label)?);
        let value =
            if is.value == self.new { label.package.relative(self.new)? } else { &is.value };
        let (call, file) = (target.call.node().as_call()?, &target.call.file);
        let stated = call.keyword(is.attribute).map(|argument| argument.value);
        let change = draft.change_of(&target.package, file, |editor| match stated {
            Some(string) if string.string().is_some_and(|it| *it == *was.value.as_bytes()) => {
                editor.set_string(string, value.as_bytes())
            }
            None if *label.name == *stem(self.old) => {
                editor.insert_attribute(call, is.attribute, &quote(value.as_bytes()))
            }
            _ => {}
        })?;
        draft.try_out(&change, &label.package)?;
        let cause = format!("{} is now {}", self.old, self.new);
        let object = format!("the `{}` of {}", is.attribute, label.short());
        let note =
            Reason { cause: &cause, verb: Verb::Replace, object: &object }.note(change.path());
        draft.commit(change, vec![note]);
        Some(())
    }
}
