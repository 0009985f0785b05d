//! Counts what neighbours have in common. The shares that make a habit are here.

use std::hash::Hash;

use indexmap::{IndexMap, IndexSet};

use super::template::{Blank, Fillings, Template};

/// In percent of the neighbours.
#[derive(Clone, Copy)]
pub struct Share(usize);

/// An attribute that is copied. One rule in five may have a reason to differ.
pub const NEARLY_ALL: Share = Share(80);

/// A kind or a companion. Two of three is a habit, and three of five is none.
pub const MOST: Share = Share(65);

pub const OVER_HALF: Share = Share(51);

/// Two rules can be alike by chance.
pub const SEVERAL: usize = 3;

impl Share {
    pub fn is_met(self, count: usize, total: usize) -> bool {
        count > 0 && 100 * count >= self.0 * total
    }

    pub fn holds_for<T>(self, all: &[T], test: impl Fn(&T) -> bool) -> bool {
        self.is_met(all.iter().filter(|it| test(it)).count(), all.len())
    }
}

pub struct Tally<T> {
    pub value: T,
    pub votes: usize,
}

/// The most common first. Of equally common values, the earlier.
pub fn ranked<T: Hash + Eq>(values: impl IntoIterator<Item = T>) -> Vec<Tally<T>> {
    let mut counts: IndexMap<T, usize> = IndexMap::new();
    values.into_iter().for_each(|value| *counts.entry(value).or_default() += 1);
    let mut all: Vec<_> = counts.into_iter().map(|(value, votes)| Tally { value, votes }).collect();
    all.sort_by_key(|tally| std::cmp::Reverse(tally.votes));
    all
}

pub fn most_common<T: Hash + Eq>(values: impl IntoIterator<Item = T>) -> Option<T> {
    ranked(values).into_iter().next().map(|tally| tally.value)
}

/// One neighbour's code for a value.
pub struct Sample<'a> {
    pub code: String,
    pub fillings: &'a Fillings,
}

/// The templates that give the samples, the most widely true first. Each of `ways` is a set of
/// blanks to try, and in a tie the earlier way wins.
pub fn templates(samples: &[Sample], ways: &[&[Blank]]) -> Vec<Tally<Template>> {
    let mut candidates = IndexSet::new();
    for way in ways {
        for Sample { code, fillings } in samples {
            let open = |template: Template, &blank| template.with_blank(blank, fillings);
            candidates.extend(way.iter().try_fold(Template::fixed(code), open));
        }
    }
    let count = |value: Template| {
        let votes = samples.iter().filter(|it| value.fill(it.fillings) == it.code).count();
        Tally { value, votes }
    };
    let mut all: Vec<_> = candidates.into_iter().map(count).collect();
    all.sort_by_key(|tally| std::cmp::Reverse(tally.votes));
    all
}
