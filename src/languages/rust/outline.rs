//! What one file says of its modules, their names, and the conditions of its parts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cfg::{Cfg, Options};
use crate::deps::facts::Guard;

#[derive(Default)]
pub struct Outline {
    /// The file's own comes first, and each inline one after the one that holds it.
    pub modules: Vec<Module>,
    /// Each comes after the one that it lies in.
    pub conditions: Vec<Condition>,
    /// Where each import stands, by its offset. One in a comment or a string has no place.
    pub places: FxHashMap<u32, Place>,
    /// The crates of which it uses something that is surely no procedural macro.
    pub libraries: FxHashSet<String>,
    /// The path of each `use` that has more than one word.
    pub used_paths: Vec<Vec<String>>,
    /// The crates that its macros may name in the code of those who call them.
    pub expands_to: FxHashSet<String>,
    /// The first words of the paths in its strings, from which a procedural macro can make code.
    pub in_strings: FxHashSet<String>,
    /// Its functions and `macro_rules!`, which `use name;` can bring in as it does a crate.
    pub defined: FxHashSet<String>,
    /// It has a `pub` item or exports a macro.
    pub has_public_items: bool,
    /// It defines a symbol for the linker.
    pub exports_symbols: bool,
    /// It has an `extern` block.
    pub imports_symbols: bool,
    /// It defines `main` at its top level.
    pub has_main: bool,
}

#[derive(Default)]
pub struct Module {
    /// The names that `use` and `extern crate ... as` bind, in its functions too.
    pub bound: FxHashSet<String>,
    /// Those of them that `extern crate` binds. At a crate's root, they hold in every module.
    pub renamed_crates: Vec<String>,
    /// The path before each `::*`.
    pub globs: Vec<Vec<String>>,
    pub children: Vec<Child>,
    /// It has an `include!`, which can bring any name.
    pub includes_code: bool,
}

/// A `mod` item.
pub struct Child {
    pub name: String,
    /// What `#[path]` gives. `cfg_attr` can give several.
    pub paths: Vec<String>,
    /// Its index in [`Outline::modules`], if it has a body.
    pub inline: Option<usize>,
    pub condition: Option<usize>,
}

pub struct Condition {
    pub outer: Option<usize>,
    pub predicate: Cfg,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub module: usize,
    /// An index in [`Outline::conditions`].
    pub condition: Option<usize>,
    /// After `::` or `extern crate`, a name is a crate's whatever is in scope.
    pub is_absolute: bool,
    /// The name is the whole path of a `use`.
    pub is_alone: bool,
}

/// The value of each of a file's conditions.
pub struct Values(Vec<Guard>);

impl Values {
    pub fn of(&self, condition: Option<usize>) -> Guard {
        condition.and_then(|index| self.0.get(index).copied()).unwrap_or(Guard::ALWAYS)
    }
}

impl Outline {
    pub fn values(&self, options: &Options) -> Values {
        let mut values = Values(Vec::with_capacity(self.conditions.len()));
        for Condition { outer, predicate } in &self.conditions {
            values.0.push(values.of(*outer) & predicate.value(options));
        }
        values
    }
}
