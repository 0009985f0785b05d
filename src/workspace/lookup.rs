//! What a label refers to, and who may depend on it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::package::Name;
use super::{Attribute, EntryKind, Package, TargetRef, Workspace};
use crate::config::Conventions;
use crate::label::{Label, PackagePath, PackageSpec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    Unknown,
}

pub enum Referent {
    Target(TargetRef),
    /// A file that this target generates.
    Output(TargetRef),
    /// A file or folder that exists in the package, or one that `exports_files` names.
    Source(Arc<Package>),
    NoSuchTarget(Arc<Package>),
    NoSuchPackage,
    /// In another repository, or in a package that is not fully known.
    Unknown,
}

impl Workspace {
    pub fn target(&self, label: &Label) -> Option<TargetRef> {
        self.package(Some(&label.package).filter(|_| label.is_local())?)?.target(&label.name)
    }

    pub fn referent(&self, label: &Label) -> Referent {
        if !label.is_local() {
            return Referent::Unknown;
        }
        let Some(package) = self.package(&label.package) else {
            let is_special =
                label.package.as_str() == "external" || self.is_in_nested_workspace(&label.package);
            return if is_special { Referent::Unknown } else { Referent::NoSuchPackage };
        };
        let possible_output =
            || package.possible_outputs.get(&label.name).map(|&index| Name::OutputOf(index));
        match package.names.get(&label.name).copied().or_else(possible_output) {
            Some(Name::Target(index)) => Referent::Target(TargetRef { package, index }),
            Some(Name::OutputOf(index)) => Referent::Output(TargetRef { package, index }),
            Some(Name::Exported(_)) => Referent::Source(package),
            None if self.entry_kind(label).is_some() => Referent::Source(package),
            None if package.is_complete => Referent::NoSuchTarget(package),
            None => Referent::Unknown,
        }
    }

    /// What is on disk under a local label's name.
    pub fn entry_kind(&self, label: &Label) -> Option<EntryKind> {
        if &*label.name == "." {
            return Some(EntryKind::Folder);
        }
        let path = label.path();
        self.kind_of(path.strip_suffix("/.").unwrap_or(&path))
    }

    /// If the name of a local label reaches into a subpackage: the label that Bazel wants instead.
    pub fn across_boundary(&self, label: &Label) -> Option<Label> {
        let name = Some(&*label.name).filter(|_| label.is_local())?;
        name.rmatch_indices('/').find_map(|(slash, _)| {
            let package = label.package.join(&name[..slash]).ok()?;
            self.is_package(&package).then(|| Label::new(&package, &name[slash + 1..]))
        })
    }

    /// Whether a target in the package `from` may depend on `label`.
    pub fn is_visible(&self, label: &Label, from: &PackagePath) -> Answer {
        if label.is_in(from) {
            return Answer::Yes;
        }
        let visibility = match &self.referent(label) {
            Referent::Target(target) | Referent::Output(target) => self.target_allows(target, from),
            Referent::Source(package) => self.file_allows(package, &label.name, from),
            _ => Answer::Unknown,
        };
        // Some versions of Bazel let tests see all of the package that they mirror.
        if visibility == Answer::No && Conventions::builtin().holds_tests_of(from, &label.package) {
            return Answer::Unknown;
        }
        visibility
    }

    fn target_allows(&self, target: &TargetRef, from: &PackagePath) -> Answer {
        let is_stated = target.attribute("visibility").is_some();
        match target.own_or_default("visibility") {
            _ if !target.is_rule() || target.is("config_setting") && !is_stated => Answer::Yes,
            Err(_) => Answer::Unknown,
            Ok(_) if target.in_symbolic_macro && !is_stated => Answer::Unknown,
            Ok(visibility) => self.list_allows(visibility, from),
        }
    }

    fn file_allows(&self, package: &Package, name: &str, from: &PackagePath) -> Answer {
        let (declaration, attribute, unless_stated) = match package.names.get(name) {
            Some(&Name::Exported(index)) => (package.exports.get(index), "visibility", Answer::Yes),
            _ if !package.is_complete => return Answer::Unknown,
            _ => (package.defaults.as_ref(), "default_visibility", Answer::No),
        };
        match declaration
            .map(|declaration| (declaration.attribute(attribute), declaration.has_all_attributes))
        {
            Some((Some(visibility), _)) => self.list_allows(Some(visibility), from),
            Some((None, false)) => Answer::Unknown,
            _ => unless_stated,
        }
    }

    fn list_allows(&self, visibility: Option<&Attribute>, from: &PackagePath) -> Answer {
        let Some(visibility) = visibility else { return Answer::No };
        let mut is_known = visibility.is_complete;
        let (mut pending, mut seen): (Vec<_>, FxHashSet<_>) =
            (visibility.labels().cloned().collect(), FxHashSet::default());
        while let Some(label) = pending.pop() {
            if let Some(spec) = PackageSpec::of_visibility(&label) {
                if spec.covers(from) {
                    return Answer::Yes;
                }
                continue;
            }
            let Some(group) = self.target(&label).filter(|target| target.is("package_group"))
            else {
                is_known = false;
                continue;
            };
            if !seen.insert(label) {
                continue;
            }
            // A negation holds within its own group only.
            let any_covers = |negated| {
                let entries = group
                    .items("packages")
                    .iter()
                    .filter(|item| item.text.starts_with('-') == negated);
                entries
                    .filter_map(|item| self.package_spec(item.text.trim_start_matches('-')))
                    .any(|spec| spec.covers(from))
            };
            if any_covers(false) && !any_covers(true) {
                return Answer::Yes;
            }
            is_known &= group.knows("packages") && group.knows("includes");
            pending.extend(group.labels("includes").cloned());
        }
        if is_known { Answer::No } else { Answer::Unknown }
    }
}
