//! Learns which label provides an import from the rules that already have both.
//!
//! Imports are decided one at a time, the surest first. Each decision *explains* its label in the rules that have the
//! import, so that the label is no evidence for their other imports. It also counts as declared there from then on.

mod affinity;
mod evidence;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

pub use affinity::{is_entry_point, is_of_same_project, shares_a_word};
use evidence::Evidence;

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

/// What the rules teach once they have all that they teach, so that a second run learns nothing new.
pub fn infer(observations: &[Observation], is_dotted: bool) -> FxHashMap<String, Verdict> {
    const MOST_REPEATS: usize = 3;
    let mut evidence = Evidence::new(observations, is_dotted);
    let mut decisions = evidence.decide();
    for _ in 0..MOST_REPEATS {
        if !evidence.declare_missing(&decisions) {
            break;
        }
        decisions = evidence.decide();
    }
    decisions.extend(evidence.decide_by_folder(&decisions));
    decisions.iter().map(|decision| evidence.verdict(decision)).collect()
}
