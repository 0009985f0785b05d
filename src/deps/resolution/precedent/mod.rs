//! Learns which label provides an import from the rules that already have both.
//!
//! Imports are decided one at a time, the surest first. Each decision *explains* its label in the rules that have the
//! import, so that the label is no evidence for their other imports. It also counts as declared there from then on.
//!
//! A label that is named for the import's project needs fewer rules. The headers of one folder count together for a small
//! library, as `openssl/ssl.h` and `openssl/bio.h` do. Two labels that always occur together are a tie. What is widely
//! true of a library corrects precedent among the libraries of one package.

mod affinity;
mod candidate;
mod tally;
#[cfg(test)]
mod tests;
mod thresholds;

use rustc_hash::FxHashMap;

pub use affinity::{is_entry_point, label_words, words};
use tally::Tally;
use thresholds::MOST_REPEATS;

use super::{Evidence, Resolution};
use crate::label::Label;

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

impl Verdict {
    pub fn on(self, evidence: Evidence) -> Resolution {
        Resolution { providers: self.providers, alternatives: self.alternatives, evidence }
    }
}

#[derive(Clone, Default)]
pub struct Lesson {
    pub verdict: Verdict,
    /// With any one rule left out, the others still predict that rule's own dependency.
    pub is_confirmed: bool,
}

impl Lesson {
    /// `weigh` sets a verdict against other knowledge. An unconfirmed one yields to all of that.
    pub fn weighed(self, weigh: impl Fn(Verdict) -> Resolution) -> Resolution {
        if self.is_confirmed || self.verdict.providers.is_empty() {
            return weigh(self.verdict);
        }
        let Verdict { providers, alternatives } = &self.verdict;
        let alternatives = [&providers[..], alternatives].concat();
        let otherwise = weigh(Verdict { providers: Vec::new(), alternatives });
        if !otherwise.providers.is_empty() {
            return otherwise;
        }
        Resolution { evidence: Evidence::WeakPrecedent, ..weigh(self.verdict) }
    }
}

/// What the rules teach once they have all that they teach, so that a second run learns nothing new.
pub fn infer(observations: &[Observation], is_dotted: bool) -> FxHashMap<String, Lesson> {
    let mut tally = Tally::new(observations, is_dotted);
    let mut decisions = tally.decide();
    for _ in 0..MOST_REPEATS {
        if !tally.declare_missing(&decisions) {
            break;
        }
        decisions = tally.decide();
    }
    decisions.extend(tally.decide_by_folder(&decisions));
    decisions.iter().map(|decision| tally.lesson(decision)).collect()
}
