//! Deletes the rules that have no source left, with what was only there for them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::draft::{Draft, Reason, Verb};
use super::ownership::has_name_of_its_call;
use super::{loops, rosters};
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::diagnostic::{Change, Code, FileVersion, Severity};
use crate::edit::EditError;
use crate::edit::document::Document;
use crate::label::{Label, PackagePath};
use crate::passes::edits::after;
use crate::passes::verify::{Differences, Pairing};
use crate::semantic::Names;
use crate::syntax::{LineIndex, Node, NodeKind, Tree, parse};
use crate::workspace::{EntryKind, Item, Package, Site, gazelle_directives};

/// A report names so many users, and counts the rest.
const MOST_NAMED: usize = 3;

pub fn delete(draft: &mut Draft) {
    if draft.emptied.is_empty() {
        return;
    }
    draft.with_graph(|draft, graph| {
        let emptied: Vec<_> = draft.emptied.iter().filter_map(|label| graph.id(label)).collect();
        let mut doomed = with_companions(graph, &emptied);
        doomed.retain(|&id| draft.may_edit(graph[id].package, graph[id].target));
        let uses = uses_of(graph, &doomed);
        // A call goes whole or not at all, and what stays keeps what it uses.
        loop {
            let stays = |id: RuleId| {
                let rule = &graph[id];
                let mut of_call =
                    rule.package.targets.iter().filter(|it| it.call == rule.target.call);
                let is_shared =
                    of_call.any(|it| graph.id(&it.label).is_none_or(|id| !doomed.contains(&id)));
                !loops::is_looped(&rule.target.call)
                    && (is_shared || !is_statement(&rule.target.call))
                    || uses.iter().any(|it| it.used == id && it.holds_back(graph, &doomed))
            };
            let Some(kept) = doomed.iter().copied().find(|&id| stays(id)) else { break };
            doomed.remove(&kept);
        }
        let mut reported = FxHashSet::default();
        let mut left: Vec<_> = emptied.iter().copied().filter(|id| !doomed.contains(id)).collect();
        left.sort_by_key(|&id| !has_name_of_its_call(&graph[id]));
        for id in left {
            if reported.insert(&graph[id].target.call) {
                report(draft, graph, id, &uses);
            }
        }
        let is_struck = |it: &&Usage| doomed.contains(&it.used) && !doomed.contains(&it.user);
        rosters::strike(draft, graph, uses.iter().filter(is_struck).map(|it| (it.user, it.item)));
        let mut by_package: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for rule in doomed.iter().map(|&id| &graph[id]) {
            by_package.entry(&rule.package.path).or_default().push(rule.label());
        }
        by_package.into_iter().for_each(|(path, labels)| delete_calls(draft, path, &labels));
    });
}

fn is_statement(call: &Site) -> bool {
    call.file.tree.statements().any(|statement| statement.id() == call.id)
}

/// The emptied rules, and those of their packages that only wrap them or generate code from them.
pub fn with_companions(graph: &Graph, emptied: &[RuleId]) -> BTreeSet<RuleId> {
    let mut all = BTreeSet::from_iter(emptied.iter().copied());
    let packages = FxHashSet::from_iter(emptied.iter().map(|&id| &graph[id].package.path));
    let near: Vec<_> =
        graph.rules().filter(|(_, it)| packages.contains(&it.package.path)).collect();
    loop {
        let is_gone = |label: &Label| graph.id(label).is_some_and(|id| all.contains(&id));
        let is_companion = |rule: &Rule| {
            let is_of_same_call = all.iter().any(|&id| {
                graph[id].target.call == rule.target.call
                    && (!loops::is_looped(&rule.target.call)
                        || rule.sources.is_empty()
                            && rule.label().name.starts_with(&*graph[id].label().name))
            });
            let parts: Vec<_> = match rule.product {
                Product::Generated => rule.schemas().collect(),
                _ if !rule.sources.is_empty() => return false,
                _ => rule.embedded().collect(),
            };
            is_of_same_call || !parts.is_empty() && parts.into_iter().all(is_gone)
        };
        let more = near.iter().filter(|(id, rule)| !all.contains(id) && is_companion(rule));
        let more: Vec<_> = more.map(|&(id, _)| id).collect();
        if more.is_empty() {
            return all;
        }
        all.extend(more);
    }
}

struct Usage<'w> {
    user: RuleId,
    used: RuleId,
    item: &'w Item,
    /// The user only lists it, along with nearly all the rules beside it.
    is_roster: bool,
}

impl Usage<'_> {
    fn holds_back(&self, graph: &Graph, doomed: &BTreeSet<RuleId>) -> bool {
        // A linter's call makes a target for each rule that it finds in the package.
        let is_derived = !self.item.site.is_literal()
            && graph[self.user].target.from_macro
            && graph[self.user].package.path == graph[self.used].package.path
            && graph[self.user]
                .target
                .call
                .node()
                .as_call()
                .is_some_and(|it| it.keyword("name").is_none());
        !doomed.contains(&self.user) && !self.is_roster && !is_derived
    }
}

fn uses_of<'w>(graph: &'w Graph<'w>, rules: &BTreeSet<RuleId>) -> Vec<Usage<'w>> {
    let mut by_label = BTreeMap::new();
    for &id in rules {
        by_label.extend(graph[id].target.outputs().chain([graph[id].label()]).map(|it| (it, id)));
    }
    let mut uses = Vec::new();
    for (user, rule) in graph.rules() {
        for attribute in rule.target.attributes.iter().filter(|it| it.holds_dependencies()) {
            for item in &attribute.items {
                let Some(&used) = item.label.as_ref().and_then(|it| by_label.get(it)) else {
                    continue;
                };
                let is_roster = rosters::is_mere_listing(graph, rule, attribute, item, used);
                uses.push(Usage { user, used, item, is_roster });
            }
        }
    }
    // A macro may derive further labels from a roster's entry, and they go with it.
    let calls = |it: &Usage| (&graph[it.user].target.call, &graph[it.used].target.call);
    let listed: FxHashSet<_> = uses.iter().filter(|it| it.is_roster).map(calls).collect();
    uses.iter_mut().for_each(|usage| usage.is_roster |= listed.contains(&calls(usage)));
    uses
}

fn report(draft: &mut Draft, graph: &Graph, id: RuleId, uses: &[Usage]) {
    let (rule, family) = (&graph[id], with_companions(graph, &[id]));
    let outside =
        uses.iter().filter(|it| family.contains(&it.used) && it.holds_back(graph, &family));
    let outside: Vec<_> = outside.collect();
    let names: BTreeSet<_> = outside
        .iter()
        .filter(|it| {
            it.item.site.is_literal()
                || !graph[it.user].target.from_macro
                || has_name_of_its_call(&graph[it.user])
        })
        .map(|it| graph[it.user].label().short())
        .collect();
    let mut users = names.iter().take(MOST_NAMED).cloned().collect::<Vec<_>>().join(", ");
    if names.len() > MOST_NAMED {
        users += &format!(" and {} more", names.len() - MOST_NAMED);
    }
    let message = match names.len() {
        0 => {
            format!("{} has no source left, but its call makes other targets", rule.label().short())
        }
        _ => format!("{} has no source left, but is used by {users}", rule.label().short()),
    };
    let related = outside.iter().take(MOST_NAMED).map(|it| it.item.site.related("used here"));
    let finding = rule.target.call.callee().finding(Severity::Warning, Code::EmptyRule, message);
    draft.report(
        finding
            .with_related(related)
            .with_help("delete it with what refers to it, or give it sources"),
    );
}

fn delete_calls(draft: &mut Draft, path: &PackagePath, labels: &[&Label]) {
    for label in labels {
        let Some(target) = draft.view.target(label).filter(|it| loops::is_looped(&it.call)) else {
            continue;
        };
        let cause = format!("{} has no source left", label.short());
        match loops::without(draft, &target.package, label, labels) {
            Some(change) => {
                let reason = Reason {
                    cause: &cause,
                    verb: Verb::Remove,
                    object: "it from the list that makes it",
                };
                draft.commit(change, vec![reason.note(&target.package.build_file)]);
            }
            None => {
                let message = format!("{cause}, but its call makes other targets");
                draft.report(target.call.callee().finding(
                    Severity::Warning,
                    Code::EmptyRule,
                    message,
                ));
            }
        }
    }
    let Some(package) = draft.view.package(path) else { return };
    let Some(file) = &package.file else { return };
    let targets = labels.iter().filter_map(|label| package.target(&label.name));
    let targets: Vec<_> = targets.filter(|target| is_statement(&target.call)).collect();
    if targets.is_empty() {
        return;
    }
    let lines: BTreeSet<_> = targets.iter().map(|target| target.call.line()).collect();
    let Ok(text) = without_calls(&file.tree, &lines) else { return };
    let is_written = |label: &&&Label| {
        file.tree.nodes().any(|node| node.string().is_some_and(|it| *it == *label.name.as_bytes()))
    };
    let note = |label: &&Label| {
        let cause = format!("{} has no source left", label.short());
        Reason { cause: &cause, verb: Verb::Delete, object: "it" }.note(&package.build_file)
    };
    let mut notes: Vec<_> = labels.iter().filter(is_written).map(note).collect();
    let before =
        FileVersion { path: package.build_file.clone(), text: file.tree.source().to_vec() };
    let deletion = Change::Delete { before };
    if parse(&text[..]).is_ok_and(|tree| is_bare(&tree))
        && is_dispensable(draft, &package, &deletion)
    {
        let cause = format!("{} has no rule left", package.build_file.display());
        notes.push(
            Reason { cause: &cause, verb: Verb::Delete, object: "it" }.note(&package.build_file),
        );
        return draft.commit(deletion, notes);
    }
    if let Some(change) = draft.change_to(&package, text) {
        draft.commit(change, notes);
    }
}

/// The text without the calls that start on these lines, nor the loads that only they needed.
fn without_calls(tree: &Tree, lines: &BTreeSet<u32>) -> Result<Vec<u8>, EditError> {
    let source = tree.source();
    let mut document =
        Document::parse(source, &LineIndex::new(source)).map_err(EditError::Unparsable)?;
    for &line in lines {
        if let Some(rule) = document.rule_at(line) {
            document.delete_rule(rule.chunk).map_err(EditError::Unparsable)?;
        }
    }
    let read = |tree: &Tree| -> FxHashSet<Vec<u8>> {
        Names::of(tree.root()).references().iter().map(|it| it.name().to_vec()).collect()
    };
    let (before, after) =
        (read(tree), read(&parse(document.render()).map_err(EditError::Unparsable)?));
    document.remove_loaded_symbols(|_, it| {
        before.contains(&*it.local) && !after.contains(&*it.local)
    })?;
    Ok(document.render())
}

/// Whether a BUILD file holds nothing but what prepares for rules.
fn is_bare(tree: &Tree) -> bool {
    let only_prepares = |statement: Node| match statement.as_call() {
        Some(call) => {
            matches!(call.callee.text(), b"package" | b"licenses") || call.arguments().len() == 0
        }
        None => matches!(statement.kind(), NodeKind::Load | NodeKind::String | NodeKind::Assign),
    };
    tree.statements().all(only_prepares) && gazelle_directives(tree).is_empty()
}

/// Whether nothing needs the folder to be a package.
fn is_dispensable(draft: &Draft, package: &Package, deletion: &Change) -> bool {
    let (workspace, Some(parent)) = (&draft.view, package.path.parent()) else { return false };
    let mut folders = workspace.folders_under(&package.path).into_iter();
    let has_module = folders.any(|folder| {
        let listing = workspace.list(folder.as_str());
        let mut files = listing.entries.iter().filter(|it| it.kind == EntryKind::File);
        files.any(|it| it.name.ends_with(".bzl"))
            && workspace.enclosing_package(&folder).as_ref() == Some(&package.path)
    });
    let Some(above) = workspace.enclosing_package(&parent).and_then(|it| workspace.package(&it))
    else {
        return !has_module;
    };
    // A glob above would reach the files that are left.
    let result = after(workspace, std::slice::from_ref(deletion)).package(&above.path);
    !has_module
        && result.is_some_and(|result| {
            let differences = Differences::between(&above, &result, Pairing::ByName);
            differences.attributes().all(|pair| pair.items().gained.is_empty())
        })
}
