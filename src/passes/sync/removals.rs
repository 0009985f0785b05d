//! Removes the dependencies whose last import the change has taken away.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::draft::{Draft, Reason, Verb};
use super::emptied::with_companions;
use super::generated::{counterparts, generators};
use super::imports::{affected_rules, occurrences};
use super::past::Past;
use crate::deps::KeepReason;
use crate::deps::facts::{Entry, Graph, Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::plan::{Freed, Planner, review_freed};
use crate::deps::resolution::Resolver;
use crate::diagnostic::{Change, Code};
use crate::label::Label;
use crate::passes::Note;
use crate::passes::deps::{Removable, remove_entries, remove_in};
use crate::passes::verify::{AttributePair, Differences, Pairing};
use crate::workspace::{Package, Selection, Site};

pub fn remove_freed(draft: &mut Draft, past: Option<&Past>) {
    let Some(past) = past else { return remove_unused(draft) };
    draft.with_graph(|draft, graph| {
        let mut rules = affected_rules(draft, graph, Some(past));
        rules.retain(|&id| {
            may_have_freed(graph, &graph[id], past, draft.old_label(graph[id].label()))
        });
        if rules.is_empty() {
            return;
        }
        let earlier = |&id: &RuleId| {
            Some((id, (*past.needs(past.graph.id(draft.old_label(graph[id].label()))?)).clone()))
        };
        let needs: Vec<_> = rules.iter().filter_map(earlier).collect();
        let emptied: Vec<_> = draft.emptied.iter().filter_map(|label| graph.id(label)).collect();
        let gone = with_companions(graph, &emptied);
        let is_gone = |label: &Label| graph.id(label).is_some_and(|id| gone.contains(&id));
        let (resolver, removable) = (Resolver::new(graph), Removable::default());
        resolver.read_ahead(&rules);
        let keep = |id: RuleId, entry: &Entry, imports: &[String]| -> Option<KeepReason> {
            let (site, package) = (&entry.item.site, graph[id].package);
            if draft.is_disabled(Code::RemoveDeps, site) {
                return Some("a comment says so".into());
            }
            let mut unplaced = draft.unplaced_imports.iter();
            let heir = unplaced.find(|(name, path)| {
                imports.contains(name) && package.path.relative(path).is_some()
            });
            let for_heir =
                heir.map(|(_, path)| format!("{path} needs it, and has no rule yet").into());
            for_heir.or_else(|| removable.reason_in_file(package, site))
        };
        let mut freed = review_freed(&Planner::new(&resolver, false), &needs, is_gone, keep);
        let of_generators: Vec<_> = freed
            .iter()
            .filter(|it| it.kept.is_none())
            .flat_map(|it| freed_in_generators(graph, it, &freed))
            .collect();
        freed.extend(
            of_generators.into_iter().map(|it| Freed { kept: keep(it.rule, &it.entry, &[]), ..it }),
        );
        take_out(draft, graph, &freed);
    });
}

/// Only a rule that has lost an import, or gained another way to an old one, can have freed an entry.
fn may_have_freed(graph: &Graph, rule: &Rule, past: &Past, old_label: &Label) -> bool {
    let Some(old_id) = past.graph.id(old_label) else { return false };
    let (old, now) = (&past.graph[old_id], occurrences(graph, rule));
    if occurrences(past.graph, old).keys().any(|name| !now.contains_key(name)) {
        return true;
    }
    let is_for_new_imports = |label: &Label| {
        let (Some(library), Some(was)) = (graph.rule(label), past.graph.id(label)) else {
            return false;
        };
        let is_old_provider = |used: &Use| match &used.origin {
            Origin::Local(all) | Origin::Incidental(all) => all.iter().any(|it| it.rule == was),
            Origin::Named(named) => named == label,
            _ => false,
        };
        !graph.is_opaque(library)
            && !library.is_wrapper()
            && library.forwarded().next().is_none()
            && paths(library).eq(paths(&past.graph[was]))
            && !past.uses(old_id).iter().any(is_old_provider)
    };
    rule.declared().any(|label| !old.declares(label) && !is_for_new_imports(label))
}

fn paths<'r>(rule: &'r Rule) -> impl Iterator<Item = &'r str> {
    rule.sources.iter().map(|source| source.path.as_str())
}

/// Without a history, only what is surely unused can go.
fn remove_unused(draft: &mut Draft) {
    let mut outcome = draft.with_graph(|draft, graph| {
        remove_in(
            graph,
            &Selection::of_some(graph.packages, |package, it| draft.may_edit(package, it)),
        )
    });
    outcome.summary.clear();
    draft.apply(outcome);
}

/// The entries for the generated code of a schema that another no longer imports.
fn freed_in_generators<'w>(
    graph: &'w Graph<'w>,
    schema: &Freed<'w>,
    all: &[Freed],
) -> Vec<Freed<'w>> {
    let mut freed = Vec::new();
    if !graph[schema.rule].spec().is_some_and(|spec| spec.is_schema) {
        return freed;
    }
    for rule in generators(graph, graph[schema.rule].label()) {
        let goes = |id: RuleId, label: &Label| {
            all.iter().any(|it| it.rule == id && it.entry.label == label && it.kept.is_none())
        };
        let own = graph[rule].schemas().filter_map(|label| graph.id(label));
        let left = own.flat_map(|id| graph[id].declared().filter(move |label| !goes(id, label)));
        let needed: Vec<_> = left.flat_map(|label| counterparts(graph, rule, label)).collect();
        let labels = counterparts(graph, rule, schema.entry.label);
        let entries = graph[rule]
            .entries()
            .filter(|it| labels.contains(it.label) && !needed.contains(it.label));
        freed.extend(entries.map(|entry| Freed {
            rule,
            entry,
            import: schema.import.clone(),
            kept: None,
        }));
    }
    freed
}

fn take_out(draft: &mut Draft, graph: &Graph, freed: &[Freed]) {
    let mut by_package: IndexMap<_, IndexMap<&Site, Vec<&Freed>>> = IndexMap::new();
    for one in freed {
        let sites = by_package.entry(&graph[one.rule].package.path).or_default();
        sites.entry(&one.entry.item.site).or_default().push(one);
    }
    for sites in by_package.values() {
        let Some(package) = sites.values().flatten().next().map(|it| graph[it.rule].package) else {
            continue;
        };
        let (mut doomed, mut notes) = (Vec::new(), Vec::new());
        for (site, entries) in sites {
            let Freed { rule, entry, import, .. } = entries[0];
            // A macro may give the entry to helpers that have none of the sources.
            let is_covered = |id: RuleId| {
                entries.iter().any(|it| it.rule == id)
                    || graph[id].target.call == graph[*rule].target.call
                        && !graph[id].declares_imports()
            };
            let takers = package.targets.iter().filter(|it| {
                it.attributes.iter().flat_map(|it| &it.items).any(|item| item.site == **site)
            });
            let is_shared =
                takers.filter_map(|target| graph.id(&target.label)).any(|id| !is_covered(id));
            let kept = entries
                .iter()
                .find_map(|it| it.kept.clone())
                .or(is_shared.then(|| "its string also serves other rules".into()));
            let cause = format!(
                "{} no longer imports {}",
                graph[*rule].label().short(),
                import.escape_debug()
            );
            let label = entry.label.short();
            match kept {
                Some(reason) => draft
                    .outcome
                    .notes
                    .push(Note::from(format!("{cause}: {label} is kept, because {reason}"))),
                None => {
                    doomed.push(site.id);
                    notes.push(
                        Reason { cause: &cause, verb: Verb::Remove, object: &label }
                            .note(&package.build_file),
                    );
                }
            }
        }
        let Some(file) = package.file.as_ref().filter(|_| !doomed.is_empty()) else { continue };
        let macro_calls: FxHashSet<_> =
            package.targets.iter().filter(|it| it.from_macro).map(|it| it.call.id).collect();
        // A macro may need the argument, or have a default for it.
        let change = draft.change_of(package, file, |editor| {
            remove_entries(editor, &doomed, |_, call| !macro_calls.contains(&call.id()))
        });
        match change.filter(|change| only_loses(draft, package, change)) {
            Some(change) => draft.commit(change, notes),
            None => {
                let file = package.build_file.display();
                let note = format!(
                    "{file}: unused dependencies are kept, because a macro would do something else without them"
                );
                draft.outcome.notes.push(note.into());
            }
        }
    }
}

/// A macro may derive other labels from an entry, which then go with it.
fn only_loses(draft: &Draft, package: &Package, change: &Change) -> bool {
    draft.try_out(change, &package.path).is_some_and(|result| {
        let differences = Differences::between(package, &result, Pairing::ByName);
        let gains = |pair: AttributePair| pair.items().gained.iter().any(|it| it.label.is_some());
        !differences.attributes().any(|pair| pair.became_unknown || gains(pair))
    })
}
