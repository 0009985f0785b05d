//! The targets that patterns, or changed files, pick out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::boundaries::PACKAGES_IN_A_JOB;
use super::{EntryKind, Package, Referent, Stage, Target, TargetRef, Workspace};
use crate::diagnostic::Finding;
use crate::format::is_starlark_name;
use crate::label::{Label, PackagePath, Pattern, Repository, Targets};

/// It holds names, so it stays valid from one view of the workspace to the next.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    packages: BTreeMap<PackagePath, Chosen>,
    /// Folders that could not be read.
    pub failures: Vec<Finding>,
}

#[derive(Clone, Debug, Default)]
struct Chosen {
    /// With `is_whole`, the exceptions.
    names: BTreeSet<Arc<str>>,
    is_whole: bool,
    with_files: bool,
    /// Reached by its name, so `exclude` does not apply.
    is_explicit: bool,
}

impl Chosen {
    fn has(&self, name: &str) -> bool {
        self.is_whole != self.names.contains(name)
    }
}

pub struct SelectedPackage {
    pub package: Arc<Package>,
    /// In the order in which the BUILD file makes them.
    pub targets: Vec<TargetRef>,
    /// Whether the package as a whole was asked for, and not just some of its targets.
    pub is_whole: bool,
    /// Whether its files were asked for too.
    pub with_files: bool,
    chosen: Chosen,
}

impl SelectedPackage {
    pub fn has(&self, name: &str) -> bool {
        self.chosen.has(name)
    }
}

/// A file with the name of a Starlark file.
pub struct StarlarkFile {
    /// From the root.
    pub path: PathBuf,
    pub is_link: bool,
}

impl Selection {
    /// As `//...`.
    pub fn everything(workspace: &Workspace) -> Selection {
        let (paths, failures) = workspace.package_paths_under(&PackagePath::default());
        let whole = Chosen { is_whole: true, ..Chosen::default() };
        Selection {
            packages: paths.into_iter().map(|path| (path, whole.clone())).collect(),
            failures,
        }
    }

    pub fn of_packages(paths: impl Iterator<Item = PackagePath>) -> Selection {
        let whole = Chosen { is_whole: true, ..Chosen::default() };
        Selection {
            packages: paths.map(|path| (path, whole.clone())).collect(),
            failures: Vec::new(),
        }
    }

    /// The targets of `packages` that are wanted.
    pub fn of_some(
        packages: &[Arc<Package>],
        is_wanted: impl Fn(&Package, &Target) -> bool,
    ) -> Selection {
        let chosen = |package: &Arc<Package>| {
            let (wanted, others): (Vec<_>, Vec<_>) =
                package.targets.iter().partition(|target| is_wanted(package, target));
            let names = others.iter().map(|target| target.label.name.clone()).collect();
            let chosen = Chosen { names, is_whole: true, ..Chosen::default() };
            (!wanted.is_empty()).then(|| (package.path.clone(), chosen))
        };
        Selection { packages: packages.iter().filter_map(chosen).collect(), failures: Vec::new() }
    }

    /// Evaluates the selected packages in parallel. They are in order.
    pub fn packages(&self, workspace: &Workspace) -> Vec<SelectedPackage> {
        let load = |(path, chosen): (&PackagePath, &Chosen)| {
            let package = workspace.package(path)?;
            if !chosen.is_explicit
                && package
                    .config
                    .excludes_below(workspace.root(), &workspace.root().join(&package.build_file))
            {
                return None;
            }
            let targets =
                package.target_refs().filter(|target| chosen.has(&target.label.name)).collect();
            Some(SelectedPackage {
                package,
                targets,
                is_whole: chosen.is_whole,
                with_files: chosen.with_files,
                chosen: chosen.clone(),
            })
        };
        let stage = workspace.progress().start(Stage::Evaluating, self.packages.len());
        Vec::from_iter(&self.packages)
            .into_par_iter()
            .with_max_len(PACKAGES_IN_A_JOB)
            .inspect(|_| stage.advance())
            .filter_map(load)
            .collect()
    }

    /// Adds or subtracts what `pattern` names. It is an error to add what does not exist.
    pub fn apply(&mut self, workspace: &Workspace, pattern: &Pattern) -> Result<(), String> {
        let mut repository = pattern.repository.clone();
        workspace.recognize_own_name(&mut repository);
        if repository != Repository::Main {
            return Err(format!(
                "{repository} is another repository, and only this workspace can be changed"
            ));
        }
        match &pattern.targets {
            Targets::Named(name) if pattern.subtracts => {
                self.choose(&Label::new(&pattern.package, name.clone()), false)
            }
            Targets::Named(name) => {
                let label = Label::new(&pattern.package, name.clone());
                let is_broken = workspace
                    .package(&label.package)
                    .is_some_and(|package| package.failures().next().is_some());
                if !is_broken
                    && !matches!(
                        workspace.referent(&label),
                        Referent::Target(_) | Referent::Output(_) | Referent::Source(_)
                    )
                {
                    return Err(workspace.describe_missing(&label));
                }
                self.choose(&label, true);
                self.packages.entry(label.package.clone()).or_default().is_explicit = true;
            }
            _ if pattern.subtracts => self.packages.retain(|path, _| !pattern.covers(path)),
            targets => {
                let paths = match pattern.recursive {
                    true => {
                        let (paths, failures) = workspace.package_paths_under(&pattern.package);
                        self.failures.extend(failures);
                        paths
                    }
                    false => Vec::from_iter(
                        Some(pattern.package.clone()).filter(|path| workspace.is_package(path)),
                    ),
                };
                if paths.is_empty() && !(pattern.recursive && pattern.package.is_root()) {
                    return Err(workspace.describe_missing_package(&pattern.package));
                }
                let (with_files, is_explicit) =
                    (*targets == Targets::RulesAndFiles, !pattern.recursive);
                let whole =
                    Chosen { names: BTreeSet::new(), is_whole: true, with_files, is_explicit };
                self.packages.extend(paths.into_iter().map(|path| (path, whole.clone())));
            }
        }
        Ok(())
    }

    fn choose(&mut self, label: &Label, is_wanted: bool) {
        let chosen = self.packages.entry(label.package.clone()).or_default();
        if is_wanted == chosen.is_whole {
            chosen.names.remove(&label.name);
        } else {
            chosen.names.insert(label.name.clone());
        }
        if !chosen.is_whole && chosen.names.is_empty() {
            self.packages.remove(&label.package);
        }
    }

    /// Adds the targets that own `files`, which are paths from the root. A BUILD file stands for
    /// its whole package, and a `.bzl` file for the packages that load it. Returns the sources that
    /// no target has.
    pub fn add_owners(&mut self, workspace: &Workspace, files: &[PathBuf]) -> Vec<PathBuf> {
        let whole = || Chosen { is_whole: true, ..Chosen::default() };
        let (mut sources, mut modules) = (FxHashSet::default(), FxHashSet::default());
        for label in files.iter().filter_map(|file| workspace.file_label(file)) {
            if workspace.build_file_of(&label.package) == Some(&label.name) {
                self.packages.insert(label.package.clone(), whole());
            } else if label.name.ends_with(".bzl") {
                modules.insert(label);
            } else {
                sources.insert(label);
            }
        }
        let is_shared = |label: &Label| {
            workspace.package(&label.package).is_some_and(|package| package.shares_files())
        };
        let packages = if !modules.is_empty() || sources.iter().any(is_shared) {
            workspace.all_packages()
        } else {
            let homes: BTreeSet<_> = sources.iter().map(|label| &label.package).collect();
            homes.into_iter().filter_map(|path| workspace.package(path)).collect()
        };
        let loaders = workspace.with_loaders(modules, &packages);
        for package in packages
            .iter()
            .filter(|package| package.loads.iter().any(|file| loaders.contains(file)))
        {
            self.packages.insert(package.path.clone(), whole());
        }
        let targets = packages.iter().flat_map(|package| &package.targets);
        let owned: FxHashSet<_> =
            targets.flat_map(|it| it.dependencies()).filter(|it| sources.contains(it)).collect();
        users(&packages, sources).iter().for_each(|label| self.choose(label, true));
        let is_orphan = |file: &&PathBuf| {
            !is_starlark_name(file.file_name().unwrap_or_default().as_encoded_bytes())
                && workspace.file_label(file).is_none_or(|label| !owned.contains(&label))
        };
        files.iter().filter(is_orphan).cloned().collect()
    }

    /// Keeps only what `other` has too.
    pub fn intersect(&mut self, other: &Selection) {
        self.packages.retain(|path, chosen| {
            let Some(theirs) = other.packages.get(path) else { return false };
            let is_whole = chosen.is_whole && theirs.is_whole;
            let is_listed = |name: &&Arc<str>| (chosen.has(name) && theirs.has(name)) != is_whole;
            chosen.names = chosen.names.union(&theirs.names).filter(is_listed).cloned().collect();
            chosen.is_whole = is_whole;
            is_whole || !chosen.names.is_empty()
        });
    }
}

/// The targets that name one of `files`, directly or through filegroups.
fn users(packages: &[Arc<Package>], files: FxHashSet<Label>) -> FxHashSet<Label> {
    let mut direct: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for target in packages.iter().flat_map(|package| &package.targets) {
        target.dependencies().for_each(|label| direct.entry(label).or_default().push(target));
    }
    let (mut found, mut pending) = (FxHashSet::default(), Vec::from_iter(&files));
    while let Some(label) = pending.pop() {
        for target in direct.get(label).into_iter().flatten() {
            if found.insert(target.label.clone()) && target.is("filegroup") {
                pending.push(&target.label);
            }
        }
    }
    found
}

impl Package {
    /// Whether rules of other packages may have this package's files among their sources.
    fn shares_files(&self) -> bool {
        !self.exports.is_empty() || self.targets.iter().any(|target| target.is("filegroup"))
    }
}

impl Workspace {
    /// Those in all its folders, ordered by path.
    pub fn starlark_files(&self) -> Vec<StarlarkFile> {
        let mut files = Vec::new();
        for folder in self.folders_under(&PackagePath::default()) {
            for entry in &self.list(folder.as_str()).entries {
                if entry.kind == EntryKind::File && is_starlark_name(entry.name.as_bytes()) {
                    let path = folder.file(&entry.name).into();
                    files.push(StarlarkFile { path, is_link: entry.is_link });
                }
            }
        }
        files.sort_by(|one, other| one.path.cmp(&other.path));
        files
    }

    /// The label of a file, by its path from the root.
    pub fn file_label(&self, file: &Path) -> Option<Label> {
        let path = PackagePath::of_folder(file)?;
        let package = self.enclosing_package(&path.parent().filter(|folder| self.owns(folder))?)?;
        Some(Label::new(&package, package.relative(path.as_str())?))
    }
}
