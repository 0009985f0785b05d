//! Rules that a comprehension makes from a list of names. A file comes and goes with its name.
//!
//! ```text
//! [cc_test(name = n, srcs = [n + ".cc"]) for n in ["cart_test", "till_test"]]
//! ```

use std::collections::BTreeSet;

use super::draft::{Draft, Reason, Verb};
use super::neighbours::{Neighbours, own_sources};
use super::template::subject;
use super::voting::most_common;
use crate::deps::Product;
use crate::deps::facts::Rule;
use crate::deps::layout::{Role, Unit};
use crate::deps::paths::{file_name, folder, split_extension, stem};
use crate::diagnostic::Change;
use crate::label::Label;
use crate::passes::deps::remove_entries;
use crate::passes::edits::after;
use crate::passes::verify::{Differences, Pairing};
use crate::syntax::{Clause, Node, NodeKind, View};
use crate::workspace::{Package, Site};

/// The list that the comprehension around a call runs through, which may be in a variable.
fn list_behind(call: &Site) -> Option<Node<'_>> {
    let (tree, span) = (&call.file.tree, call.node().span());
    let statement = tree.statements().find(|statement| statement.span().contains(span))?;
    let View::Comprehension(comprehension) = statement.view() else { return None };
    let Clause::For { iterable, .. } = comprehension.clauses().next()? else { return None };
    let assigned = tree.statements().find_map(|statement| match statement.view() {
        View::Assign(assign) if assign.target.text() == iterable.text() => Some(assign.value),
        _ => None,
    });
    Some(assigned.unwrap_or(iterable)).filter(|list| list.kind() == NodeKind::List)
}

/// The ways in which such a list may name a file, which is given from its package.
fn spellings(path: &str) -> [&str; 5] {
    [stem(path), subject(stem(path)), split_extension(path).0, path, file_name(path)]
}

/// Adds the unit's name to the list of the loop that makes most of its folder's rules of that role.
/// Returns the targets that this made.
pub fn extend(draft: &mut Draft, neighbours: &Neighbours, unit: &Unit) -> Option<Vec<Label>> {
    let (graph, first) = (neighbours.graph, unit.files.first()?);
    let has_role = |rule: &Rule| match unit.role {
        Role::Test => rule.is_test(),
        Role::Program => rule.product == Product::Program && !rule.is_test(),
        Role::Library => rule.product == Product::Library,
    };
    let is_beside =
        |rule: &Rule| own_sources(rule).iter().any(|it| folder(it) == folder(&first.path));
    let near = graph
        .rules_in(neighbours.language)
        .map(|(_, rule)| rule)
        .filter(|it| it.package.path == *unit.package);
    let looped: Vec<_> = near
        .filter(|it| has_role(it) && is_beside(it) && list_behind(&it.target.call).is_some())
        .collect();
    let call = most_common(looped.iter().map(|rule| &rule.target.call))?;
    let members: Vec<_> = looped.iter().filter(|rule| rule.target.call == *call).collect();
    if members.len() <= neighbours.in_folder(folder(&first.path), unit.role).count() {
        return None;
    }
    let model = draft.view.target(members.first()?.label())?;
    let (package, list) = (&model.package, list_behind(&model.call)?);
    let (old, new) = (
        unit.package.relative(own_sources(members.first()?).first()?)?,
        unit.package.relative(&first.path)?,
    );
    let is_listed = |text: &str| {
        list.items().any(|item| item.string().is_some_and(|it| *it == *text.as_bytes()))
    };
    let (_, text) = spellings(old)
        .into_iter()
        .zip(spellings(new))
        .find(|(old, new)| is_listed(old) && !is_listed(new))?;
    let change = draft.change_of(package, &model.call.file, |editor| {
        editor.add_to_list(list, &[text.into()], false)
    })?;
    let result = draft.try_out(&change, unit.package)?;
    let gained = Differences::between(package, &result, Pairing::ByName).targets.gained;
    let own =
        gained.iter().flat_map(|target| target.dependencies()).filter(|it| it.is_in(unit.package));
    let files: BTreeSet<_> =
        own.filter(|it| neighbours.language.claims(&it.name)).map(Label::path).collect();
    let is_exact = unit.files.iter().all(|file| files.contains(&file.path))
        && files.iter().all(|path| draft.view.kind_of(path).is_some());
    let labels: Vec<_> = gained.iter().map(|target| target.label.clone()).collect();
    let object =
        format!("{text} to the list that makes {}", labels.first().filter(|_| is_exact)?.short());
    let note =
        Reason { cause: &format!("{} is new", first.path), verb: Verb::Add, object: &object }
            .note(change.path());
    draft.commit(change, vec![note]);
    Some(labels)
}

/// The change that takes out the one name from which a loop makes `label`, if that loses no target
/// but `doomed` ones.
pub fn without(
    draft: &mut Draft,
    package: &Package,
    label: &Label,
    doomed: &[&Label],
) -> Option<Change> {
    let target = package.targets.iter().find(|target| target.label == *label)?;
    let list = list_behind(&target.call)?;
    let is_part = |item: &Node| {
        let text = item.string().map(|text| crate::text::decode(&text));
        text.is_some_and(|text| {
            target.dependencies().chain([label]).any(|it| it.name.contains(&text))
        })
    };
    list.items().filter(is_part).find_map(|item| {
        let change = draft.change_of(package, &target.call.file, |editor| {
            remove_entries(editor, &[item.id()], |_, _| false)
        })?;
        let result = after(&draft.view, std::slice::from_ref(&change)).package(&package.path)?;
        let differences = Differences::between(package, &result, Pairing::ByName);
        let lost = &differences.targets.lost;
        let is_exact = lost.iter().any(|it| it.label == *label)
            && lost.iter().all(|it| doomed.contains(&&it.label))
            && differences.new_problems().is_empty();
        is_exact.then_some(change)
    })
}

pub fn is_looped(call: &Site) -> bool {
    list_behind(call).is_some()
}
