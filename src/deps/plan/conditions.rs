//! Under which `select()` a dependency goes, so that adding it breaks no other platform's build.

use super::chains::passed_on;
use super::{Branch, Branches, When};
use crate::deps::Language;
use crate::deps::facts::{Guard, Import, RuleId, Source, Systems};
use crate::deps::index::{Index, Origin, Use};
use crate::deps::search::{any_within, reachable};
use crate::label::{Label, PackagePath};
use crate::workspace::{Answer, Cache};

/// How many dependencies are looked at before the answer is unknown. Each one's sources are read,
/// and a library with more below it is hardly ever plain.
const MOST_VISITED: usize = 300;

pub struct Conditions<'a, 'w> {
    index: &'a Index<'w>,
    portable: Cache<RuleId, bool>,
}

impl<'a, 'w> Conditions<'a, 'w> {
    pub fn new(index: &'a Index<'w>) -> Conditions<'a, 'w> {
        Conditions { index, portable: Cache::default() }
    }

    /// `None` if the condition under which `used` is compiled cannot be written, and without it
    /// `label` may not build.
    pub fn when(&self, id: RuleId, used: &Use, label: &Label) -> Option<When> {
        let inner = if used.source.has_inner_condition { Guard::UNKNOWN } else { Guard::ALWAYS };
        let guard = used.import().guard & inner;
        let of_source = When::of(used.source.condition.as_ref());
        if of_source.is_some() && guard == Guard::ALWAYS {
            return of_source;
        }
        // Selects do not nest.
        let of_systems = || match of_source {
            Some(When::Always) => self.select_on(guard.possible, used.language()),
            _ => None,
        };
        let plain = of_source.clone().unwrap_or(When::Always);
        if used.language().spec().skips_other_systems {
            return of_systems().or(Some(plain));
        }
        if self.is_built_anyway(id, used, label) == Answer::Yes {
            return Some(plain);
        }
        if guard.is_decided()
            && let Some(when) = of_systems()
        {
            return Some(when);
        }
        let provider = self.index.graph.id(label)?;
        self.is_surely_portable(provider).then(|| of_systems().unwrap_or(plain))
    }

    fn select_on(&self, systems: Systems, language: &dyn Language) -> Option<When> {
        if systems == Systems::ALL {
            return None;
        }
        let keys = language.system_keys(self.index.graph)?;
        let by_default = systems.has_unlisted();
        let exceptions = systems.listed().filter(|&(_, is_in)| is_in != by_default);
        let mut names: Vec<_> = exceptions.filter_map(|(system, _)| (keys.name)(system)).collect();
        names.sort_unstable();
        let branch = |key: &str, is_chosen| {
            Some(Branch { key: Label::parse(key, &PackagePath::default()).ok()?, is_chosen })
        };
        let named =
            names.iter().map(|name| branch(&format!("{}:{name}", keys.package), !by_default));
        let branches = named.chain([branch("//conditions:default", by_default)]);
        branches.collect::<Option<_>>().map(|branches| When::Under(Branches(branches)))
    }

    fn unconditional_uses(&self, id: RuleId) -> impl Iterator<Item = &'a Use<'w>> {
        let uses = self.index.uses(id).iter();
        uses.filter(|used| used.import().guard == Guard::ALWAYS && used.source.condition.is_none())
    }

    /// `start` and what it needs on every platform, declared or not: the same before a run and after.
    fn always_needed(&self, start: RuleId) -> impl Iterator<Item = RuleId> {
        let graph = self.index.graph;
        reachable([start], move |id| {
            let rule = &graph[id];
            let entries = rule.entries().filter(|entry| entry.item.condition.is_none());
            let aliased =
                rule.target.attribute("actual").and_then(|it| it.string()?.label.as_ref());
            let declared = entries.map(|entry| entry.label).chain(aliased);
            let imported = self.unconditional_uses(id).filter_map(Use::sole_provider);
            declared.filter_map(|label| graph.id(label)).chain(imported).collect::<Vec<_>>()
        })
    }

    fn is_built_anyway(&self, id: RuleId, used: &Use, label: &Label) -> Answer {
        let is_same = |other: &Use| other.is_outside() && other.import().name == used.import().name;
        any_within(MOST_VISITED, self.always_needed(id), |other| {
            self.index.graph[other].label() == label || self.unconditional_uses(other).any(is_same)
        })
    }

    /// Whether it and all that it needs use nothing but the standard language, on any platform.
    fn is_surely_portable(&self, provider: RuleId) -> bool {
        self.portable.get(&provider, || {
            let needed = self.always_needed(provider);
            any_within(MOST_VISITED, needed, |id| !self.is_plain(id)) == Answer::No
        })
    }

    fn is_plain(&self, id: RuleId) -> bool {
        let graph = self.index.graph;
        let rule = &graph[id];
        let is_unset = |name| rule.target.items(name).iter().all(|item| item.condition.is_some());
        let is_local = |used: &Use| matches!(used.origin, Origin::Local(_) | Origin::Incidental(_));
        let is_portable = |source: &Source| {
            let is_fine =
                |it: &Import| it.guard != Guard::ALWAYS || source.language.is_portable(it);
            graph.scan(source).ok().is_none_or(|file| file.imports.iter().all(is_fine))
        };
        !rule.is_opaque()
            && rule.target.attribute("target_compatible_with").is_none()
            && ["linkopts", "copts"].into_iter().all(is_unset)
            && rule.entries().all(|entry| entry.label.is_local() || entry.item.condition.is_some())
            && passed_on(rule).all(Label::is_local)
            && self.unconditional_uses(id).all(is_local)
            && rule.sources.iter().all(is_portable)
    }
}
