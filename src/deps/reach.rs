//! Decides whether an edge can go without cutting a rule off from something *precious*: what has an effect by being
//! linked, and what some rule imports without declaring it.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::graph::{RuleId, reachable};
use super::language::Language;
use super::plan::Plan;
use super::providers::Origin;
use super::rule::Rule;
use crate::label::Label;
use crate::syntax::{TokenKind, string::Literal, tokenize};
use crate::workspace::{Definition, Package};

/// How many rules are looked at for one edge before it is kept.
const MOST_VISITED: usize = 2000;

type Rules = FxHashSet<RuleId>;

/// The dependency graph as edges are taken out of it.
pub struct Reach {
    edges: Vec<Vec<RuleId>>,
    /// Those of `edges` that went in this round.
    removed: FxHashSet<(RuleId, RuleId)>,
    effectful: Rules,
    /// Rules that may need anything that they reach.
    blind: Rules,
    /// Rules that import what they do not declare.
    leaning: Rules,
    /// Those of them that do so in a header, which is compiled with its includer's dependencies.
    leaning_in_headers: Rules,
    leant_on: Rules,
    /// Libraries whose direct dependencies also serve a blind or leaning rule that embeds them, as in Go.
    embedded: Rules,
}

/// Where an edge may matter, by the graph at the start of a round.
pub struct Guards {
    under_blind: Rules,
    near_leaning: Rules,
    above_effectful: Rules,
    above_leant_on: Rules,
}

impl Reach {
    pub fn new<'w>(analysis: &Analysis<'w>, plans: &[Plan]) -> Reach {
        let graph = analysis.graph;
        let edges_of = |(_, rule): (_, &Rule)| {
            let labels = rule.declared().map(|entry| entry.2).chain(rule.forwarded());
            labels
                .chain(rule.target.labels("runtime_deps"))
                .filter_map(|label| graph.id(label))
                .collect()
        };
        let effectful =
            plans.par_iter().map(|plan| plan.rule).filter(|&id| analysis.has_effects(id)).collect();
        let (removed, blind, leaning, leaning_in_headers, leant_on, embedded) = Default::default();
        let mut reach = Reach {
            edges: graph.rules().map(edges_of).collect(),
            removed,
            effectful,
            blind,
            leaning,
            leaning_in_headers,
            leant_on,
            embedded,
        };
        for plan in plans {
            let (rule, imports) = (&graph[plan.rule], analysis.imports(plan.rule));
            let is_unread = rule.language.is_none() && rule.target.attribute("srcs").is_some();
            if is_unread
                || rule.declares_imports() && imports.is_partial
                || rule.language.is_some() && !rule.knows_sources
            {
                reach.blind.insert(plan.rule);
            }
            let lacking = plan
                .additions
                .iter()
                .map(|it| &it.reason)
                .chain(plan.problems.iter().map(|it| &it.0));
            for used in lacking.chain(
                imports.uses.iter().filter(|used| matches!(used.origin, Origin::Incidental(_))),
            ) {
                reach.leaning.insert(plan.rule);
                reach.leant_on.extend(analysis.rules_behind(rule, used));
                if rule.language == Some(Language::C) && used.source.is_public {
                    reach.leaning_in_headers.insert(plan.rule);
                }
            }
        }
        // Which external label a leaning rule needs is not sure, so each way to one counts.
        if plans.iter().any(|plan| {
            plan.problems.iter().any(|it| it.0.is_outside())
                || plan.additions.iter().any(|it| !it.label.is_local())
        }) {
            reach.leant_on.extend(
                graph
                    .rules()
                    .filter(|(_, rule)| rule.target.dependencies().any(|it| !it.is_local()))
                    .map(|it| it.0),
            );
        }
        for package in graph.packages.iter().filter(|package| package.failures().next().is_some()) {
            reach.blind.extend(
                mentioned_labels(analysis, package).iter().filter_map(|label| graph.id(label)),
            );
        }
        let embeds =
            |id: RuleId| graph[id].target.labels("embed").filter_map(|label| graph.id(label));
        let is_needy = |id: &RuleId| {
            reach.blind.contains(id)
                || reach.leaning.contains(id)
                || graph[*id].target.definition != Definition::Known
        };
        let needy = graph.rules().map(|(id, _)| id).filter(is_needy);
        reach.embedded = reachable(needy.flat_map(embeds), embeds).collect();
        reach
    }

    pub fn start_round(&mut self) -> Guards {
        let removed = std::mem::take(&mut self.removed);
        let mut reversed = vec![Vec::new(); self.edges.len()];
        for (from, edges) in self.edges.iter_mut().enumerate() {
            edges.retain(|&to| !removed.contains(&(RuleId::at(from), to)));
            edges.iter().for_each(|to| reversed[to.index()].push(RuleId::at(from)));
        }
        let closure = |starts: &Rules, edges: &[Vec<RuleId>]| -> Rules {
            reachable(starts.iter().copied(), |id| edges[id.index()].clone()).collect()
        };
        Guards {
            under_blind: closure(&self.blind, &self.edges),
            near_leaning: &closure(&self.leaning, &self.edges)
                | &closure(&self.leaning_in_headers, &reversed),
            above_effectful: closure(&self.effectful, &reversed),
            above_leant_on: closure(&self.leant_on, &reversed),
        }
    }

    pub fn try_remove(&mut self, edges: &[(RuleId, RuleId)], guards: &Guards) -> bool {
        let is_safe = edges.iter().all(|&(from, to)| self.can_lose(from, to, guards));
        self.removed.extend(edges.iter().filter(|_| is_safe));
        is_safe
    }

    fn can_lose(&self, from: RuleId, to: RuleId, guards: &Guards) -> bool {
        let (is_blind, is_leant_through) =
            (guards.under_blind.contains(&from), guards.near_leaning.contains(&from));
        let holds = |id: &RuleId, effectful: &Rules, leant_on: &Rules| {
            is_blind || effectful.contains(id) || is_leant_through && leant_on.contains(id)
        };
        let leads_to_precious =
            |id: &RuleId| holds(id, &guards.above_effectful, &guards.above_leant_on);
        let next = |id: RuleId| {
            let all = self.edges[id.index()].iter().copied();
            all.filter(move |&other| !self.removed.contains(&(id, other))).filter(leads_to_precious)
        };
        let behind: Vec<_> =
            reachable(Some(to).filter(leads_to_precious), next).take(MOST_VISITED).collect();
        let mut at_stake: Rules = behind
            .iter()
            .copied()
            .filter(|id| holds(id, &self.effectful, &self.leant_on))
            .collect();
        let otherwise =
            || reachable(next(from).filter(|&other| other != to).take(MOST_VISITED), next);
        behind.len() < MOST_VISITED
            && !self.embedded.contains(&from)
            && (at_stake.is_empty()
                || otherwise()
                    .take(MOST_VISITED)
                    .any(|id| at_stake.remove(&id) && at_stake.is_empty()))
    }
}

/// Every string of a BUILD file that reads as a label, for a file whose rules are not known.
fn mentioned_labels(analysis: &Analysis, package: &Package) -> Vec<Label> {
    let workspace = analysis.graph.workspace;
    let text = workspace.read(&package.build_file).unwrap_or_default();
    let strings = tokenize(&text).into_iter().filter(|token| token.kind == TokenKind::String);
    let label = |value: &[u8]| workspace.label(&crate::text::decode(value), &package.path).ok();
    strings.filter_map(|token| label(&Literal::new(&text[token.span.range()]).value())).collect()
}
