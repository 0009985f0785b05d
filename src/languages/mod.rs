//! The languages whose imports are understood: one folder for each, and the list of them.

mod cc;
mod go;
mod jvm;
mod kotlin;
mod pattern;
mod proto;
mod python;
mod rust;
mod shared;
#[cfg(test)]
mod tests;
mod typescript;

use std::sync::Arc;

use crate::deps::{Language, Languages};
use crate::workspace::Package;

/// Where two of them claim a kind or a file, the earlier wins.
static BUILT_IN: &[&dyn Language] = &[
    &cc::Cc,
    &proto::Proto,
    &jvm::Java,
    &kotlin::Kotlin,
    &python::Python,
    &go::Go,
    &rust::Rust,
    &typescript::TypeScript,
];

/// The built-in languages, and those that the settings of `packages` define.
pub fn of(packages: &[Arc<Package>]) -> Languages {
    Languages::new(BUILT_IN, packages.iter().map(|package| &package.config), pattern::define)
}

/// Whether the name of a file says that it is in a built-in language.
pub fn is_source(path: &str) -> bool {
    BUILT_IN.iter().any(|language| language.claims(path))
}
