//! Learns which label provides an import from the rules that already have both.
//!
//! Imports are decided one at a time, the surest first. Each decision *explains* its label in the rules that have the
//! import, so that the label is no evidence for their other imports. It also counts as declared there from then on.

mod affinity;
#[cfg(test)]
mod tests;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use affinity::is_entry_point;
use affinity::{Affinity, ImportName, LabelName};

use crate::label::{Label, Repository};

/// One rule: its imports from outside, and its dependencies that cannot be seen into.
#[derive(Default)]
pub struct Observation<'a> {
    pub imports: Vec<&'a str>,
    pub labels: Vec<&'a Label>,
    /// Those that a manifest or a resolve rule already accounts for.
    pub explained: Vec<&'a Label>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    /// More than one if the evidence cannot tell them apart.
    pub providers: Vec<Label>,
    /// Labels that are not added, but with which a rule is taken to have the import.
    pub alternatives: Vec<Label>,
}

/// What the rules teach once they have all that they teach, so that a second run learns nothing new.
pub fn infer(mut observations: Vec<Observation>, is_dotted: bool) -> FxHashMap<String, Verdict> {
    const MOST_REPEATS: usize = 3;
    let known: FxHashSet<&Label> = observations.iter().flat_map(|it| it.labels.iter().copied()).collect();
    let mut verdicts = infer_once(&observations, is_dotted);
    for _ in 0..MOST_REPEATS {
        let mut has_grown = false;
        for Observation { imports, labels, .. } in &mut observations {
            for Verdict { providers, alternatives } in imports.iter().filter_map(|&import| verdicts.get(import)) {
                let is_met = providers.iter().chain(alternatives).any(|label| labels.contains(&label));
                if let ([provider], false) = (&providers[..], is_met) {
                    labels.extend(known.get(provider));
                    has_grown = true;
                }
            }
        }
        if !has_grown {
            break;
        }
        verdicts = infer_once(&observations, is_dotted);
    }
    verdicts
}

fn infer_once(observations: &[Observation], is_dotted: bool) -> FxHashMap<String, Verdict> {
    const ROUNDS: usize = 4;
    let mut evidence = Evidence::new(observations);
    let mut open: Vec<_> = evidence
        .importers
        .iter()
        .map(|(&import, rules)| (import, ImportName::new(import, is_dotted), rules.clone()))
        .collect();
    open.sort_by_key(|(import, _, rules)| (std::cmp::Reverse(rules.len()), *import));
    let mut decided = Vec::new();
    for least in [Affinity::Namesake, Affinity::Related].into_iter().chain([Affinity::None; ROUNDS]) {
        let before = open.len();
        open.retain(|(import, name, rules)| {
            let candidates = evidence.candidates(name, rules);
            let best = evidence.best(&candidates, rules.len());
            if best.first().is_none_or(|best| best.affinity < least) {
                return true;
            }
            let labels: Vec<_> = best.iter().map(|candidate| candidate.label).collect();
            decided.push((*import, labels.clone(), evidence.alternatives(&candidates, &labels, rules)));
            evidence.accept(&labels, rules);
            false
        });
        if least == Affinity::None && open.len() == before {
            break;
        }
    }
    let owned = |labels: &mut dyn Iterator<Item = usize>| labels.map(|label| evidence.labels[label].clone()).collect();
    let verdicts = decided.into_iter().map(|(import, providers, alternatives)| {
        // What turned out to serve another import is no stand-in for this one's provider.
        let standing = alternatives.into_iter().filter(|it| {
            it.affinity >= Affinity::Namesake
                || it.affinity == Affinity::Close && it.foreign_words == 0
                || evidence.unexplained[it.label] > 0
        });
        let (providers, alternatives) = (owned(&mut providers.into_iter()), owned(&mut standing.map(|it| it.label)));
        (import.to_string(), Verdict { providers, alternatives })
    });
    verdicts.collect()
}

struct Evidence<'a> {
    labels: IndexSet<&'a Label, FxBuildHasher>,
    names: Vec<LabelName<'a>>,
    /// How many of the labels each repository has.
    sizes: FxHashMap<&'a Repository, usize>,
    /// The rules that have each import.
    importers: IndexMap<&'a str, Vec<usize>, FxBuildHasher>,
    /// For each rule: its labels, and whether each is explained.
    rules: Vec<Vec<(usize, bool)>>,
    /// For each label: in how many rules it is unexplained.
    unexplained: Vec<usize>,
    /// The first folders of the imports.
    roots: FxHashSet<&'a str>,
}

/// A label that some importers of one import have.
#[derive(Clone, Copy)]
struct Candidate {
    label: usize,
    affinity: Affinity,
    foreign_words: usize,
    /// How many importers have it.
    support: usize,
    /// In how many of those nothing else explains it.
    free: usize,
}

impl<'a> Evidence<'a> {
    fn new(observations: &[Observation<'a>]) -> Evidence<'a> {
        let (labels, names, sizes, importers, rules, unexplained, roots) = Default::default();
        let mut evidence = Evidence { labels, names, sizes, importers, rules, unexplained, roots };
        for (rule, observation) in observations.iter().enumerate() {
            for import in &observation.imports {
                let importers = evidence.importers.entry(import).or_default();
                if importers.last() != Some(&rule) {
                    importers.push(rule);
                }
            }
            let entry = |label| (evidence.labels.insert_full(label).0, observation.explained.contains(&label));
            let mut labels: Vec<_> = observation.labels.iter().copied().map(entry).collect();
            labels.sort_unstable();
            labels.dedup();
            evidence.unexplained.resize(evidence.labels.len(), 0);
            labels.iter().for_each(|&(label, is_explained)| evidence.unexplained[label] += usize::from(!is_explained));
            evidence.rules.push(labels);
        }
        evidence.names.extend(evidence.labels.iter().map(|label| LabelName::new(label)));
        evidence.labels.iter().for_each(|label| *evidence.sizes.entry(&label.repository).or_default() += 1);
        evidence.roots.extend(
            evidence.importers.keys().filter_map(|import| Some(import.split_once('/')?.0)).filter(|it| !it.is_empty()),
        );
        evidence
    }

    fn candidates(&self, name: &ImportName, importers: &[usize]) -> Vec<Candidate> {
        let mut counts: IndexMap<usize, (usize, usize), FxBuildHasher> = IndexMap::default();
        for &(label, is_explained) in importers.iter().flat_map(|&rule| &self.rules[rule]) {
            let (support, free) = counts.entry(label).or_default();
            (*support, *free) = (*support + 1, *free + usize::from(!is_explained));
        }
        let worth_naming =
            counts.into_iter().filter(|&(_, (support, free))| free > 0 || 2 * support + 1 >= importers.len());
        let candidate = |(label, (support, free))| {
            let (affinity, foreign_words) =
                (name.affinity(&self.names[label], &self.roots), name.foreign_words(&self.names[label]));
            Candidate { label, affinity, foreign_words, support, free }
        };
        worth_naming.map(candidate).collect()
    }

    /// Of the rules in which the label is unexplained, the share that have this import, in percent.
    fn specificity(&self, candidate: &Candidate) -> usize {
        100 * candidate.free / self.unexplained[candidate.label].max(1)
    }

    /// Whether nearly all importers have it. One may lack it in any case: the rule that is asked about.
    fn is_convincing(&self, candidate: &Candidate, importers: usize) -> bool {
        let Candidate { affinity, foreign_words, support, free, .. } = *candidate;
        let lacking = (importers - support).saturating_sub(1);
        let reaches = |having: usize, percent: usize| 100 * having >= percent * (having + lacking);
        match affinity {
            Affinity::Contrary => false,
            // That a label is in the right repository says little if many are.
            Affinity::Related if self.sizes.get(&self.labels[candidate.label].repository) <= Some(&2) => {
                reaches(support, 60)
            }
            Affinity::Related if support >= 8 && reaches(support, 90) => true,
            Affinity::None | Affinity::Related => free >= 2 && reaches(free, 75) && self.specificity(candidate) >= 50,
            // One rule is enough only for a name that has no word of its own.
            Affinity::Close => {
                free > usize::from(foreign_words > 0) && reaches(free, 60) || support >= 3 && reaches(support, 80)
            }
            Affinity::Namesake | Affinity::Exact => reaches(support, 60),
        }
    }

    /// The convincing candidates that no other beats.
    fn best(&self, candidates: &[Candidate], importers: usize) -> Vec<Candidate> {
        let mut best: Vec<_> = candidates.iter().filter(|it| self.is_convincing(it, importers)).copied().collect();
        if let Some(exact) = candidates.iter().find(|candidate| candidate.affinity == Affinity::Exact) {
            // It yields only to a neighbour that the workspace prefers, as a library that has the header too.
            let package = &self.labels[exact.label].package;
            best.retain(|rival| self.labels[rival.label].package == *package);
            if best.is_empty() || self.is_convincing(exact, importers) {
                return vec![*exact];
            }
        }
        let rank = |it: &Candidate| {
            (
                it.affinity >= Affinity::Namesake,
                !is_entry_point(self.labels[it.label]),
                it.affinity,
                it.free > 0,
                it.affinity >= Affinity::Close && it.foreign_words == 0,
            )
        };
        let top = best.iter().map(rank).max();
        best.retain(|candidate| Some(rank(candidate)) == top);
        let mut keep_near_top = |measure: &dyn Fn(&Candidate) -> usize, percent: usize| {
            let top = best.iter().map(measure).max().unwrap_or(0);
            best.retain(|candidate| 100 * measure(candidate) >= percent * top);
        };
        keep_near_top(&|candidate| candidate.free, 80);
        keep_near_top(&|candidate| candidate.support, 85);
        keep_near_top(&|candidate| self.specificity(candidate), 70);
        let top = best.iter().filter(|it| it.affinity >= Affinity::Close).map(|it| it.foreign_words).min();
        best.retain(|candidate| top.is_none_or(|top| candidate.foreign_words == top));
        best
    }

    /// The plausible labels that importers have mostly in place of the provider, and not beside it.
    fn alternatives(&self, candidates: &[Candidate], providers: &[usize], importers: &[usize]) -> Vec<Candidate> {
        let mut instead: FxHashMap<usize, usize> = FxHashMap::default();
        let lacking = importers
            .iter()
            .map(|&rule| &self.rules[rule])
            .filter(|labels| !labels.iter().any(|it| providers.contains(&it.0)));
        lacking.flatten().filter(|entry| !entry.1).for_each(|entry| *instead.entry(entry.0).or_default() += 1);
        // Other imports may explain a label that fits this one at least as well, and that more importers have.
        let is_rival = |other: &Candidate| {
            let mut chosen = candidates.iter().filter(|it| providers.contains(&it.label));
            other.affinity >= Affinity::Close
                && chosen.all(|it| {
                    other.affinity >= it.affinity
                        && other.support > it.support
                        && other.foreign_words <= it.foreign_words
                })
        };
        let stands_in = |candidate: &&Candidate| {
            // A local label that many rules have for other reasons is no wrapper because one importer has it too.
            let may_wrap = candidate.free >= 3 || self.specificity(candidate) >= 25;
            let is_plausible =
                candidate.affinity > Affinity::None || may_wrap && self.labels[candidate.label].is_local();
            let is_instead = instead.get(&candidate.label).is_some_and(|&count| 2 * count > candidate.free);
            !providers.contains(&candidate.label)
                && (candidate.affinity >= Affinity::Namesake || is_rival(candidate) || is_plausible && is_instead)
        };
        candidates.iter().filter(stands_in).copied().collect()
    }

    fn accept(&mut self, providers: &[usize], importers: &[usize]) {
        for (&rule, &provider) in importers.iter().flat_map(|rule| providers.iter().map(move |label| (rule, label))) {
            match self.rules[rule].iter_mut().find(|entry| entry.0 == provider) {
                // Labels that are tied stay unexplained, since each may be there for another import.
                _ if providers.len() > 1 => {}
                Some((_, is_explained)) => {
                    self.unexplained[provider] -= usize::from(!std::mem::replace(is_explained, true))
                }
                None => self.rules[rule].push((provider, true)),
            }
        }
    }
}
