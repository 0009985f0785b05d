//! Which labels become which, and how the new ones are spelt.

use rustc_hash::FxHashMap;

use crate::label::{Label, PackagePath, PackageSpec, Repository, Spelling};

/// A package and all beneath it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PackageTree {
    pub repository: Repository,
    pub top: PackagePath,
}

pub enum Redirect {
    Labels(FxHashMap<Label, Label>),
    Tree { from: PackageTree, to: PackageTree },
}

impl Redirect {
    pub fn is_tree(&self) -> bool {
        matches!(self, Redirect::Tree { .. })
    }

    fn package(
        &self,
        repository: &Repository,
        package: &PackagePath,
    ) -> Option<(Repository, PackagePath)> {
        let Redirect::Tree { from, to } = self else { return None };
        let rest =
            from.top.relative(package.as_str()).filter(|_| *repository == from.repository)?;
        // When a tree moves down into itself, what is already there stays.
        let has_arrived = to.repository == from.repository
            && from.top.contains(&to.top)
            && to.top.contains(package);
        let is_special = *repository == Repository::Main
            && matches!(package.as_str(), "visibility" | "conditions");
        Some((to.repository.clone(), to.top.join(rest).ok()?))
            .filter(|_| !has_arrived && !is_special)
    }

    pub fn label(&self, label: &Label) -> Option<Label> {
        match self {
            Redirect::Labels(pairs) => pairs.get(label).cloned(),
            Redirect::Tree { .. } => {
                let (repository, package) = self.package(&label.repository, &label.package)?;
                Some(Label::of(repository, package, label.name.clone()))
            }
        }
    }

    /// Whether some label becomes this one.
    pub fn is_new(&self, label: &Label) -> bool {
        match self {
            Redirect::Labels(pairs) => pairs.values().any(|new| new == label),
            Redirect::Tree { from, to } => {
                let is_in = |tree: &PackageTree| {
                    tree.repository == label.repository && tree.top.contains(&label.package)
                };
                // When a tree moves up, what is still at its old place is not new.
                is_in(to) && !(is_in(from) && to.top.contains(&from.top))
            }
        }
    }

    /// The new text of a package specification, without its `-`.
    pub fn spec(&self, spec: &PackageSpec) -> Option<String> {
        let PackageSpec::Packages { repository, package, recursive } = spec else { return None };
        let (repository, package) = self.package(repository, package)?;
        Some(format!("{repository}//{}", package.file(if *recursive { "..." } else { "" })))
    }

    /// The new text of a string that only starts a label, such as `//old/` or `//old:%s`.
    pub fn prefix(&self, text: &str) -> Option<String> {
        let Redirect::Tree { from, to } = self else { return None };
        let rest = text.strip_prefix(&format!("{}{}", from.repository, from.top))?;
        let new_top = format!("{}{}", to.repository, to.top);
        match rest
            .strip_prefix('/')
            .or((from.top.is_root() && !rest.starts_with(':')).then_some(rest))
        {
            _ if from.top.contains(&to.top) && text.starts_with(&new_top) => None,
            Some(below) => {
                Some(format!("{new_top}{}{below}", if to.top.is_root() { "" } else { "/" }))
            }
            None => rest.starts_with(':').then(|| new_top + rest),
        }
    }
}

/// Writes `new` the way that `old` was written, as far as it can be. `context` is the package in
/// which `old` is read.
pub fn respelled(
    old: Spelling,
    was_local: bool,
    new: &Label,
    context: &PackagePath,
    is_short: bool,
) -> String {
    if old.is_relative() && new.is_in(context) {
        return format!(
            "{}{}",
            if old.has_colon || new.name.starts_with('@') { ":" } else { "" },
            new.name
        );
    }
    (if was_local { old } else { Spelling { repository: "", ..old } }).absolute(new, is_short)
}
