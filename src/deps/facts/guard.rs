//! When an import is compiled: on which operating systems, and how surely.

use std::ops::{BitAnd, BitOr, Not};
use std::sync::LazyLock;

use serde::Deserialize;

/// An operating system that a source can ask for.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct System {
    pub name: String,
    /// Its name under `@platforms//os`.
    pub constraint: Option<String>,
}

impl System {
    /// Those of `config/systems.toml`.
    pub fn all() -> &'static [System] {
        #[derive(Default, Deserialize)]
        struct File {
            systems: Vec<System>,
        }
        static FILE: LazyLock<File> =
            LazyLock::new(|| crate::config::builtin(include_str!("../../../config/systems.toml")));
        &FILE.systems
    }
}

/// A set of the systems in `config/systems.toml`. The bits beyond them stand for every other system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Systems(u32);

impl Systems {
    pub const ALL: Systems = Systems(u32::MAX);
    pub const NONE: Systems = Systems(0);

    pub fn matching(test: impl Fn(&System) -> bool) -> Systems {
        let bits = System::all().iter().enumerate().filter(|(_, system)| test(system));
        Systems(bits.map(|(index, _)| 1 << index).sum())
    }

    pub fn has_unlisted(self) -> bool {
        self.0 >> (u32::BITS - 1) == 1
    }

    /// Each listed system, and whether it is in the set.
    pub fn listed(self) -> impl Iterator<Item = (&'static System, bool)> {
        let all = System::all().iter().enumerate();
        all.map(move |(index, system)| (system, self.0 >> index & 1 == 1))
    }

    pub fn union(self, other: Systems) -> Systems {
        Systems(self.0 | other.0)
    }
}

/// No person writes a longer or deeper condition, and each level reads its text again.
const LONGEST: usize = 4000;
const DEEPEST: u32 = 32;

/// The value of a condition in three-valued logic, for each system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    pub possible: Systems,
    pub certain: Systems,
}

impl Guard {
    pub const ALWAYS: Guard = Guard::on(Systems::ALL);
    pub const NEVER: Guard = Guard::on(Systems::NONE);
    pub const UNKNOWN: Guard = Guard { possible: Systems::ALL, certain: Systems::NONE };

    pub const fn on(systems: Systems) -> Guard {
        Guard { possible: systems, certain: systems }
    }

    /// Holds on the systems that pass `test`. If none does, the condition is about something else, and unknown.
    pub fn of_systems(test: impl Fn(&System) -> bool) -> Guard {
        Some(Systems::matching(test))
            .filter(|&systems| systems != Systems::NONE)
            .map_or(Guard::UNKNOWN, Guard::on)
    }

    /// Whether the operating system alone decides it.
    pub fn is_decided(self) -> bool {
        self.possible == self.certain
    }

    /// Reads an expression of `!`, `&&`, `||` and parentheses. `atom` gives the value of anything else.
    pub fn parse(text: &[u8], atom: &impl Fn(&[u8]) -> Guard) -> Guard {
        if text.len() > LONGEST { Guard::UNKNOWN } else { evaluate(text, atom, 0) }
    }
}

fn evaluate(text: &[u8], atom: &impl Fn(&[u8]) -> Guard, depth: u32) -> Guard {
    let text = text.trim_ascii();
    let inner = |part: &[u8]| evaluate(part, atom, depth + 1);
    if depth > DEEPEST {
        return Guard::UNKNOWN;
    }
    let alternatives = split_outside_parens(text, b"||");
    if alternatives.len() > 1 {
        return alternatives.into_iter().map(inner).fold(Guard::NEVER, BitOr::bitor);
    }
    let conditions = split_outside_parens(text, b"&&");
    if conditions.len() > 1 {
        return conditions.into_iter().map(inner).fold(Guard::ALWAYS, BitAnd::bitand);
    }
    match text {
        [b'!', rest @ ..] => !inner(rest),
        [b'(', inside @ .., b')'] => inner(inside),
        _ => atom(text),
    }
}

fn split_outside_parens<'t>(text: &'t [u8], operator: &[u8; 2]) -> Vec<&'t [u8]> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (index, byte) in text.iter().enumerate() {
        depth += i32::from(*byte == b'(') - i32::from(*byte == b')');
        if depth == 0 && index >= start && text[index..].starts_with(operator) {
            parts.push(&text[start..index]);
            start = index + operator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

impl Not for Guard {
    type Output = Guard;

    fn not(self) -> Guard {
        Guard { possible: Systems(!self.certain.0), certain: Systems(!self.possible.0) }
    }
}

impl BitAnd for Guard {
    type Output = Guard;

    fn bitand(self, other: Guard) -> Guard {
        !(!self | !other)
    }
}

impl BitOr for Guard {
    type Output = Guard;

    fn bitor(self, other: Guard) -> Guard {
        Guard {
            possible: self.possible.union(other.possible),
            certain: self.certain.union(other.certain),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Guard {
        Guard::parse(text.as_bytes(), &|atom| match atom {
            b"yes" => Guard::ALWAYS,
            b"no" => Guard::NEVER,
            _ => Guard::UNKNOWN,
        })
    }

    #[test]
    fn what_is_unknown_matters_only_where_it_could_change_the_result() {
        assert_eq!(parse("no && x"), Guard::NEVER);
        assert_eq!(parse("x || !(no) && (yes || x)"), Guard::ALWAYS);
        assert_eq!(parse("(yes) && (x)"), Guard::UNKNOWN);
        assert_eq!(parse("(no) + (yes)"), Guard::UNKNOWN);
    }

    #[test]
    fn a_bit_is_left_for_the_systems_that_are_not_listed() {
        assert!((1..u32::BITS as usize).contains(&System::all().len()));
    }

    #[test]
    fn deep_nesting_is_unknown() {
        assert_eq!(parse(&format!("{}yes{}", "(".repeat(500), ")".repeat(500))), Guard::UNKNOWN);
    }
}
