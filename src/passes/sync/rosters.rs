//! Rosters: rules with no code that list nearly all the rules of a kind, as the umbrella of a
//! package or a `test_suite` does. A new rule joins those of its models, and a deleted one leaves.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, Entries, Reason, Verb};
use super::new_rule::NewRule;
use super::voting::{NEARLY_ALL, SEVERAL};
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::search::reachable;
use crate::diagnostic::Code;
use crate::edit::Parents;
use crate::label::Label;
use crate::passes::deps::remove_entries;
use crate::workspace::{Answer, Attribute, Item};

fn lists_nearly_all(attribute: &Attribute, labels: &[&Label]) -> bool {
    let is_listed = |label: &Label| {
        attribute.items.iter().any(|it| it.label.as_ref() == Some(label) && it.site.is_literal())
    };
    let count = labels.iter().filter(|label| is_listed(label)).count();
    count >= SEVERAL && NEARLY_ALL.is_met(count, labels.len())
}

fn has_no_code(rule: &Rule) -> bool {
    rule.sources.is_empty()
        && rule.knows_sources
        && !rule.is_test()
        && !rule.target.class.ends_with("binary")
}

/// Whether `user` has the entry only because it lists all the rules like `used`.
pub fn is_mere_listing(
    graph: &Graph,
    user: &Rule,
    attribute: &Attribute,
    item: &Item,
    used: RuleId,
) -> bool {
    let used = &graph[used];
    let callee = |target: &'_ crate::workspace::Target| target.call.callee().node().text().to_vec();
    let is_peer = |target: &&crate::workspace::Target| {
        target.class == used.target.class
            && callee(target) == callee(used.target)
            && ![used.label(), user.label()].contains(&&target.label)
            && graph.rule(&target.label).is_some_and(|it| {
                it.is_for_tests() == used.is_for_tests()
                    && it.helped().is_none()
                    && !it.sources.is_empty()
            })
    };
    let peers: Vec<_> = used.package.targets.iter().filter(is_peer).map(|it| &it.label).collect();
    // A suite only runs the test, however few others it has.
    let is_roster = user.target.is("test_suite") && attribute.items.len() > 1
        || lists_nearly_all(attribute, &peers);
    has_no_code(user)
        && item.site.is_literal()
        && item.site.file.path == user.package.build_file
        && is_roster
}

/// Takes entries for rules that are about to be deleted out of their rosters.
pub fn strike<'w>(
    draft: &mut Draft,
    graph: &Graph<'w>,
    entries: impl Iterator<Item = (RuleId, &'w Item)>,
) {
    let mut by_package: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for (user, item) in entries.filter(|(user, item)| {
        item.site.is_literal() && item.site.file.path == graph[*user].package.build_file
    }) {
        by_package
            .entry(&graph[user].package.path)
            .or_default()
            .entry(item.site.id)
            .or_insert((user, item));
    }
    for entries in by_package.values() {
        let Some((user, first)) = entries.values().next() else { continue };
        let (file, parents) = (&first.site.file, Parents::new(&first.site.file.tree));
        let listed =
            entries.values().filter(|(_, item)| parents.list_of(item.site.node()).is_some());
        let note = |&(user, item): &(RuleId, &Item)| {
            let cause = format!(
                "{} has no source left",
                item.label.as_ref().map(Label::short).unwrap_or_default()
            );
            let object = format!("it from {}", graph[user].label().short());
            Reason { cause: &cause, verb: Verb::Remove, object: &object }.note(&file.path)
        };
        let (notes, items) = (listed.map(note).collect(), Vec::from_iter(entries.keys().copied()));
        if let Some(change) = draft.change_of(graph[*user].package, file, |editor| {
            remove_entries(editor, &items, |_, _| false)
        }) {
            draft.commit(change, notes);
        }
    }
}

pub fn enrol(draft: &mut Draft, new_rules: &[NewRule]) {
    if new_rules.iter().all(|rule| rule.models.len() < SEVERAL) {
        return;
    }
    draft.with_graph(|draft, graph| {
        for NewRule { label, models, .. } in new_rules {
            let (Some(id), models) = (graph.id(label), Vec::from_iter(models)) else { continue };
            let mut calls = Vec::new();
            for (roster_id, roster) in graph.rules().filter(|(_, rule)| has_no_code(rule)) {
                let mut attributes =
                    roster.target.attributes.iter().filter(|it| it.holds_dependencies());
                let Some(attribute) = attributes.find(|it| lists_nearly_all(it, &models)) else {
                    continue;
                };
                // What lists the rules of one package takes none of another.
                let listed = attribute.labels().filter(|it| models.contains(it));
                let packages = BTreeSet::from_iter(listed.map(|it| &it.package));
                let is_fit = (packages.len() > 1 || packages.contains(&label.package))
                    && !calls.contains(&&roster.target.call)
                    && !attribute.labels().any(|it| it == label)
                    && (roster.is_for_tests()
                        || roster.target.is("test_suite")
                        || !graph[id].is_for_tests())
                    && graph.workspace.is_visible(label, &roster.package.path) != Answer::No
                    && !reachable([id], |id| graph.prerequisites(id)).any(|it| it == roster_id)
                    && draft.may_edit(roster.package, roster.target)
                    && !draft.is_disabled(Code::AddDeps, &roster.target.call);
                if is_fit {
                    calls.push(&roster.target.call);
                    add(draft, roster, attribute, label, &models);
                }
            }
        }
    });
}

fn add(draft: &mut Draft, roster: &Rule, attribute: &Attribute, label: &Label, models: &[&Label]) {
    let is_model = |item: &&Item| {
        item.condition.is_none() && item.label.as_ref().is_some_and(|it| models.contains(&it))
    };
    let Some(model) = attribute.items.iter().find(is_model) else { return };
    let text = match model.text.split_once("//") {
        Some((repository, _)) => format!("{repository}{}", label.short()),
        None => label.short_in(&roster.package.path),
    };
    let labels = std::slice::from_ref(label);
    let entries = Entries {
        target: roster.label(),
        attribute: &attribute.name,
        labels,
        texts: &[text],
        beside: model.label.as_ref(),
    };
    let cause = format!("{} lists the rules like {}", roster.label().short(), label.short());
    draft.add_entries(&entries, Reason { cause: &cause, verb: Verb::Add, object: "it" });
}
