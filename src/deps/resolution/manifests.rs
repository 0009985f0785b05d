//! What a language tells of the code of other repositories, with nothing fetched.

use super::{Evidence, Resolution, Verdict};
use crate::deps::facts::Rule;
use crate::diagnostic::Finding;
use crate::label::Label;

/// Names are those of [`crate::deps::Language::lookup_name`].
pub trait Manifests: Send + Sync {
    /// The labels that lock files and declarations give for a name that `importer` imports.
    fn listed(&self, _importer: &Rule, _name: &str) -> Vec<Label> {
        Vec::new()
    }

    /// Whether what is listed is all that can give an import, so that precedent adds no stand-in.
    fn lists_all(&self) -> bool {
        false
    }

    /// In a language with macros: the attribute of a provider that belongs in one of its own.
    fn attribute_of(&self, _provider: &Label) -> Option<&'static str> {
        None
    }

    /// The manifests for `importer` that cannot be read. After a failure, nothing is guessed.
    fn problems(&self, _importer: &Rule) -> Vec<Finding> {
        Vec::new()
    }

    /// Whether a rule of the workspace is known not to have one of the workspace's own names.
    fn denies(&self, _name: &str, _label: &Label) -> bool {
        false
    }

    /// For a name that is not listed: sets what precedent says against what is widely true of a
    /// declared library.
    fn weigh(&self, _name: &str, precedent: Verdict) -> Resolution {
        precedent.on(Evidence::Precedent)
    }
}

/// For a language that has none.
pub struct NoManifests;

impl Manifests for NoManifests {}
