//! The differences between a package before and after an edit.
//!
//! A pass evaluates its own result, and decides from these whether it did what was meant.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::diagnostic::Finding;
use crate::label::Label;
use crate::workspace::{Attribute, Declaration, Item, Package, Target};

/// Which target after the edit is which target before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    ByName,
    /// In the order in which they are made, for an edit that may change names.
    ByPosition,
}

pub struct Differences<'a> {
    pub before: &'a Package,
    pub after: &'a Package,
    /// The targets that have no counterpart.
    pub targets: GainsAndLosses<'a, Target>,
    /// Those that have one, in their order before the edit.
    pub kept: Vec<TargetPair<'a>>,
}

#[derive(Clone, Copy)]
pub struct TargetPair<'a> {
    pub before: &'a Target,
    pub after: &'a Target,
}

/// One attribute, which at least one side has. It need not have changed.
#[derive(Clone, Copy)]
pub struct AttributePair<'a> {
    /// `None` for an argument of `package()` or `exports_files()`.
    pub target: Option<TargetPair<'a>>,
    pub name: &'a str,
    pub before: Option<&'a Attribute>,
    pub after: Option<&'a Attribute>,
    /// All of it was known, if only that it is not set, and now it is not.
    pub became_unknown: bool,
}

/// Repeats count: a second copy is a gain.
pub struct GainsAndLosses<'a, T> {
    /// Of the package after the edit, in order.
    pub gained: Vec<&'a T>,
    /// Of the package before it, in order.
    pub lost: Vec<&'a T>,
}

impl<'a> Differences<'a> {
    pub fn between(before: &'a Package, after: &'a Package, pairing: Pairing) -> Differences<'a> {
        let (old, new) = (&before.targets, &after.targets);
        let (targets, kept) = match pairing {
            Pairing::ByPosition => {
                let surplus =
                    |own: &'a [Target], other: &[Target]| own.iter().skip(other.len()).collect();
                let pairs = old.iter().zip(new).map(|(before, after)| TargetPair { before, after });
                (
                    GainsAndLosses { gained: surplus(new, old), lost: surplus(old, new) },
                    pairs.collect(),
                )
            }
            Pairing::ByName => {
                let by_label: FxHashMap<_, _> = new.iter().map(|it| (&it.label, it)).collect();
                let pair = |before: &'a Target| {
                    Some(TargetPair { before, after: by_label.get(&before.label)? })
                };
                let targets = GainsAndLosses::between(old, new, |target| &target.label);
                (targets, old.iter().filter_map(pair).collect())
            }
        };
        Differences { before, after, targets, kept }
    }

    /// Those of the kept targets, and then those of `package()` and `exports_files()`.
    pub fn attributes(&self) -> impl Iterator<Item = AttributePair<'a>> {
        let (before, after) = (self.before, self.after);
        let exports = (0..before.exports.len().max(after.exports.len()))
            .map(|index| [before.exports.get(index), after.exports.get(index)]);
        let declared = std::iter::once([before.defaults.as_ref(), after.defaults.as_ref()])
            .chain(exports)
            .flat_map(|sides| pair_attributes(None, sides.map(Arguments::of_declaration)));
        self.kept.iter().flat_map(|pair| pair.attributes()).chain(declared)
    }

    /// A message can hold a line number or a label that the edit changed. So a problem is not new
    /// if another with the same code has gone.
    pub fn new_problems(&self) -> Vec<&'a Finding> {
        let (old, new) = (&self.before.problems, &self.after.problems);
        let reworded = GainsAndLosses::between(old, new, |it| (it.code, it.message.as_str()));
        GainsAndLosses::between(reworded.lost, reworded.gained, |problem| problem.code).gained
    }
}

impl<'a> TargetPair<'a> {
    /// In the order of their names.
    pub fn attributes(self) -> impl Iterator<Item = AttributePair<'a>> {
        pair_attributes(Some(self), [self.before, self.after].map(Arguments::of_target))
    }
}

impl<'a> AttributePair<'a> {
    /// An item is the same if it means the same, however it is spelt, and stands under the same
    /// key of a `select()`. One that moves to another branch is lost and gained.
    pub fn items(&self) -> GainsAndLosses<'a, Item> {
        let items = |side: Option<&'a Attribute>| side.map_or(&[][..], |it| &it.items);
        GainsAndLosses::between(items(self.before), items(self.after), |item| {
            let branch = item.condition.as_ref().map(|it| it.key().map(Meaning::of));
            (Meaning::of(item), branch)
        })
    }

    /// The keys of its `select()` calls, without the default condition.
    pub fn conditions(&self) -> GainsAndLosses<'a, Item> {
        let keys = |side: Option<&'a Attribute>| {
            Vec::from_iter(side.into_iter().flat_map(Attribute::conditions))
        };
        GainsAndLosses::between(keys(self.before), keys(self.after), Meaning::of)
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Meaning<'a> {
    Label(&'a Label),
    Text(&'a str),
}

impl Meaning<'_> {
    fn of(item: &Item) -> Meaning<'_> {
        item.label.as_ref().map_or(Meaning::Text(&item.text), Meaning::Label)
    }
}

/// The attributes of a target or a declaration.
struct Arguments<'a> {
    attributes: &'a [Attribute],
    has_all: bool,
}

impl<'a> Arguments<'a> {
    fn of_target(target: &'a Target) -> Arguments<'a> {
        Arguments { attributes: &target.attributes, has_all: target.has_all_attributes }
    }

    fn of_declaration(declaration: Option<&'a Declaration>) -> Arguments<'a> {
        match declaration {
            Some(it) => Arguments { attributes: &it.attributes, has_all: it.has_all_attributes },
            None => Arguments { attributes: &[], has_all: true },
        }
    }

    fn get(&self, name: &str) -> Option<&'a Attribute> {
        self.attributes.iter().find(|attribute| &*attribute.name == name)
    }

    fn knows(&self, name: &str) -> bool {
        self.get(name).map_or(self.has_all, |attribute| attribute.is_complete)
    }
}

fn pair_attributes<'a>(
    target: Option<TargetPair<'a>>,
    [old, new]: [Arguments<'a>; 2],
) -> impl Iterator<Item = AttributePair<'a>> {
    let names: BTreeSet<_> =
        old.attributes.iter().chain(new.attributes).map(|it| &*it.name).collect();
    names.into_iter().map(move |name| AttributePair {
        target,
        name,
        before: old.get(name),
        after: new.get(name),
        became_unknown: old.knows(name) && !new.knows(name),
    })
}

impl<'a, T> GainsAndLosses<'a, T> {
    fn between<K: Eq + Hash>(
        before: impl IntoIterator<Item = &'a T> + Clone,
        after: impl IntoIterator<Item = &'a T> + Clone,
        key: impl Fn(&'a T) -> K,
    ) -> GainsAndLosses<'a, T> {
        // Nearly every list is as it was.
        if before.clone().into_iter().map(&key).eq(after.clone().into_iter().map(&key)) {
            return GainsAndLosses { gained: Vec::new(), lost: Vec::new() };
        }
        let gained = unmatched(after.clone(), before.clone(), &key);
        GainsAndLosses { gained, lost: unmatched(before, after, &key) }
    }
}

/// What is left of `own` once each of `others` has taken away the first that equals it.
fn unmatched<'a, T, K: Eq + Hash>(
    own: impl IntoIterator<Item = &'a T>,
    others: impl IntoIterator<Item = &'a T>,
    key: impl Fn(&'a T) -> K,
) -> Vec<&'a T> {
    let mut counts: FxHashMap<K, usize> = FxHashMap::default();
    for other in others {
        *counts.entry(key(other)).or_default() += 1;
    }
    let mut left = Vec::new();
    for thing in own {
        match counts.get_mut(&key(thing)) {
            Some(count @ 1..) => *count -= 1,
            _ => left.push(thing),
        }
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::label::PackagePath;
    use crate::workspace::Workspace;

    /// One line for each difference between two BUILD files.
    fn differences(before: &str, after: &str, pairing: Pairing) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let workspace = Workspace::open(folder.path().to_owned());
        let [before, after] = [before, after]
            .map(|text| workspace.evaluate_text(&PackagePath::default(), text.into()));
        let found = Differences::between(&before, &after, pairing);
        let mut lines = Vec::new();
        lines.extend(found.targets.lost.iter().map(|target| format!("-{}", target.label)));
        lines.extend(found.targets.gained.iter().map(|target| format!("+{}", target.label)));
        for pair in found.attributes() {
            for changes in [pair.items(), pair.conditions()] {
                for (sign, items) in [('-', changes.lost), ('+', changes.gained)] {
                    lines.extend(items.iter().map(|item| {
                        let key = item.condition.as_ref().and_then(|condition| condition.key());
                        let condition = key.map(|key| format!(" if {}", key.text));
                        format!(
                            "{} {sign}{}{}",
                            pair.name,
                            item.text,
                            condition.unwrap_or_default()
                        )
                    }));
                }
            }
            lines.extend(pair.became_unknown.then(|| format!("{} unknown", pair.name)));
        }
        lines.extend(found.new_problems().iter().map(|problem| problem.message.clone()));
        lines
    }

    fn of_sources(before: &str, after: &str) -> Vec<String> {
        let [before, after] =
            [before, after].map(|srcs| format!("filegroup(name = 'a', srcs = {srcs})"));
        differences(&before, &after, Pairing::ByName)
    }

    #[test]
    fn spelling_and_order_are_no_difference() {
        assert_eq!(of_sources("['//b:b', ':c']", "['c', '//b']"), [""; 0]);
    }

    #[test]
    fn a_second_copy_is_a_gain() {
        assert_eq!(of_sources("['b', 'c']", "['b', ':b']"), ["srcs -c", "srcs +:b"]);
    }

    #[test]
    fn an_item_comes_with_its_condition() {
        let found = of_sources("['b'] + select({':x': []})", "select({':x': ['b'], ':y': []})");
        assert_eq!(found, ["srcs -b", "srcs +b if :x", "srcs +:y"]);
    }

    #[test]
    fn a_value_can_become_unknown() {
        assert_eq!(of_sources("['b']", "['b'] + hidden()"), ["srcs unknown"]);
        assert_eq!(of_sources("hidden()", "hidden() + ['b']"), ["srcs +b"]);
    }

    #[test]
    fn a_new_name_is_a_new_target_only_by_name() {
        let (before, after) = ("filegroup(name = 'a')", "filegroup(name = 'b')");
        assert_eq!(differences(before, after, Pairing::ByName), ["-//:a", "+//:b"]);
        assert_eq!(differences(before, after, Pairing::ByPosition), ["name -a", "name +b"]);
        assert_eq!(differences(before, "", Pairing::ByPosition), ["-//:a"]);
    }

    #[test]
    fn the_arguments_of_declarations_count() {
        let found = differences("", "exports_files(['x'])", Pairing::ByName);
        assert_eq!(found, ["srcs +x"]);
    }

    #[test]
    fn a_problem_that_only_moved_is_not_new() {
        let twice = "filegroup(name = 'a')\nfilegroup(name = 'a')\n";
        assert_eq!(differences(twice, &format!("\n{twice}"), Pairing::ByName), [""; 0]);
        let found = differences(twice, &format!("{twice}glob(['/x'])"), Pairing::ByName);
        assert_eq!(
            found,
            ["the glob pattern \"/x\" is invalid: it must be relative to the package"]
        );
    }
}
