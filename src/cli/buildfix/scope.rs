//! Turns the patterns and files of a command line into what a pass works on.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::args::Targets;
use crate::cli::{buildfmt, git, paths};
use crate::diagnostic::Finding;
use crate::format::is_starlark_name;
use crate::label::{PackagePath, Pattern, Repository, Targets as Named};
use crate::passes::sync::Area;
use crate::passes::{Outcome, counted, edits, since};
use crate::workspace::{EntryKind, Selection, Workspace};

/// The workspace, and where in it the command was typed.
pub struct Invocation {
    pub workspace: Workspace,
    pub here: PackagePath,
    folder: PathBuf,
}

#[derive(Default)]
pub struct Scope {
    pub selection: Selection,
    /// The patterns with `...`, in order.
    trees: Vec<Pattern>,
    /// Those named, from the root.
    files: Vec<PathBuf>,
    /// Those of them that no target has.
    orphans: Vec<PathBuf>,
    since: Option<Since>,
}

struct Since {
    revision: String,
    /// From the root, and in order.
    changed: Vec<PathBuf>,
    /// What the patterns select, changed or not.
    candidates: Selection,
}

impl Invocation {
    /// `prepare` gets the root before anything is read there.
    pub fn current(prepare: impl FnOnce(&Path)) -> Result<Invocation, String> {
        let folder = Path::new(".")
            .canonicalize()
            .map_err(|error| format!("cannot find the current folder: {error}"))?;
        let root = crate::workspace::find_root(&folder).ok_or(
            "this is not a Bazel workspace: there is no MODULE.bazel, REPO.bazel or WORKSPACE file in this folder or above it",
        )?;
        let here = folder.strip_prefix(root).ok().and_then(PackagePath::of_folder);
        let here = here.ok_or("the name of the current folder cannot be part of a label")?;
        prepare(root);
        Ok(Invocation { workspace: Workspace::open(root.to_owned()), here, folder })
    }

    /// With no pattern, the whole workspace is taken if `defaults_to_all` or `--since` says so.
    pub fn scope(&self, targets: &Targets, defaults_to_all: bool) -> Result<Scope, String> {
        let mut scope = Scope::default();
        let mut arguments: Vec<_> = targets.patterns().collect();
        if arguments.is_empty() && !defaults_to_all && targets.since.is_none() {
            return Err("name the targets, as in //app or //... for all of them".into());
        }
        if arguments.iter().all(|argument| argument.as_encoded_bytes().starts_with(b"-")) {
            arguments.insert(0, OsStr::new("//..."));
        }
        let (files, patterns): (Vec<_>, Vec<_>) =
            arguments.into_iter().partition(|argument| self.is_file(argument));
        scope.files = files
            .into_iter()
            .filter_map(|file| self.path_from_root(&self.folder.join(file)))
            .collect();
        scope.orphans = scope.selection.add_owners(&self.workspace, &scope.files);
        for argument in patterns {
            let pattern = self.pattern(argument)?;
            scope.selection.apply(&self.workspace, &pattern)?;
            scope.trees.extend(pattern.recursive.then_some(pattern));
        }
        if let Some(revision) = &targets.since {
            let changed = self.changed_files(revision)?;
            let mut owners = Selection::default();
            owners.add_owners(&self.workspace, &changed);
            let candidates = scope.selection.clone();
            scope.selection.intersect(&owners);
            scope.since = Some(Since { revision: revision.clone(), changed, candidates });
        }
        Ok(scope)
    }

    /// What the patterns and files cover, also where there is no package yet.
    pub fn area(&self, targets: &Targets) -> Result<Area, String> {
        let (mut area, mut arguments) = (Area::default(), Vec::from_iter(targets.patterns()));
        if arguments.iter().all(|argument| argument.as_encoded_bytes().starts_with(b"-")) {
            arguments.insert(0, OsStr::new("//..."));
        }
        for argument in arguments {
            if self.is_file(argument) {
                let path = self.path_from_root(&self.folder.join(argument));
                area.files.extend(path.and_then(|path| crate::files::with_slashes(&path)));
                continue;
            }
            let mut pattern = self.pattern(argument)?;
            let is_folder =
                self.workspace.kind_of(pattern.package.as_str()) == Some(EntryKind::Folder);
            if is_folder
                && pattern.repository == Repository::Main
                && !self.workspace.is_package(&pattern.package)
            {
                pattern.targets = Named::Rules;
            } else if !pattern.recursive || !is_folder {
                // It says what is wrong with a pattern that names nothing.
                Selection::default().apply(&self.workspace, &pattern)?;
            }
            area.patterns.push(pattern);
        }
        Ok(area)
    }

    /// Those that differ from a revision, from the root and in order.
    pub fn changed_files(&self, revision: &str) -> Result<Vec<PathBuf>, String> {
        let root = self.workspace.root();
        let changed = git::changed_files(root, revision)?;
        Ok(changed
            .iter()
            .filter_map(|file| Some(file.strip_prefix(root).ok()?.to_owned()))
            .collect())
    }

    fn is_file(&self, argument: &OsStr) -> bool {
        !argument.as_encoded_bytes().starts_with(b"//") && self.folder.join(argument).is_file()
    }

    /// Links among its folders are resolved, and the file itself is not.
    fn path_from_root(&self, file: &Path) -> Option<PathBuf> {
        let folder = file.parent()?.canonicalize().ok()?;
        Some(folder.strip_prefix(self.workspace.root()).ok()?.join(file.file_name()?))
    }

    fn pattern(&self, argument: &OsStr) -> Result<Pattern, String> {
        let text = argument.to_string_lossy();
        let parsed = Pattern::parse(&text, &self.here)
            .map_err(|error| format!("{text:?} is no valid target pattern: {error}"));
        let exists = |pattern: &Pattern| match &pattern.targets {
            Named::Named(name) => self
                .workspace
                .package(&pattern.package)
                .is_some_and(|package| package.target(name).is_some()),
            _ => true,
        };
        if text.starts_with("//") || text.contains(':') || parsed.as_ref().is_ok_and(exists) {
            return parsed;
        }
        // A bare word that is no package's main target may be a target of this package, or a
        // folder.
        let own = Pattern::parse(&format!(":{text}"), &self.here).ok().filter(exists);
        let folder = self.folder.join(argument).canonicalize().ok().filter(|path| path.is_dir());
        let tree = folder.and_then(|folder| {
            Pattern::parse(
                "...",
                &PackagePath::of_folder(folder.strip_prefix(self.workspace.root()).ok()?)?,
            )
            .ok()
        });
        own.or(tree).map_or(parsed, Ok)
    }
}

impl Scope {
    /// "no target has a/x.cc or a/y.cc", for the summary.
    pub fn orphans(&self) -> Option<String> {
        /// A commit hook names every file of the commit.
        const MOST_NAMED: usize = 3;
        let named = self.orphans.iter().take(MOST_NAMED);
        let mut names: Vec<_> = named.map(|file| paths::in_log(file)).collect();
        let others = self.orphans.len() - names.len();
        names.extend((others > 0).then(|| counted(others, "more file")));
        (!names.is_empty()).then(|| format!("no target has {}", names.join(" or ")))
    }

    /// With `--since`, adds to the outcome of a check what the change broke in other files.
    pub fn add_new_faults(
        &self,
        workspace: &Workspace,
        outcome: &mut Outcome,
    ) -> Result<(), String> {
        let Some(Since { revision, changed, candidates }) = &self.since else { return Ok(()) };
        let then =
            || Ok(workspace.with_files(git::old_versions(workspace.root(), revision, changed)?));
        if changed.is_empty() {
            return Ok(());
        }
        let now = edits::after(workspace, &outcome.changes);
        since::add_new_faults(outcome, &now, then, candidates)
    }

    /// The files that `all` formats, from the root: those of the trees, those named, and the
    /// selected BUILD files.
    pub fn files_to_format(&self, workspace: &Workspace) -> (Vec<PathBuf>, Vec<Finding>) {
        let root = workspace.root();
        let from_root = |(files, failures): (Vec<PathBuf>, _)| {
            (
                Vec::from_iter(
                    files.iter().filter_map(|file| Some(file.strip_prefix(root).ok()?.to_owned())),
                ),
                failures,
            )
        };
        let tops: Vec<_> = self
            .trees
            .iter()
            .filter(|tree| !tree.subtracts)
            .map(|tree| root.join(tree.package.as_str()))
            .collect();
        let (mut files, mut failures): (_, Vec<_>) =
            from_root(buildfmt::files_to_format(root, &tops));
        files.retain(|file| {
            let folder = file.parent().and_then(PackagePath::of_folder).unwrap_or_default();
            let is_subtracted = self
                .trees
                .iter()
                .rfind(|tree| tree.covers(&folder))
                .is_some_and(|tree| tree.subtracts);
            !is_subtracted
                && self.since.as_ref().is_none_or(|since| since.changed.binary_search(file).is_ok())
        });
        files.sort();
        let build_files = self
            .selection
            .packages(workspace)
            .into_iter()
            .map(|selected| selected.package.build_file.clone());
        let named = self
            .files
            .iter()
            .filter(|file| {
                is_starlark_name(file.file_name().unwrap_or_default().as_encoded_bytes())
            })
            .cloned();
        let others: Vec<_> = build_files
            .chain(named)
            .filter(|file| files.binary_search(file).is_err())
            .map(|file| root.join(file))
            .collect();
        let (more_files, more_failures) = from_root(buildfmt::files_to_format(root, &others));
        files.extend(more_files);
        failures.extend(more_failures);
        files.sort();
        (files, failures)
    }
}
