//! Who may depend on what.

use rustc_hash::FxHashSet;

use super::package::Name;
use super::{Attribute, Package, Referent, SelectKeys, TargetRef, Workspace};
use crate::config::Conventions;
use crate::label::{Label, PackagePath, PackageSpec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    Unknown,
}

impl Workspace {
    /// Whether the visibility of `label` lets in what the BUILD file of `from` declares.
    pub fn is_visible(&self, label: &Label, from: &PackagePath) -> Answer {
        let visibility = match &self.referent(label) {
            Referent::Target(target) | Referent::Output(target) => self.target_allows(target, from),
            _ if label.is_in(from) => Answer::Yes,
            Referent::Source(package) => self.file_allows(package, &label.name, from),
            _ => Answer::Unknown,
        };
        // Some versions of Bazel let tests see all of the package that they mirror.
        let may_be_test =
            || !label.is_in(from) && Conventions::builtin().holds_tests_of(from, &label.package);
        if visibility == Answer::No && may_be_test() { Answer::Unknown } else { visibility }
    }

    /// If Bazel would not let `target` depend on `label`: the package that would have to be let in.
    pub fn hidden_from<'t>(&self, target: &'t TargetRef, label: &Label) -> Option<&'t PackagePath> {
        let viewpoint = target.viewpoint(label).filter(|_| self.flags().checks_visibility)?;
        let is_hidden = |from| self.is_visible(label, from) == Answer::No;
        let own = &target.label.package;
        let also_sees_from_package = || {
            // Which of a package's files are targets for its macros differs between versions.
            target.symbolic_macros().any(|call| call.is_finalizer)
                || label.is_in(own) && matches!(self.referent(label), Referent::Source(_))
        };
        (is_hidden(viewpoint) && (!also_sees_from_package() || is_hidden(own))).then_some(viewpoint)
    }

    fn target_allows(&self, target: &TargetRef, from: &PackagePath) -> Answer {
        let home = target.symbolic_macro.as_ref().map_or(&target.label.package, |call| &call.home);
        let is_public_setting = || {
            target.is("config_setting")
                && target.attribute("visibility").is_none()
                && self.flags().select_keys != SelectKeys::LikeDependencies
        };
        if home == from || !target.is_rule() || is_public_setting() {
            return Answer::Yes;
        }
        match target.own_or_default("visibility") {
            Err(_) => Answer::Unknown,
            Ok(Some(visibility)) => self.list_allows(visibility, from),
            Ok(None) if target.symbolic_macro.is_some() => Answer::No,
            Ok(None) => self.unstated_visibility(),
        }
    }

    fn unstated_visibility(&self) -> Answer {
        if self.flags().is_public_by_default { Answer::Yes } else { Answer::No }
    }

    fn file_allows(&self, package: &Package, name: &str, from: &PackagePath) -> Answer {
        if let Some(&Name::Exported(index)) = package.names.get(name) {
            let export = &package.exports[index];
            return match export.attribute("visibility") {
                Some(visibility) => self.list_allows(visibility, from),
                None if export.has_all_attributes => Answer::Yes,
                None => Answer::Unknown,
            };
        }
        let is_build_file = package.build_file.file_name().is_some_and(|file| file == name);
        match package.default("visibility") {
            _ if !package.is_complete => Answer::Unknown,
            _ if !self.flags().exports_used_files && !is_build_file => Answer::No,
            Err(_) => Answer::Unknown,
            Ok(Some(default)) => self.list_allows(default.attribute, from),
            Ok(None) => self.unstated_visibility(),
        }
    }

    fn list_allows(&self, visibility: &Attribute, from: &PackagePath) -> Answer {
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
