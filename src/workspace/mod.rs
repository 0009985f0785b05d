//! A workspace as Bazel sees it, as far as that can be known offline. Everything is read and evaluated on first
//! use, once, and from any thread.

mod cache;
pub mod cycles;
mod declarations;
mod disk;
mod eval;
mod glob;
mod lookup;
mod package;
mod root;
mod selection;
mod slips;
mod source;
mod target;
mod walk;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

pub use cache::Cache;
pub use declarations::{Declarations, ReadFile, RootCall};
pub use disk::{EntryKind, Listing};
pub use lookup::{Answer, Referent};
pub use package::{Declaration, Package, TargetRef};
pub use root::find_root;
pub use selection::{SelectedPackage, Selection};
pub use source::{Site, SourceFile};
pub use target::{Attribute, Condition, Definition, Item, Select, Target};

use crate::config::{Config, Configs};
use crate::diagnostic::Finding;
use crate::label::{Label, LabelError, PackagePath, PackageSpec, Repository};
use crate::syntax::parse;

/// A view of the workspace, which may hold text that is not yet written. Cloning it is cheap.
#[derive(Clone)]
pub struct Workspace {
    shared: Arc<Shared>,
    view: Arc<View>,
}

/// What unwritten text cannot change.
struct Shared {
    disk: disk::Disk,
    settings: root::Settings,
    configs: Configs,
    packages_found: AtomicUsize,
    packages_evaluated: AtomicUsize,
}

#[derive(Default)]
struct View {
    /// The text that differs from that of `earlier`.
    unwritten: FxHashMap<PathBuf, Vec<u8>>,
    earlier: Option<Workspace>,
    /// Shared with `earlier` unless a `.bzl` file changed. Packages whose BUILD file did not change are too.
    modules: Arc<eval::Modules>,
    packages: Cache<PackagePath, Option<Arc<Package>>>,
    sources: Cache<PathBuf, Result<Arc<SourceFile>, Box<Finding>>>,
}

impl Workspace {
    /// `root` is absolute and free of links.
    pub fn open(root: PathBuf) -> Workspace {
        let disk = disk::Disk::new(root);
        let settings = root::Settings::read(&disk);
        let (configs, packages_found, packages_evaluated) = Default::default();
        Workspace {
            shared: Arc::new(Shared {
                disk,
                settings,
                configs,
                packages_found,
                packages_evaluated,
            }),
            view: Arc::default(),
        }
    }

    /// A view in which these existing files have new text. It costs only as much as the files that change.
    pub fn with_changes(&self, files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Workspace {
        let unwritten: FxHashMap<_, _> = files.into_iter().collect();
        let only_build_files =
            unwritten.keys().all(|path| path.ends_with("BUILD") || path.ends_with("BUILD.bazel"));
        let modules = if only_build_files { self.view.modules.clone() } else { Arc::default() };
        let view = View { unwritten, earlier: Some(self.clone()), modules, ..View::default() };
        Workspace { shared: self.shared.clone(), view: Arc::new(view) }
    }

    /// The last view in which `path` changed, or the first of all. `may_skip` can end the search earlier.
    fn last_to_change(&self, path: &Path, may_skip: impl Fn(&View, &View) -> bool) -> &Workspace {
        let mut workspace = self;
        while let Some(earlier) = &workspace.view.earlier
            && !workspace.view.unwritten.contains_key(path)
            && may_skip(&workspace.view, &earlier.view)
        {
            workspace = earlier;
        }
        workspace
    }

    pub fn root(&self) -> &Path {
        &self.shared.disk.root
    }

    fn disk(&self) -> &disk::Disk {
        &self.shared.disk
    }

    fn settings(&self) -> &root::Settings {
        &self.shared.settings
    }

    /// How many packages have been evaluated, and how many are known to exist.
    pub fn progress(&self) -> (usize, usize) {
        let evaluated = self.shared.packages_evaluated.load(Ordering::Relaxed);
        (evaluated, self.shared.packages_found.load(Ordering::Relaxed).max(evaluated))
    }

    /// Reads a file by its path from the root. A path that climbs out of the workspace is not found.
    pub fn read(&self, path: impl AsRef<Path>) -> io::Result<Vec<u8>> {
        let path = path.as_ref();
        self.last_to_change(path, |_, _| true)
            .view
            .unwritten
            .get(path)
            .cloned()
            .map_or_else(|| self.disk().read(path), Ok)
    }

    /// The entries of a folder, by its path from the root.
    pub fn list(&self, folder: &str) -> Arc<Listing> {
        self.disk().list(folder)
    }

    /// What exists at a path from the root.
    pub fn kind_of(&self, path: &str) -> Option<EntryKind> {
        self.disk().kind_of(path)
    }

    /// A parsed Starlark file, by its path from the root.
    pub fn source(&self, path: &Path) -> Result<Arc<SourceFile>, Box<Finding>> {
        self.last_to_change(path, |_, _| true).view.sources.get(path, || {
            let text =
                self.read(path).map_err(|error| Finding::io(path, "read the file", &error))?;
            let tree = parse(text).map_err(|error| {
                Finding::syntax(path, &self.read(path).unwrap_or_default(), &error)
            })?;
            let folder = PackagePath::of_folder(path.parent().unwrap_or(path)).unwrap_or_default();
            Ok(Arc::new(SourceFile::new(
                path,
                self.enclosing_package(&folder).unwrap_or(folder),
                tree,
            )))
        })
    }

    /// The settings for a file, by its path from the root.
    pub fn config_for(&self, file: &Path) -> Result<Arc<Config>, Box<Finding>> {
        let file = self.root().join(file);
        self.shared.configs.in_folder(file.parent().unwrap_or(&file)).map_err(|mut finding| {
            finding.file =
                finding.file.strip_prefix(self.root()).unwrap_or(&finding.file).to_owned();
            finding
        })
    }

    /// `None` if there is no such package. One that cannot be evaluated has `problems`.
    pub fn package(&self, path: &PackagePath) -> Option<Arc<Package>> {
        self.view.packages.get(path, || {
            let build_file = PathBuf::from(path.file(self.build_file_of(path)?));
            let owner = self.last_to_change(&build_file, |later, earlier| {
                Arc::ptr_eq(&later.modules, &earlier.modules)
            });
            if !Arc::ptr_eq(&owner.view, &self.view) {
                return owner.package(path);
            }
            self.shared.packages_evaluated.fetch_add(1, Ordering::Relaxed);
            let source = self.source(&build_file);
            Some(Arc::new(eval::evaluate_package(self, path, build_file, source)))
        })
    }

    /// Evaluates `text` as the BUILD file of `package`, whether or not there is such a package.
    pub fn evaluate_text(&self, package: &PackagePath, text: Vec<u8>) -> Package {
        let build_file = PathBuf::from(package.file("BUILD"));
        let source =
            parse(text).map(|tree| Arc::new(SourceFile::new(&build_file, package.clone(), tree)));
        let source = source.map_err(|error| Finding::syntax(&build_file, b"", &error).into());
        eval::evaluate_package(self, package, build_file, source)
    }

    /// Whether `.bazelignore` or `ignore_directories` names this very folder.
    pub fn ignores(&self, folder: &str) -> bool {
        self.settings().ignores(folder)
    }

    /// Reads a label in the package `context`. The workspace's own name counts as the main repository.
    pub fn label(&self, text: &str, context: &PackagePath) -> Result<Label, LabelError> {
        let mut label = Label::parse(text, context)?;
        self.recognize_own_name(&mut label.repository);
        Ok(label)
    }

    pub fn package_spec(&self, text: &str) -> Option<PackageSpec> {
        let mut spec = PackageSpec::parse(text).ok()?;
        if let PackageSpec::Packages { repository, .. } = &mut spec {
            self.recognize_own_name(repository);
        }
        Some(spec)
    }

    fn recognize_own_name(&self, repository: &mut Repository) {
        if matches!(repository, Repository::Apparent(name) if self.settings().own_names.iter().any(|own| **own == **name))
        {
            *repository = Repository::Main;
        }
    }

    /// The name of the module that a repository is, as far as MODULE.bazel tells.
    pub fn module_of<'a>(&'a self, repository: &'a Repository) -> Option<&'a str> {
        match repository {
            Repository::Main => self.settings().module_name.as_deref(),
            Repository::Apparent(name) => {
                Some(self.settings().renamed_modules.get(&**name).map_or(name, String::as_str))
            }
            Repository::Canonical(name) => name.split(['+', '~']).next(),
        }
    }
}
