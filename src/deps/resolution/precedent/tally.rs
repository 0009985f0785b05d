//! Counts which labels go with which imports. Rules, imports and labels are indexes here.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::affinity::{Affinity, ImportName, LabelName, is_entry_point};
use super::candidate::{Candidate, Clue, best};
use super::thresholds::*;
use super::{Lesson, Observation, Verdict};
use crate::label::{Label, Repository};

pub struct Decision {
    import: usize,
    providers: Vec<usize>,
    alternatives: Vec<usize>,
    is_confirmed: bool,
}

/// A label that a rule has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Declared {
    label: usize,
    /// Whether it is known which of the rule's imports it is there for.
    is_explained: bool,
}

/// How the name of a label compares with that of an import.
#[derive(Clone, Copy)]
struct Likeness {
    affinity: Affinity,
    foreign_words: usize,
}

/// How many importers have a label, and in how many of those nothing explains it.
#[derive(Default)]
struct Count {
    support: usize,
    unexplained: usize,
}

#[derive(Default)]
pub struct Tally<'a> {
    labels: IndexSet<&'a Label, FxBuildHasher>,
    label_names: Vec<LabelName<'a>>,
    /// How many of the labels each repository has.
    repository_sizes: FxHashMap<&'a Repository, usize>,
    /// The rules that have each import.
    importers: IndexMap<&'a str, Vec<usize>, FxBuildHasher>,
    import_names: Vec<ImportName>,
    /// The first folders of the imports.
    roots: FxHashSet<&'a str>,
    rules: Vec<Vec<Declared>>,
    /// For each label: in how many rules it is unexplained.
    unexplained: Vec<usize>,
    /// By import and label.
    compared: FxHashMap<(usize, usize), Likeness>,
}

impl<'a> Tally<'a> {
    pub fn new(observations: &[Observation<'a>], is_dotted: bool) -> Tally<'a> {
        let mut tally = Tally::default();
        observations.iter().for_each(|observation| tally.add_rule(observation));
        for import in tally.importers.keys() {
            tally.import_names.push(ImportName::new(import, is_dotted));
            let root = import.split_once('/').map(|(root, _)| root);
            tally.roots.extend(root.filter(|root| !root.is_empty()));
        }
        for label in &tally.labels {
            tally.label_names.push(LabelName::new(label));
            *tally.repository_sizes.entry(&label.repository).or_default() += 1;
        }
        tally
    }

    fn add_rule(&mut self, observation: &Observation<'a>) {
        let rule = self.rules.len();
        for import in &observation.imports {
            let importers = self.importers.entry(import).or_default();
            if importers.last() != Some(&rule) {
                importers.push(rule);
            }
        }
        let declared = observation.labels.iter().map(|label| Declared {
            label: self.labels.insert_full(label).0,
            is_explained: observation.explained.contains(label),
        });
        let mut declared: Vec<_> = declared.collect();
        declared.sort_unstable();
        declared.dedup();
        self.unexplained.resize(self.labels.len(), 0);
        for entry in declared.iter().filter(|entry| !entry.is_explained) {
            self.unexplained[entry.label] += 1;
        }
        self.rules.push(declared);
    }

    /// Decides what can be decided, and leaves the tally as it was.
    pub fn decide(&mut self) -> Vec<Decision> {
        let as_declared = (self.rules.clone(), self.unexplained.clone());
        let mut open: Vec<_> = (0..self.importers.len()).collect();
        open.sort_by_key(|&import| {
            self.importers.get_index(import).map(|(name, rules)| (Reverse(rules.len()), *name))
        });
        let mut decided = Vec::new();
        let silent = [Clue::None; ROUNDS_FOR_SILENT_NAMES];
        for least in [Clue::Name, Clue::Project, Clue::Word].into_iter().chain(silent) {
            let open_before = open.len();
            open.retain(|&import| {
                let decision = self.decide_one(import, least);
                let is_open = decision.is_none();
                decided.extend(decision);
                is_open
            });
            if least == Clue::None && open.len() == open_before {
                break;
            }
        }
        // What turned out to serve another import is no stand-in for this one's provider, unless
        // its name says so.
        let still_stands = |it: &&Candidate| {
            it.affinity >= Affinity::Namesake
                || it.has_only_words_of_import()
                || self.unexplained[it.index] > 0
        };
        let finish = |(decision, stand_ins): (Decision, Vec<Candidate>)| {
            let alternatives = stand_ins.iter().filter(still_stands).map(|it| it.index).collect();
            Decision { alternatives, ..decision }
        };
        let decisions = decided.into_iter().map(finish).collect();
        (self.rules, self.unexplained) = as_declared;
        decisions
    }

    /// The decision without its alternatives, and the candidates for those.
    fn decide_one(&mut self, import: usize, least: Clue) -> Option<(Decision, Vec<Candidate<'a>>)> {
        let candidates = self.candidates(import);
        let best = best(&candidates, self.importers[import].len());
        best.first().filter(|best| best.clue() >= least)?;
        let stand_ins = self.stand_ins(import, &candidates, &best);
        // Labels that are tied stay unexplained, since each may be there for another import.
        let mut is_confirmed = true;
        if let [provider] = &best[..] {
            is_confirmed = self.is_confirmed(import, provider, &candidates);
            self.explain(provider.index, import, is_confirmed);
        }
        let providers = best.iter().map(|candidate| candidate.index).collect();
        Some((Decision { import, providers, alternatives: Vec::new(), is_confirmed }, stand_ins))
    }

    /// Leaves out each rule that has the provider in turn, and asks the others what it needs.
    fn is_confirmed(
        &self,
        import: usize,
        provider: &Candidate,
        candidates: &[Candidate<'a>],
    ) -> bool {
        // Such a name is evidence by itself, also where one rule is all there is.
        if provider.affinity >= Affinity::Namesake || provider.has_only_words_of_import() {
            return true;
        }
        let importers = &self.importers[import];
        // The rule that is left out takes the place of the one that lacks the label and asks.
        let others = importers.len() - usize::from(importers.len() > provider.support);
        let predicts_its_own = |declared: &&Vec<Declared>| {
            let without = |candidate: &Candidate<'a>| {
                let entry = declared.iter().find(|entry| entry.label == candidate.index);
                entry.map_or(*candidate, |entry| candidate.without_rule(entry.is_explained))
            };
            let rest: Vec<_> = candidates.iter().map(without).filter(|it| it.support > 0).collect();
            matches!(best(&rest, others)[..], [only] if declared.iter().any(|it| it.label == only.index))
        };
        let rules = importers.iter().map(|&rule| &self.rules[rule]);
        let having = rules.filter(|declared| declared.iter().any(|it| it.label == provider.index));
        let tested: Vec<_> = having.take(MOST_LEFT_OUT).collect();
        PREDICTED.is_reached(tested.iter().copied().filter(predicts_its_own).count(), tested.len())
    }

    fn candidates(&mut self, import: usize) -> Vec<Candidate<'a>> {
        let (name, importers) = (&self.import_names[import], &self.importers[import]);
        let mut counts: IndexMap<usize, Count, FxBuildHasher> = IndexMap::default();
        for entry in importers.iter().flat_map(|&rule| &self.rules[rule]) {
            let count = counts.entry(entry.label).or_default();
            count.support += 1;
            count.unexplained += usize::from(!entry.is_explained);
        }
        let mut candidates = Vec::new();
        for (index, Count { support, unexplained }) in counts {
            // Comparing names takes time, and a label that is explained and rare cannot win.
            let is_in_most = 2 * support + 1 >= importers.len();
            if unexplained == 0 && !is_in_most {
                continue;
            }
            let label_name = &self.label_names[index];
            let Likeness { affinity, foreign_words } =
                *self.compared.entry((import, index)).or_insert_with(|| Likeness {
                    affinity: name.affinity(label_name, &self.roots),
                    foreign_words: name.foreign_words(label_name),
                });
            candidates.push(Candidate {
                label: self.labels[index],
                index,
                affinity,
                is_in_folder: affinity == Affinity::Close && name.is_in_folder(label_name),
                is_of_same_project: affinity > Affinity::None
                    && name.is_of_same_project(label_name),
                is_in_small_repository: self.is_in_small_repository(index),
                foreign_words,
                support,
                unexplained,
                specificity: Share::of(unexplained, self.unexplained[index]),
            });
        }
        candidates
    }

    fn is_in_small_repository(&self, label: usize) -> bool {
        let size = self.repository_sizes.get(&self.labels[label].repository);
        size.is_none_or(|&size| size <= LABELS_OF_A_SMALL_REPOSITORY)
    }

    /// The plausible labels that importers have mostly in place of a provider, and not beside it.
    fn stand_ins(
        &self,
        import: usize,
        candidates: &[Candidate<'a>],
        providers: &[Candidate],
    ) -> Vec<Candidate<'a>> {
        let is_provider = |label: usize| providers.iter().any(|it| it.index == label);
        let mut instead: FxHashMap<usize, usize> = FxHashMap::default();
        for declared in self.importers[import].iter().map(|&rule| &self.rules[rule]) {
            if !declared.iter().any(|entry| is_provider(entry.label)) {
                for entry in declared.iter().filter(|entry| !entry.is_explained) {
                    *instead.entry(entry.label).or_default() += 1;
                }
            }
        }
        let stands_in = |candidate: &&Candidate| {
            let count = instead.get(&candidate.index).copied().unwrap_or(0);
            let is_mostly_instead = 2 * count > candidate.unexplained;
            candidate.affinity >= Affinity::Namesake
                || providers.iter().all(|provider| candidate.rivals(provider))
                || candidate.is_plausible() && is_mostly_instead
        };
        let others = candidates.iter().filter(|candidate| !is_provider(candidate.index));
        others.filter(stands_in).copied().collect()
    }

    /// From now on each importer counts as having `provider`, and for this import.
    fn explain(&mut self, provider: usize, import: usize, will_be_added: bool) {
        for &rule in &self.importers[import] {
            match self.rules[rule].iter_mut().find(|entry| entry.label == provider) {
                Some(Declared { is_explained: true, .. }) => {}
                Some(entry) => {
                    entry.is_explained = true;
                    self.unexplained[provider] -= 1;
                }
                None if will_be_added => {
                    self.rules[rule].push(Declared { label: provider, is_explained: true })
                }
                None => {}
            }
        }
    }

    /// Gives each rule the providers that it would gain. Says whether any did.
    pub fn declare_missing(&mut self, decisions: &[Decision]) -> bool {
        let mut has_grown = false;
        for Decision { import, providers, alternatives, is_confirmed } in decisions {
            let (&[provider], true) = (&providers[..], is_confirmed) else { continue };
            let serves = |it: &Declared| it.label == provider || alternatives.contains(&it.label);
            for &rule in &self.importers[*import] {
                if !self.rules[rule].iter().any(serves) {
                    self.rules[rule].push(Declared { label: provider, is_explained: false });
                    self.unexplained[provider] += 1;
                    has_grown = true;
                }
            }
        }
        has_grown
    }

    /// A small library may have many headers, of which none alone accounts for it. Then those of
    /// one folder do.
    pub fn decide_by_folder(&self, decisions: &[Decision]) -> Vec<Decision> {
        let decided: FxHashMap<_, _> =
            decisions.iter().map(|it| (it.import, &it.providers[..])).collect();
        let mut folders: IndexMap<&str, Vec<usize>> = IndexMap::new();
        for (import, name) in self.importers.keys().enumerate() {
            if let Some((folder, _)) = name.split_once('/') {
                folders.entry(folder).or_default().push(import);
            }
        }
        let mut more = Vec::new();
        for imports in folders.values() {
            if imports.iter().all(|import| decided.contains_key(import)) {
                continue;
            }
            let Some(label) = self.label_of_all(imports) else { continue };
            if imports.iter().filter_map(|it| decided.get(it)).any(|&chosen| chosen != [label]) {
                continue;
            }
            for &import in imports.iter().filter(|import| !decided.contains_key(import)) {
                // A library that is named for the header is likelier, however few rules have it.
                if self.has_namesake(import) {
                    continue;
                }
                let (providers, alternatives) = (vec![label], Vec::new());
                more.push(Decision { import, providers, alternatives, is_confirmed: true });
            }
        }
        more
    }

    fn has_namesake(&self, import: usize) -> bool {
        let mut declared = self.importers[import].iter().flat_map(|&rule| &self.rules[rule]);
        declared.any(|entry| {
            let likeness = self.compared.get(&(import, entry.label));
            likeness.is_some_and(|likeness| likeness.affinity >= Affinity::Namesake)
        })
    }

    /// The one external label that nearly all rules with any of `imports` have, and fewer others.
    fn label_of_all(&self, imports: &[usize]) -> Option<usize> {
        let rules: FxHashSet<_> =
            imports.iter().flat_map(|&import| &self.importers[import]).collect();
        let mut support: FxHashMap<usize, usize> = FxHashMap::default();
        for entry in rules.iter().flat_map(|&&rule| &self.rules[rule]) {
            *support.entry(entry.label).or_default() += 1;
        }
        let fits = |&(label, having): &(usize, usize)| {
            let is_mostly_here = 2 * having > self.unexplained[label];
            !self.labels[label].is_local()
                && self.is_in_small_repository(label)
                && having >= FOR_A_FOLDER.rules
                && FOR_A_FOLDER.share.is_reached(having, rules.len())
                && is_mostly_here
        };
        match support.into_iter().filter(fits).collect::<Vec<_>>()[..] {
            [(label, _)] if !is_entry_point(self.labels[label]) => Some(label),
            _ => None,
        }
    }

    pub fn lesson(&self, decision: &Decision) -> (String, Lesson) {
        let owned =
            |labels: &[usize]| labels.iter().map(|&label| self.labels[label].clone()).collect();
        let verdict = Verdict {
            providers: owned(&decision.providers),
            alternatives: owned(&decision.alternatives),
        };
        (
            self.importers.keys()[decision.import].to_string(),
            Lesson { verdict, is_confirmed: decision.is_confirmed },
        )
    }
}
