//! Which labels go with which imports, and which of them that convinces us of. Imports and labels are indexes.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::affinity::{Affinity, ImportName, LabelName, is_entry_point};
use super::{Observation, Verdict};
use crate::label::{Label, Repository};

pub struct Decision {
    import: usize,
    providers: Vec<usize>,
    alternatives: Vec<usize>,
}

pub struct Evidence<'a> {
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
    import_names: Vec<ImportName>,
    /// For an import and a label that were compared: their affinity, and the label's foreign words.
    compared: FxHashMap<(usize, usize), (Affinity, usize)>,
}

/// A label that some importers of one import have.
#[derive(Clone, Copy)]
struct Candidate {
    label: usize,
    affinity: Affinity,
    is_in_folder: bool,
    foreign_words: usize,
    /// How many importers have it.
    support: usize,
    /// In how many of those nothing else explains it.
    free: usize,
}

impl<'a> Evidence<'a> {
    pub fn new(observations: &[Observation<'a>], is_dotted: bool) -> Evidence<'a> {
        let (labels, names, sizes, importers, rules, unexplained, roots, import_names, compared) =
            Default::default();
        let mut evidence = Evidence {
            labels,
            names,
            sizes,
            importers,
            rules,
            unexplained,
            roots,
            import_names,
            compared,
        };
        for (rule, observation) in observations.iter().enumerate() {
            for import in &observation.imports {
                let importers = evidence.importers.entry(import).or_default();
                if importers.last() != Some(&rule) {
                    importers.push(rule);
                }
            }
            let entry = |label| {
                (evidence.labels.insert_full(label).0, observation.explained.contains(&label))
            };
            let mut labels: Vec<_> = observation.labels.iter().copied().map(entry).collect();
            labels.sort_unstable();
            labels.dedup();
            evidence.unexplained.resize(evidence.labels.len(), 0);
            labels.iter().for_each(|&(label, is_explained)| {
                evidence.unexplained[label] += usize::from(!is_explained)
            });
            evidence.rules.push(labels);
        }
        evidence
            .import_names
            .extend(evidence.importers.keys().map(|import| ImportName::new(import, is_dotted)));
        evidence.names.extend(evidence.labels.iter().map(|label| LabelName::new(label)));
        evidence
            .labels
            .iter()
            .for_each(|label| *evidence.sizes.entry(&label.repository).or_default() += 1);
        evidence.roots.extend(
            evidence
                .importers
                .keys()
                .filter_map(|import| Some(import.split_once('/')?.0))
                .filter(|it| !it.is_empty()),
        );
        evidence
    }

    /// Decides what can be decided, and leaves the evidence as it was.
    pub fn decide(&mut self) -> Vec<Decision> {
        const ROUNDS: usize = 4;
        let as_declared = (self.rules.clone(), self.unexplained.clone());
        let mut open: Vec<_> = (0..self.importers.len()).collect();
        open.sort_by_key(|&import| {
            self.importers.get_index(import).map(|(name, rules)| (Reverse(rules.len()), *name))
        });
        let mut decided = Vec::new();
        for least in
            [Affinity::Namesake, Affinity::Related].into_iter().chain([Affinity::None; ROUNDS])
        {
            let before = open.len();
            open.retain(|&import| {
                let candidates = self.candidates(import);
                let best = self.best(&candidates, self.importers[import].len());
                if best.first().is_none_or(|best| best.affinity < least) {
                    return true;
                }
                let providers: Vec<_> = best.iter().map(|candidate| candidate.label).collect();
                let alternatives =
                    self.alternatives(&candidates, &providers, &self.importers[import]);
                self.accept(&providers, import);
                decided.push((import, providers, alternatives));
                false
            });
            if least == Affinity::None && open.len() == before {
                break;
            }
        }
        // What turned out to serve another import is no stand-in for this one's provider, unless its name says so.
        let stands = |it: &Candidate| {
            it.affinity >= Affinity::Namesake
                || it.affinity == Affinity::Close && it.foreign_words == 0
                || self.unexplained[it.label] > 0
        };
        let decision = |(import, providers, alternatives): (_, _, Vec<_>)| {
            let alternatives = alternatives.into_iter().filter(stands).map(|it| it.label).collect();
            Decision { import, providers, alternatives }
        };
        let decisions = decided.into_iter().map(decision).collect();
        (self.rules, self.unexplained) = as_declared;
        decisions
    }

    /// Gives each rule the providers that it would gain. Says whether any did.
    pub fn declare_missing(&mut self, decisions: &[Decision]) -> bool {
        let mut has_grown = false;
        for Decision { import, providers, alternatives } in decisions {
            let &[provider] = &providers[..] else { continue };
            for &rule in &self.importers[*import] {
                if !self.rules[rule]
                    .iter()
                    .any(|(label, _)| *label == provider || alternatives.contains(label))
                {
                    self.rules[rule].push((provider, false));
                    self.unexplained[provider] += 1;
                    has_grown = true;
                }
            }
        }
        has_grown
    }

    /// A small library may have many headers, of which none alone accounts for it. Then those of one folder do.
    pub fn decide_by_folder(&self, decisions: &[Decision]) -> Vec<Decision> {
        let decided: FxHashMap<_, _> =
            decisions.iter().map(|it| (it.import, &it.providers[..])).collect();
        let mut folders: IndexMap<&str, Vec<usize>> = IndexMap::new();
        for (import, name) in self.importers.keys().enumerate() {
            name.split_once('/')
                .into_iter()
                .for_each(|(folder, _)| folders.entry(folder).or_default().push(import));
        }
        let mut more = Vec::new();
        for imports in
            folders.values().filter(|imports| !imports.iter().all(|it| decided.contains_key(it)))
        {
            let Some(label) = self.label_of_all(imports) else { continue };
            if imports
                .iter()
                .filter_map(|import| decided.get(import))
                .all(|&providers| providers == [label])
            {
                let open = imports.iter().filter(|import| !decided.contains_key(import));
                more.extend(open.map(|&import| Decision {
                    import,
                    providers: vec![label],
                    alternatives: Vec::new(),
                }));
            }
        }
        more
    }

    /// The one external label that nearly all rules with any of `imports` have, and fewer other rules.
    fn label_of_all(&self, imports: &[usize]) -> Option<usize> {
        let rules: FxHashSet<_> =
            imports.iter().flat_map(|&import| &self.importers[import]).collect();
        let mut support: FxHashMap<usize, usize> = FxHashMap::default();
        rules
            .iter()
            .flat_map(|&&rule| &self.rules[rule])
            .for_each(|entry| *support.entry(entry.0).or_default() += 1);
        let fits = |&(label, having): &(usize, usize)| {
            let is_small = !self.labels[label].is_local()
                && self.sizes.get(&self.labels[label].repository) <= Some(&2);
            is_small
                && having >= 4
                && 4 * having >= 3 * rules.len()
                && 2 * having > self.unexplained[label]
        };
        match support.into_iter().filter(fits).collect::<Vec<_>>()[..] {
            [(label, _)] if !is_entry_point(self.labels[label]) => Some(label),
            _ => None,
        }
    }

    pub fn verdict(&self, decision: &Decision) -> (String, Verdict) {
        let owned =
            |labels: &[usize]| labels.iter().map(|&label| self.labels[label].clone()).collect();
        let verdict = Verdict {
            providers: owned(&decision.providers),
            alternatives: owned(&decision.alternatives),
        };
        (self.importers.keys()[decision.import].to_string(), verdict)
    }

    fn candidates(&mut self, import: usize) -> Vec<Candidate> {
        let (name, importers) = (&self.import_names[import], &self.importers[import]);
        let mut counts: IndexMap<usize, (usize, usize), FxBuildHasher> = IndexMap::default();
        for &(label, is_explained) in importers.iter().flat_map(|&rule| &self.rules[rule]) {
            let (support, free) = counts.entry(label).or_default();
            (*support, *free) = (*support + 1, *free + usize::from(!is_explained));
        }
        let worth_naming = counts
            .into_iter()
            .filter(|&(_, (support, free))| free > 0 || 2 * support + 1 >= importers.len());
        let candidate = |(label, (support, free))| {
            let compare = || {
                (
                    name.affinity(&self.names[label], &self.roots),
                    name.foreign_words(&self.names[label]),
                )
            };
            let (affinity, foreign_words) =
                *self.compared.entry((import, label)).or_insert_with(compare);
            let is_in_folder = affinity == Affinity::Close && name.is_in_folder(&self.names[label]);
            Candidate { label, affinity, is_in_folder, foreign_words, support, free }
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
            Affinity::Related
                if self.sizes.get(&self.labels[candidate.label].repository) <= Some(&2) =>
            {
                reaches(support, 60)
            }
            Affinity::Related if support >= 8 && reaches(support, 90) => true,
            Affinity::None | Affinity::Related => {
                free >= 2 && reaches(free, 75) && self.specificity(candidate) >= 50
            }
            // One rule is enough only for a name that has no word of its own.
            Affinity::Close => {
                free > usize::from(foreign_words > 0) && reaches(free, 60)
                    || support >= 3 && reaches(support, 80)
            }
            Affinity::Namesake | Affinity::Exact => reaches(support, 60),
        }
    }

    /// The convincing candidates that no other beats.
    fn best(&self, candidates: &[Candidate], importers: usize) -> Vec<Candidate> {
        let mut best: Vec<_> =
            candidates.iter().filter(|it| self.is_convincing(it, importers)).copied().collect();
        if let Some(exact) =
            candidates.iter().find(|candidate| candidate.affinity == Affinity::Exact)
        {
            // It yields only to a neighbour that the workspace prefers, as a library that has the header too.
            let package = &self.labels[exact.label].package;
            best.retain(|rival| self.labels[rival.label].package == *package);
            if best.is_empty() || self.is_convincing(exact, importers) {
                return vec![*exact];
            }
        }
        // A library in the import's own folder beats one of the same name elsewhere.
        if best.iter().any(|it| it.is_in_folder) {
            best.retain(|it| it.is_in_folder || it.affinity != Affinity::Namesake);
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
        let top = best
            .iter()
            .filter(|it| it.affinity >= Affinity::Close)
            .map(|it| it.foreign_words)
            .min();
        best.retain(|candidate| top.is_none_or(|top| candidate.foreign_words == top));
        best
    }

    /// The plausible labels that importers have mostly in place of the provider, and not beside it.
    fn alternatives(
        &self,
        candidates: &[Candidate],
        providers: &[usize],
        importers: &[usize],
    ) -> Vec<Candidate> {
        let mut instead: FxHashMap<usize, usize> = FxHashMap::default();
        let lacking = importers
            .iter()
            .map(|&rule| &self.rules[rule])
            .filter(|labels| !labels.iter().any(|it| providers.contains(&it.0)));
        lacking
            .flatten()
            .filter(|entry| !entry.1)
            .for_each(|entry| *instead.entry(entry.0).or_default() += 1);
        // Beside a provider that few importers have, a label that fits as well and that more have may be the true one.
        let is_rival = |other: &Candidate| {
            let mut chosen = candidates.iter().filter(|it| providers.contains(&it.label));
            other.affinity >= Affinity::Close
                && chosen.all(|it| {
                    it.support < 3
                        && other.affinity >= it.affinity
                        && other.support > it.support
                        && other.foreign_words <= it.foreign_words
                })
        };
        let stands_in = |candidate: &&Candidate| {
            // A local label that many rules have for other reasons is no wrapper because one importer has it too.
            let may_wrap = candidate.free >= 3 || self.specificity(candidate) >= 25;
            let is_plausible = candidate.affinity > Affinity::None
                || may_wrap && self.labels[candidate.label].is_local();
            let is_instead =
                instead.get(&candidate.label).is_some_and(|&count| 2 * count > candidate.free);
            !providers.contains(&candidate.label)
                && (candidate.affinity >= Affinity::Namesake
                    || is_rival(candidate)
                    || is_plausible && is_instead)
        };
        candidates.iter().filter(stands_in).copied().collect()
    }

    fn accept(&mut self, providers: &[usize], import: usize) {
        let importers = &self.importers[import];
        for (&rule, &provider) in
            importers.iter().flat_map(|rule| providers.iter().map(move |label| (rule, label)))
        {
            match self.rules[rule].iter_mut().find(|entry| entry.0 == provider) {
                // Labels that are tied stay unexplained, since each may be there for another import.
                _ if providers.len() > 1 => {}
                Some((_, is_explained)) => {
                    self.unexplained[provider] -=
                        usize::from(!std::mem::replace(is_explained, true))
                }
                None => self.rules[rule].push((provider, true)),
            }
        }
    }
}
