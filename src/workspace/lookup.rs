//! What a label refers to.

use std::sync::Arc;

use super::package::Name;
use super::{EntryKind, Package, TargetRef, Workspace};
use crate::label::Label;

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
}
