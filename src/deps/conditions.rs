//! Under which `select()` a dependency goes, so that adding it breaks no other platform's build.

use super::analysis::{Analysis, Use};
use super::graph::{RuleId, reachable};
use super::guard::{Guard, Systems};
use super::language::Language;
use super::providers::Origin;
use crate::config::deps::standard_libraries;
use crate::label::{Label, PackagePath};
use crate::workspace::Condition;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum When {
    Always,
    Under(Branches),
}

/// Each key of a `select()`, and whether the dependency goes under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branches(pub Vec<(Label, bool)>);

impl Branches {
    pub fn of(condition: &Condition) -> Option<Branches> {
        let keys = condition.select.keys.iter().enumerate();
        keys.map(|(branch, key)| Some((key.as_ref()?.label.clone()?, branch == condition.branch)))
            .collect::<Option<_>>()
            .map(Branches)
    }

    pub fn keys(&self) -> impl Iterator<Item = &Label> {
        self.0.iter().map(|(key, _)| key)
    }

    pub fn chosen(&self) -> impl Iterator<Item = &Label> {
        self.0.iter().filter(|(_, is_chosen)| *is_chosen).map(|(key, _)| key)
    }
}

impl When {
    /// `None` if one `select()` cannot say it. Two could both hold, and Bazel rejects a label that is listed twice.
    pub fn or(&self, other: &When) -> Option<When> {
        let (When::Under(one), When::Under(other)) = (self, other) else {
            return Some(When::Always);
        };
        let has_default = |branches: &Branches| branches.chosen().any(is_default);
        let is_within = |inner: &Branches, outer: &Branches| {
            inner.keys().all(|key| outer.keys().any(|it| it == key))
        };
        let (outer, inner) = if is_within(other, one) { (one, other) } else { (other, one) };
        if !is_within(inner, outer) || has_default(inner) && !is_within(outer, inner) {
            return None;
        }
        let merged = outer.0.iter().map(|(key, is_chosen)| {
            (key.clone(), *is_chosen || inner.chosen().any(|it| it == key))
        });
        Some(When::Under(Branches(merged.collect())))
    }

    /// A dependency that every branch has needs no `select()`.
    pub fn simplified(self) -> When {
        if matches!(&self, When::Under(branches) if branches.0.iter().all(|branch| branch.1)) {
            When::Always
        } else {
            self
        }
    }
}

fn is_default(key: &Label) -> bool {
    key.package.as_str() == "conditions" && &*key.name == "default"
}

/// How many dependencies are looked at before the answer is "not known to be safe".
const MOST_VISITED: usize = 300;

impl<'w> Analysis<'w> {
    /// `None` if the condition under which `used` is compiled cannot be written, and without it `label` may not build.
    pub(super) fn when(&self, id: RuleId, used: &Use, label: &Label) -> Option<When> {
        let language = self.graph[id].language;
        let guard = used.import().guard
            & if used.source.has_inner_condition { Guard::UNKNOWN } else { Guard::ALWAYS };
        let of_source = used
            .source
            .condition
            .as_ref()
            .map_or(Some(When::Always), |it| Branches::of(it).map(When::Under));
        // Go leaves out the files of a package that are for another platform, so no dependency can break a build.
        let is_go = language == Some(Language::Go);
        if of_source.is_some()
            && (guard == Guard::ALWAYS || is_go && of_source != Some(When::Always))
        {
            return of_source;
        }
        let of_systems =
            || self.select_on(guard.possible, is_go).filter(|_| of_source == Some(When::Always));
        if is_go {
            return of_systems().or(Some(When::Always));
        }
        let plain = of_source.clone().unwrap_or(When::Always);
        if self.is_built_anyway(id, used, label) {
            return Some(plain);
        }
        let is_portable =
            || self.graph.id(label).is_some_and(|provider| self.is_portable(provider));
        (guard.is_decided() || is_portable())
            .then(of_systems)
            .flatten()
            .or_else(|| is_portable().then_some(plain))
    }

    fn select_on(&self, systems: Systems, is_go: bool) -> Option<When> {
        if systems == Systems::ALL {
            return None;
        }
        let package = match is_go {
            true => format!("@{}//go/platform", self.repository("rules_go")?),
            false => format!("@{}//os", self.repository("platforms")?),
        };
        let by_default = systems.has_unlisted();
        let exceptions = systems.listed().filter(|&(_, is_in)| is_in != by_default);
        let names = exceptions.filter_map(|(platform, _)| {
            if is_go { Some(&platform.go) } else { platform.constraint.as_ref() }
        });
        let mut keys: Vec<_> =
            names.map(|name| (format!("{package}:{name}"), !by_default)).collect();
        keys.sort();
        keys.push(("//conditions:default".into(), by_default));
        let parse = |(key, is_chosen): (String, bool)| {
            Some((Label::parse(&key, &PackagePath::default()).ok()?, is_chosen))
        };
        keys.into_iter().map(parse).collect::<Option<_>>().map(|keys| When::Under(Branches(keys)))
    }

    fn unconditional_uses(&self, id: RuleId) -> impl Iterator<Item = &Use<'w>> {
        self.imports(id)
            .uses
            .iter()
            .filter(|used| used.import().guard == Guard::ALWAYS && used.source.condition.is_none())
    }

    /// `start` and what it needs on every platform, declared or not: the same before a run and after it.
    fn always_needed(&self, start: RuleId) -> impl Iterator<Item = RuleId> {
        reachable([start], |id| {
            let declared = self.graph[id]
                .declared()
                .filter(|entry| entry.1.condition.is_none())
                .map(|entry| entry.2);
            let aliased = self.graph[id]
                .target
                .attribute("actual")
                .and_then(|actual| actual.string()?.label.as_ref());
            let imported = self.unconditional_uses(id).filter_map(|used| match &used.origin {
                Origin::Local(providers) if providers.len() == 1 => Some(providers[0].rule),
                _ => None,
            });
            declared
                .chain(aliased)
                .filter_map(|label| self.graph.id(label))
                .chain(imported)
                .collect::<Vec<_>>()
        })
    }

    fn is_built_anyway(&self, id: RuleId, used: &Use, label: &Label) -> bool {
        let imports_it = |other| {
            self.unconditional_uses(other)
                .any(|it| it.is_outside() && it.import().name == used.import().name)
        };
        self.always_needed(id)
            .take(MOST_VISITED)
            .any(|other| self.graph[other].label() == label || imports_it(other))
    }

    /// Whether it and all that it needs use nothing but the standard language, on any platform.
    fn is_portable(&self, provider: RuleId) -> bool {
        let is_plain = |id: RuleId| {
            let rule = &self.graph[id];
            let is_unset = |attribute| {
                rule.target.items(attribute).iter().all(|item| item.condition.is_some())
            };
            let is_portable_header = |import: &super::scan::Import| {
                import.guard != Guard::ALWAYS
                    || !standard_libraries()
                        .c_system
                        .contains(import.name.split_inclusive('/').next().unwrap_or_default())
            };
            let mut scans = rule
                .sources
                .iter()
                .filter_map(|source| self.scan(rule.language?, &source.path).ok());
            !rule.is_opaque()
                && rule.target.attribute("target_compatible_with").is_none()
                && ["linkopts", "copts"].into_iter().all(is_unset)
                && rule
                    .declared()
                    .all(|(_, item, label)| label.is_local() || item.condition.is_some())
                && self
                    .unconditional_uses(id)
                    .all(|used| matches!(used.origin, Origin::Local(_) | Origin::Incidental(_)))
                && scans.all(|scanned| scanned.imports.iter().all(is_portable_header))
        };
        self.portable.get(&provider, || {
            self.always_needed(provider)
                .enumerate()
                .all(|(count, id)| count < MOST_VISITED && is_plain(id))
        })
    }
}
