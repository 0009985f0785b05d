//! The labels that may provide one import, and which of them convince.

use super::affinity::Affinity;
use super::thresholds::*;
use crate::label::Label;

/// A label that some importers of one import have.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub label: &'a Label,
    /// The label's index in the tally.
    pub index: usize,
    pub affinity: Affinity,
    pub is_in_folder: bool,
    pub is_in_small_repository: bool,
    /// It is in the import's folder, or named for the project that the import starts with.
    pub is_of_same_project: bool,
    /// How many words of its name are not the import's.
    pub foreign_words: usize,
    /// How many importers have it.
    pub support: usize,
    /// In how many of those nothing else explains it.
    pub unexplained: usize,
    /// Of all rules in which nothing explains it, the share that have this import.
    pub specificity: Share,
}

/// What a label's name shares with an import. Imports with the better clue are decided first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Clue {
    None,
    Word,
    Project,
    Name,
}

/// What makes one convincing candidate better than another, the weightiest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_namesake: bool,
    is_library: bool,
    affinity: Affinity,
    is_unexplained: bool,
    has_only_words_of_import: bool,
}

impl Candidate<'_> {
    /// Whether nearly all importers have it.
    fn is_convincing(&self, importers: usize) -> bool {
        // One may lack it in any case: the rule that is asked about.
        let lacking = importers.saturating_sub(self.support + 1);
        let reaches = |share: Share, having: usize| share.is_reached(having, having + lacking);
        let meets =
            |quorum: Quorum, having| having >= quorum.rules && reaches(quorum.share, having);
        match self.affinity {
            Affinity::Contrary => false,
            Affinity::Related if self.is_in_small_repository && self.is_of_same_project => {
                reaches(FOR_A_TELLING_NAME, self.support)
            }
            Affinity::Related
                if self.is_of_same_project && meets(FOR_ONE_OF_MANY, self.support) =>
            {
                true
            }
            Affinity::None | Affinity::Related => {
                meets(FOR_A_SILENT_NAME, self.unexplained)
                    && self.specificity >= SPECIFICITY_OF_A_SILENT_NAME
            }
            Affinity::Close
                if self.is_of_same_project && meets(FOR_A_SHARED_LIBRARY, self.support) =>
            {
                true
            }
            // One shared word is as likely to be chance as a name that says nothing.
            Affinity::Close if self.foreign_words > 0 && !self.is_of_same_project => {
                meets(FOR_A_PARTLY_TELLING_NAME, self.unexplained)
                    && self.specificity >= SPECIFICITY_OF_A_SILENT_NAME
            }
            Affinity::Close if self.foreign_words > 0 => {
                meets(FOR_A_PARTLY_TELLING_NAME, self.unexplained)
            }
            Affinity::Close => {
                self.unexplained > 0 && reaches(FOR_A_TELLING_NAME, self.unexplained)
            }
            Affinity::Namesake | Affinity::Exact => reaches(FOR_A_TELLING_NAME, self.support),
        }
    }

    /// As it would be if one importer that has it were not there.
    pub fn without_rule(self, is_explained_there: bool) -> Self {
        let unexplained = self.unexplained.saturating_sub(usize::from(!is_explained_there));
        Candidate { support: self.support.saturating_sub(1), unexplained, ..self }
    }

    pub fn clue(&self) -> Clue {
        match self.affinity {
            Affinity::Namesake | Affinity::Exact => Clue::Name,
            Affinity::Contrary | Affinity::None => Clue::None,
            _ if self.is_of_same_project => Clue::Project,
            _ => Clue::Word,
        }
    }

    pub fn has_only_words_of_import(&self) -> bool {
        self.affinity >= Affinity::Close && self.foreign_words == 0
    }

    fn rank(&self) -> Rank {
        Rank {
            is_namesake: self.affinity >= Affinity::Namesake,
            is_library: !super::is_entry_point(self.label),
            affinity: self.affinity,
            is_unexplained: self.unexplained > 0,
            has_only_words_of_import: self.has_only_words_of_import(),
        }
    }

    /// Whether it fits as well as a provider that few importers have, and more have it.
    pub fn rivals(&self, provider: &Candidate) -> bool {
        provider.support < RULES_FOR_A_SETTLED_PROVIDER
            && self.affinity >= provider.affinity.max(Affinity::Close)
            && self.support > provider.support
            && self.foreign_words <= provider.foreign_words
    }

    /// Whether a rule could have it for the import, in the provider's place.
    pub fn is_plausible(&self) -> bool {
        let may_wrap =
            self.unexplained >= RULES_FOR_A_WRAPPER || self.specificity >= SPECIFICITY_OF_A_WRAPPER;
        self.affinity > Affinity::None || may_wrap && self.label.is_local()
    }
}

/// The convincing candidates that no other beats.
pub fn best<'a>(candidates: &[Candidate<'a>], importers: usize) -> Vec<Candidate<'a>> {
    let mut best: Vec<_> =
        candidates.iter().filter(|it| it.is_convincing(importers)).copied().collect();
    if let Some(exact) = candidates.iter().find(|it| it.affinity == Affinity::Exact) {
        // It yields only to a neighbour that the workspace prefers, as a library that has the
        // header too.
        best.retain(|rival| rival.label.package == exact.label.package);
        if best.is_empty() || exact.is_convincing(importers) {
            return vec![*exact];
        }
    }
    // A library in the import's own folder beats one of the same name elsewhere.
    if best.iter().any(|it| it.is_in_folder) {
        best.retain(|it| it.is_in_folder || it.affinity != Affinity::Namesake);
    }
    let top = best.iter().map(Candidate::rank).max();
    best.retain(|candidate| Some(candidate.rank()) == top);
    keep_near_top(&mut best, TIED_IN_UNEXPLAINED_RULES, |it| it.unexplained);
    keep_near_top(&mut best, TIED_IN_ALL_RULES, |it| it.support);
    keep_near_top(&mut best, TIED_IN_SPECIFICITY, |it| it.specificity.0);
    let named = best.iter().filter(|it| it.affinity >= Affinity::Close);
    if let Some(fewest) = named.map(|it| it.foreign_words).min() {
        best.retain(|candidate| candidate.foreign_words == fewest);
    }
    best
}

fn keep_near_top(candidates: &mut Vec<Candidate>, share: Share, measure: fn(&Candidate) -> usize) {
    let top = candidates.iter().map(measure).max().unwrap_or(0);
    candidates.retain(|candidate| share.is_reached(measure(candidate), top));
}
