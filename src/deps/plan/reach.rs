//! Decides whether an edge can go without cutting a rule off from something that it needs: what
//! has an effect by being linked, and what some rule imports without declaring it.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Plan;
use super::chains::passed_on;
use super::effects::Effects;
use super::unused::{Edge, Removal, rules_behind};
use crate::deps::KeepReason;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::Origin;
use crate::deps::resolution::Resolver;
use crate::deps::search::{any_within, reachable};
use crate::label::Label;
use crate::syntax::{TokenKind, string::Literal, tokenize};
use crate::workspace::{Answer, Definition, Package};

/// How many rules are looked at for one edge before it is kept. It keeps the time for one edge
/// flat in a workspace that is one long chain.
const MOST_VISITED: usize = 2000;

type Rules = FxHashSet<RuleId>;

/// The dependency graph as edges are taken out of it.
#[derive(Default)]
pub struct Reach {
    edges: Vec<Vec<RuleId>>,
    /// Those that hold in every configuration, and pass on what can be imported.
    firm_edges: Vec<Vec<RuleId>>,
    /// Those of `edges` that went in this round.
    removed: FxHashSet<Edge>,
    effectful: Rules,
    /// Rules whose needs are not all known, so that they may need anything that they reach.
    unknown_users: Rules,
    /// Rules that import what they do not declare.
    indirect_users: Rules,
    /// Those of them that do so in a header, which is compiled with its includer's dependencies.
    indirect_users_in_headers: Rules,
    used_indirectly: Rules,
    /// Libraries whose direct dependencies also serve an unknown or indirect user that embeds them.
    embedded: Rules,
}

/// Where an edge may matter, by the graph at the start of a round.
pub struct Round {
    under_unknown_users: Rules,
    near_indirect_users: Rules,
    above_effectful: Rules,
    above_used_indirectly: Rules,
}

impl Reach {
    /// `plans` are those of all rules, and `open` are the removals that will be tried.
    pub fn new<'w>(
        resolver: &Resolver<'w>,
        effects: &Effects,
        plans: &[Plan<'w>],
        open: &[Removal],
    ) -> Reach {
        let graph = resolver.graph;
        let edges_of = |(_, rule): (_, &Rule)| {
            let labels = rule.declared().chain(rule.forwarded());
            let labels = labels.chain(rule.target.labels("runtime_deps"));
            labels.filter_map(|label| graph.id(label)).collect()
        };
        let firm_edges_of = |(_, rule): (_, &Rule)| {
            let at_run_time =
                rule.target.items("runtime_deps").iter().filter(|it| it.condition.is_none());
            let labels = passed_on(rule).chain(at_run_time.filter_map(|item| item.label.as_ref()));
            labels.filter_map(|label| graph.id(label)).collect()
        };
        let edges: Vec<Vec<_>> = graph.rules().map(edges_of).collect();
        // Finding an effect reads a library's sources, and only what an entry leads to can be lost.
        let libraries = open.iter().flat_map(|it| &it.entries).filter_map(|idle| idle.library);
        let at_stake = reachable(libraries, |id| edges[id.index()].iter().copied());
        let ids = Vec::from_iter(at_stake).into_par_iter();
        let mut reach = Reach {
            edges,
            firm_edges: graph.rules().map(firm_edges_of).collect(),
            effectful: ids.filter(|&id| effects.of(id).is_some()).collect(),
            ..Reach::default()
        };
        plans.iter().for_each(|plan| reach.note_needs(resolver, plan));
        // Which external label an indirect user needs is not sure, so each way to one counts.
        if plans.iter().any(lacks_external) {
            let has_external =
                |id: &RuleId| graph[*id].target.dependencies().any(|it| !it.is_local());
            reach.used_indirectly.extend(graph.ids().filter(has_external));
        }
        for package in graph.packages.iter().filter(|package| package.failures().next().is_some()) {
            let mentioned = mentioned_labels(graph, package);
            reach.unknown_users.extend(mentioned.iter().filter_map(|label| graph.id(label)));
        }
        reach.embedded = reach.embedded_by_needy_rules(graph);
        reach
    }

    fn note_needs<'w>(&mut self, resolver: &Resolver<'w>, plan: &Plan<'w>) {
        let (rule, imports) = (&resolver.graph[plan.rule], resolver.index.imports(plan.rule));
        let has_unknown_needs = match rule.language {
            None => rule.target.attribute("srcs").is_some(),
            Some(_) => !rule.knows_sources || rule.declares_imports() && imports.partial.is_some(),
        };
        if has_unknown_needs {
            self.unknown_users.insert(plan.rule);
        }
        let added = plan.additions.iter().map(|addition| &addition.reason);
        let unmet = plan.unmet.iter().map(|unmet| &unmet.used);
        let incidental =
            imports.uses.iter().filter(|it| matches!(it.origin, Origin::Incidental(_)));
        let indirect = plan.indirect.iter().filter(|it| it.through.is_some()).map(|it| &it.used);
        for used in added.chain(unmet).chain(indirect).chain(incidental) {
            self.indirect_users.insert(plan.rule);
            self.used_indirectly.extend(rules_behind(resolver, rule, used));
            if used.language().spec().has_headers() && used.source.is_public {
                self.indirect_users_in_headers.insert(plan.rule);
            }
        }
    }

    fn embedded_by_needy_rules(&self, graph: &Graph) -> Rules {
        let embeds = |id: RuleId| graph[id].target.labels("embed").filter_map(|it| graph.id(it));
        let is_needy = |id: &RuleId| {
            self.unknown_users.contains(id)
                || self.indirect_users.contains(id)
                || graph[*id].target.definition != Definition::Known
        };
        reachable(graph.ids().filter(is_needy).flat_map(embeds), embeds).collect()
    }

    pub fn start_round(&mut self) -> Round {
        let removed = std::mem::take(&mut self.removed);
        let mut reversed = vec![Vec::new(); self.edges.len()];
        for (from, edges) in self.edges.iter_mut().enumerate() {
            let from = RuleId::at(from);
            edges.retain(|&to| !removed.contains(&Edge { from, to }));
            self.firm_edges[from.index()].retain(|&to| !removed.contains(&Edge { from, to }));
            edges.iter().for_each(|to| reversed[to.index()].push(from));
        }
        let closure = |starts: &Rules, edges: &[Vec<RuleId>]| -> Rules {
            reachable(starts.iter().copied(), |id| edges[id.index()].iter().copied()).collect()
        };
        Round {
            under_unknown_users: closure(&self.unknown_users, &self.edges),
            near_indirect_users: &closure(&self.indirect_users, &self.edges)
                | &closure(&self.indirect_users_in_headers, &reversed),
            above_effectful: closure(&self.effectful, &reversed),
            above_used_indirectly: closure(&self.used_indirectly, &reversed),
        }
    }

    /// Takes out all of `edges`, or none.
    pub fn try_remove(&mut self, removal: &Removal, round: &Round) -> Result<(), KeepReason> {
        let mut edges = Vec::new();
        for idle in &removal.entries {
            let from = idle.rule;
            if self.embedded.contains(&from) {
                return Err("a rule that embeds this one may need it".into());
            }
            let Some(to) = idle.library else {
                let is_needed = round.under_unknown_users.contains(&from)
                    || round.near_indirect_users.contains(&from);
                if is_needed {
                    return Err("a dependent may import from it without declaring it".into());
                }
                continue;
            };
            match self.can_lose(Edge { from, to }, round) {
                Answer::Yes => edges.push(Edge { from, to }),
                Answer::No if round.under_unknown_users.contains(&from) => {
                    return Err(
                        "a dependent whose needs are not known has no other way to it".into()
                    );
                }
                Answer::No => {
                    return Err("it is the only way to a library that acts by being linked, or that is imported without being declared".into());
                }
                Answer::Unknown => return Err("too much lies behind it to be sure".into()),
            }
        }
        self.removed.extend(edges);
        Ok(())
    }

    /// Whether all that is needed behind the edge can be reached in another way.
    fn can_lose(&self, Edge { from, to }: Edge, round: &Round) -> Answer {
        let anything_is_needed = round.under_unknown_users.contains(&from);
        let serves_indirect_user = round.near_indirect_users.contains(&from);
        let is_needed = |id: &RuleId| {
            anything_is_needed
                || self.effectful.contains(id)
                || serves_indirect_user && self.used_indirectly.contains(id)
        };
        let leads_to_needed = |id: &RuleId| {
            anything_is_needed
                || round.above_effectful.contains(id)
                || serves_indirect_user && round.above_used_indirectly.contains(id)
        };
        let along = |edges: &[Vec<RuleId>], from: RuleId| -> Vec<RuleId> {
            let all = edges[from.index()].iter().copied();
            all.filter(|&to| !self.removed.contains(&Edge { from, to }))
                .filter(leads_to_needed)
                .collect()
        };
        let (next, firm) = (|id| along(&self.edges, id), |id| along(&self.firm_edges, id));
        let behind = reachable(Some(to).filter(leads_to_needed), next).take(MOST_VISITED);
        let behind: Vec<_> = behind.collect();
        if behind.len() == MOST_VISITED {
            return Answer::Unknown;
        }
        let mut at_stake: Rules = behind.into_iter().filter(is_needed).collect();
        if at_stake.is_empty() {
            return Answer::Yes;
        }
        let other_ways = reachable(firm(from).into_iter().filter(|&other| other != to), firm);
        any_within(MOST_VISITED, other_ways, |id| at_stake.remove(&id) && at_stake.is_empty())
    }
}

fn lacks_external(plan: &Plan) -> bool {
    plan.unmet.iter().any(|unmet| unmet.used.is_outside())
        || plan.indirect.iter().any(|it| it.through.is_some() && it.used.is_outside())
        || plan.additions.iter().any(|addition| !addition.label.is_local())
}

/// Every string of a BUILD file that reads as a label, for a file whose rules are not known.
fn mentioned_labels(graph: &Graph, package: &Package) -> Vec<Label> {
    let workspace = graph.workspace;
    let text = workspace.read(&package.build_file).unwrap_or_default();
    let strings = tokenize(&text).into_iter().filter(|token| token.kind == TokenKind::String);
    let label = |value: &[u8]| workspace.label(&crate::text::decode(value), &package.path).ok();
    strings.filter_map(|token| label(&Literal::new(&text[token.span.range()]).value())).collect()
}
