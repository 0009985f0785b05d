//! The linter. All rules share one parse, one scope analysis and one walk over a file.
//!
//! A rule, or a family of them, is one file of `rules/`. It says which nodes it wants to see, and
//! reports warnings, which may carry a fix. [`fix`] makes those in rounds.

mod comments;
mod directives;
mod explanation;
mod exports;
mod file;
mod fix;
mod fixing;
mod flow;
#[cfg(test)]
mod manual;
mod module_file;
mod project;
mod rule;
mod rules;
mod selection;
mod shapes;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod types;
mod walk;

pub use directives::listed_names;
pub use explanation::codes;
pub use fix::{Caution, Fix};
pub use fixing::{fix, text_edits};
pub use project::{Place, Project};
pub use rule::Warning;
pub use rules::{move_package_up, unneeded_loads};
pub use selection::{RuleSet, WarningsError};
pub use shapes::docstring_of;
pub use walk::check;

use crate::config::LoadLocations;
use crate::format::FileType;

/// All that the rules know of a file besides its text.
#[derive(Clone, Copy)]
pub struct Subject<'s> {
    /// Without its folder.
    pub name: &'s std::ffi::OsStr,
    pub file_type: FileType,
    pub place: &'s Place,
    pub project: &'s Project<'s>,
    pub rules: &'s RuleSet,
    pub load_locations: &'s LoadLocations,
    pub caution: Caution,
}
