//! Walks over the graph of rules.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::facts::RuleId;
use crate::workspace::Answer;

/// `starts` and all that `next` leads to from them, each once, nearest first.
pub fn reachable<I: IntoIterator<Item = RuleId>>(
    starts: impl IntoIterator<Item = RuleId>,
    mut next: impl FnMut(RuleId) -> I,
) -> impl Iterator<Item = RuleId> {
    let mut seen = FxHashSet::default();
    let mut pending: VecDeque<_> = starts.into_iter().filter(|&id| seen.insert(id)).collect();
    let mut last = None;
    std::iter::from_fn(move || {
        pending.extend(last.into_iter().flat_map(&mut next).filter(|&id| seen.insert(id)));
        last = pending.pop_front();
        last
    })
}

/// Whether one of `rules` passes `test`. After `limit` that do not, the answer is unknown.
pub fn any_within(
    limit: usize,
    mut rules: impl Iterator<Item = RuleId>,
    test: impl FnMut(RuleId) -> bool,
) -> Answer {
    if rules.by_ref().take(limit).any(test) {
        return Answer::Yes;
    }
    if rules.next().is_some() { Answer::Unknown } else { Answer::No }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_gives_up_does_not_say_no() {
        let search = |limit, wanted| {
            any_within(limit, (0..5).map(RuleId::at), |id| id == RuleId::at(wanted))
        };
        assert_eq!(search(3, 2), Answer::Yes);
        assert_eq!(search(3, 4), Answer::Unknown);
        assert_eq!(search(5, 9), Answer::No);
    }
}
