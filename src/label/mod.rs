//! Labels, target patterns and package specifications. No I/O.

mod names;
mod package_spec;
mod pattern;
mod spelling;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

pub use names::{LabelError, PackagePath, check_target_name};
pub use package_spec::PackageSpec;
pub use pattern::{Pattern, Targets};
pub use spelling::Spelling;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Repository {
    /// The workspace itself: `//`, `@//` or `@@//`.
    Main,
    /// `@name`
    Apparent(Arc<str>),
    /// `@@name`
    Canonical(Arc<str>),
}

impl Repository {
    pub fn name(&self) -> Option<&str> {
        match self {
            Repository::Main => None,
            Repository::Apparent(name) | Repository::Canonical(name) => Some(name),
        }
    }
}

impl fmt::Display for Repository {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Repository::Main => Ok(()),
            Repository::Apparent(name) => write!(f, "@{name}"),
            Repository::Canonical(name) => write!(f, "@@{name}"),
        }
    }
}

/// An absolute label. It displays in full, as `//package:name`. Labels are the keys of most tables,
/// so one is a pointer to its parts and to their hash.
#[derive(Clone, Debug)]
pub struct Label(Arc<Parts>);

#[derive(Debug, PartialEq, Eq)]
pub struct Parts {
    hash: u64,
    pub repository: Repository,
    pub package: PackagePath,
    pub name: Arc<str>,
}

impl Deref for Label {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

impl PartialEq for Label {
    fn eq(&self, other: &Label) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || *self.0 == *other.0
    }
}

impl Eq for Label {}

impl Hash for Label {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Label {
    fn cmp(&self, other: &Label) -> Ordering {
        (self.repository.cmp(&other.repository))
            .then_with(|| self.package.cmp(&other.package))
            .then_with(|| self.name.cmp(&other.name))
    }
}

impl PartialOrd for Label {
    fn partial_cmp(&self, other: &Label) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Label {
    pub fn of(repository: Repository, package: PackagePath, name: impl Into<Arc<str>>) -> Label {
        let name = name.into();
        let hash = FxBuildHasher.hash_one((&repository, &package, &name));
        Label(Arc::new(Parts { hash, repository, package, name }))
    }

    /// A label of the main repository.
    pub fn new(package: &PackagePath, name: impl Into<Arc<str>>) -> Label {
        Label::of(Repository::Main, package.clone(), name)
    }

    /// The label of this name in the same package.
    pub fn with_name(&self, name: impl Into<Arc<str>>) -> Label {
        Label::of(self.repository.clone(), self.package.clone(), name)
    }

    pub fn with_repository(&self, repository: Repository) -> Label {
        Label::of(repository, self.package.clone(), self.name.clone())
    }

    /// Reads `text` as it would be read in the package `context`. It does not know the workspace's
    /// own name:
    /// `Workspace::label` does.
    pub fn parse(text: &str, context: &PackagePath) -> Result<Label, LabelError> {
        Ok(Spelling::parse(text)?.resolve(context))
    }

    pub fn is_local(&self) -> bool {
        self.repository == Repository::Main
    }

    pub fn is_in(&self, package: &PackagePath) -> bool {
        self.is_local() && self.package == *package
    }

    /// Where the file of this name would be, from the root of its repository.
    pub fn path(&self) -> String {
        self.package.file(&self.name)
    }

    /// The absolute spelling without a name that the rest implies: `//a` for `//a:a`, `@r` for
    /// `@r//:r`.
    pub fn short(&self) -> String {
        match &self.repository {
            Repository::Apparent(repository)
                if self.package.is_root() && *repository == self.name =>
            {
                format!("@{repository}")
            }
            repository if !self.package.is_root() && self.package.last_segment() == &*self.name => {
                format!("{repository}{}", self.package)
            }
            _ => self.to_string(),
        }
    }

    /// How the BUILD file of `package` conventionally names this rule.
    pub fn short_in(&self, package: &PackagePath) -> String {
        if self.is_in(package) { format!(":{}", self.name) } else { self.short() }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}:{}", self.repository, self.package, self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Label, LabelError> {
        Label::parse(text, &PackagePath::parse("my/app").unwrap())
    }

    #[test]
    fn every_form_resolves() {
        for (text, full, short) in [
            ("x.cc", "//my/app:x.cc", "//my/app:x.cc"),
            (":app", "//my/app:app", "//my/app"),
            ("//a/b", "//a/b:b", "//a/b"),
            ("//:a/b", "//:a/b", "//:a/b"),
            ("@r", "@r//:r", "@r"),
            ("@@r+//:r+", "@@r+//:r+", "@@r+//:r+"),
            ("@//a", "//a:a", "//a"),
            ("@@//a:b c", "//a:b c", "//a:b c"),
            ("data/.", "//my/app:data/.", "//my/app:data/."),
        ] {
            let label = parse(text).unwrap();
            assert_eq!((label.to_string().as_str(), label.short().as_str()), (full, short));
        }
    }

    #[test]
    fn what_bazel_rejects_is_an_error() {
        for text in [
            "", ":", "//", "//a/", "//a//b", "//a:b/", "../x", "a/./b", "/a", "a:b", "//a:b:c",
            "a\\b", "@a b", "@", "//a/...",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
