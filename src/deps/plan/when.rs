//! The configurations in which a rule has, or needs, a dependency.

use crate::label::Label;
use crate::workspace::{Condition, Item};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum When {
    Always,
    Under(Branches),
}

/// All branches of a `select()`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branches(pub Vec<Branch>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    pub key: Label,
    /// Whether the dependency goes under it.
    pub is_chosen: bool,
}

impl Branches {
    /// `None` if a key is not known.
    pub fn of(condition: &Condition) -> Option<Branches> {
        let branches = condition.select.keys.iter().enumerate().map(|(branch, key)| {
            Some(Branch {
                key: key.as_ref()?.label.clone()?,
                is_chosen: branch == condition.branch,
            })
        });
        branches.collect::<Option<_>>().map(Branches)
    }

    pub fn keys(&self) -> impl Iterator<Item = &Label> {
        self.0.iter().map(|branch| &branch.key)
    }

    pub fn chosen(&self) -> impl Iterator<Item = &Label> {
        self.0.iter().filter(|branch| branch.is_chosen).map(|branch| &branch.key)
    }

    pub fn has_only_keys_of(&self, other: &Branches) -> bool {
        self.keys().all(|key| other.keys().any(|it| it == key))
    }

    /// `None` if one `select()` cannot say it.
    pub fn or(&self, other: &Branches) -> Option<Branches> {
        let (outer, inner) =
            if other.has_only_keys_of(self) { (self, other) } else { (other, self) };
        // The default of the smaller one also holds under the keys that only the larger one has.
        let has_other_default = inner.chosen().any(is_default) && !outer.has_only_keys_of(inner);
        if !inner.has_only_keys_of(outer) || has_other_default {
            return None;
        }
        let merged = outer.0.iter().map(|Branch { key, is_chosen }| Branch {
            key: key.clone(),
            is_chosen: *is_chosen || inner.chosen().any(|it| it == key),
        });
        Some(Branches(merged.collect()))
    }
}

impl When {
    /// `None` if a key of the condition is not known.
    pub fn of(condition: Option<&Condition>) -> Option<When> {
        condition.map_or(Some(When::Always), |it| Branches::of(it).map(When::Under))
    }

    /// `None` if one `select()` cannot say it. Two could both hold, and Bazel rejects a label that
    /// is listed twice.
    pub fn or(&self, other: &When) -> Option<When> {
        match (self, other) {
            (When::Under(one), When::Under(other)) => one.or(other).map(When::Under),
            _ => Some(When::Always),
        }
    }

    /// Whether the two are the same, but for keys that add nothing.
    pub fn holds_just_when(&self, other: &When) -> bool {
        let (When::Under(one), When::Under(other)) = (self, other) else { return self == other };
        // A key that is not written goes with the default.
        let holds = |branches: &Branches, key: &Label| {
            let written = branches.0.iter().find(|branch| branch.key == *key);
            written.map_or_else(|| branches.chosen().any(is_default), |branch| branch.is_chosen)
        };
        one.keys().chain(other.keys()).all(|key| holds(one, key) == holds(other, key))
    }

    /// A dependency that every branch has needs no `select()`.
    pub fn simplified(self) -> When {
        match &self {
            When::Under(Branches(all)) if all.iter().all(|branch| branch.is_chosen) => When::Always,
            _ => self,
        }
    }
}

fn is_default(key: &Label) -> bool {
    key.package.as_str() == "conditions" && &*key.name == "default"
}

/// Whether two entries can be in one configuration.
pub fn can_coincide(one: &Item, other: &Item) -> bool {
    let (Some(one), Some(other)) = (&one.condition, &other.condition) else { return true };
    let key = |condition: &Condition| condition.key().and_then(|key| key.label.clone());
    let has_key_of = |own: &Condition, foreign: &Condition| {
        let mut keys = own.select.keys.iter().flatten();
        keys.any(|it| !it.is_default_condition() && it.label == key(foreign))
    };
    key(one) == key(other) || !(has_key_of(one, other) || has_key_of(other, one))
}
