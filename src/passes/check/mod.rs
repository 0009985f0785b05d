//! `buildfix check`: reports what Bazel would reject, and a few things that it would let pass in
//! silence.
//! Where the model does not know, nothing is said.

mod cycles;
mod declarations;
mod files;
mod fixes;
mod references;

use std::path::Path;

use rayon::prelude::*;

use super::Outcome;
use crate::diagnostic::Finding;
use crate::workspace::{
    Attribute, Item, SelectedPackage, Selection, Site, Stage, Target, Workspace,
};

pub fn check(workspace: &Workspace, selection: &Selection) -> Outcome {
    let packages = selection.packages(workspace);
    let mut findings = check_without_cycles(workspace, &packages);
    findings.extend(cycles::find(workspace, &packages));
    let checked = packages.iter().map(|selected| selected.targets.len()).sum();
    Outcome {
        findings,
        summary: vec![format!("{} checked", super::counted(checked, "target")).into()],
        ..Outcome::default()
    }
}

/// The search for cycles evaluates all that the packages reach.
pub fn check_without_cycles(workspace: &Workspace, packages: &[SelectedPackage]) -> Vec<Finding> {
    let stage = workspace.progress().start(Stage::Checking, packages.len());
    let all = packages.par_iter().inspect(|_| stage.advance());
    let mut findings: Vec<_> = all.flat_map_iter(|it| check_package(workspace, it)).collect();
    findings.extend(files::check(workspace, packages));
    findings
}

/// What [`check`] finds for one Starlark file, except cycles. It looks no further than the packages
/// that the file names, so its time does not grow with the workspace.
pub fn check_file(workspace: &Workspace, path: &Path) -> Vec<Finding> {
    let mut findings = files::check_one(workspace, path);
    for selected in selected_by(workspace, path) {
        findings.extend(check_package(workspace, &selected));
    }
    findings
}

/// The cycles that the targets of a BUILD file are part of.
pub fn cycles_through(workspace: &Workspace, build_file: &Path) -> Vec<Finding> {
    cycles::find(workspace, &selected_by(workspace, build_file))
}

fn selected_by(workspace: &Workspace, build_file: &Path) -> Vec<SelectedPackage> {
    let package = workspace.package_of_build_file(build_file);
    Selection::of_packages(package.into_iter().map(|it| it.path.clone())).packages(workspace)
}

fn check_package(workspace: &Workspace, selected: &SelectedPackage) -> Vec<Finding> {
    let mut findings = selected.package.problems.clone();
    let Some(file) = &selected.package.file else { return findings };
    let fixer = fixes::Fixer::new(file);
    declarations::check_package(workspace, selected, &mut findings);
    for target in selected.targets.iter().filter(|target| target.is_certain) {
        declarations::check_target(workspace, target, &fixer, &mut findings);
        references::check_target(workspace, target, &fixer, &mut findings);
    }
    findings
}

/// Where to report an item: where it is written, unless a macro computed it.
fn place<'a>(item: &'a Item, call: &'a Site) -> &'a Site {
    if item.site.is_literal() || item.site.is_in(&call.file) { &item.site } else { call }
}

/// The argument of that name, or the whole call if a macro or `**kwargs` supplies it.
fn argument(call: &Site, name: &str) -> Site {
    let argument = call.node().as_call().and_then(|call| call.keyword(name));
    argument.map_or_else(|| call.clone(), |argument| Site::new(&call.file, argument.node))
}

/// Whether Bazel analyses the attribute's labels as dependencies. Some are only named, and a test
/// suite is replaced by its tests beforehand.
fn is_edge(target: &Target, attribute: &Attribute) -> bool {
    let is_only_named = is_toolchain_implementation(target, attribute)
        || ["constraint_setting", "genquery", "test_suite"].iter().any(|kind| target.is(kind));
    attribute.holds_dependencies() && !attribute.is_guess && !is_only_named
}

/// Bazel looks at it only once it has chosen the toolchain.
fn is_toolchain_implementation(target: &Target, attribute: &Attribute) -> bool {
    target.is("toolchain") && &*attribute.name == "toolchain"
}
