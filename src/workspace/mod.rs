//! A workspace as Bazel sees it, as far as that can be known offline. Everything is read and
//! evaluated on first use, once, and from any thread.

mod bazelrc;
mod boundaries;
mod configs;
pub mod cycles;
mod declarations;
mod eval;
mod flags;
mod gazelle;
mod glob;
mod lookup;
mod package;
mod progress;
mod reads;
mod release;
mod root;
mod selection;
mod source;
mod suggestions;
mod target;
#[cfg(test)]
mod tests;
mod trial;
mod unignored;
mod version;
mod view;
mod visibility;

use std::borrow::Borrow;
use std::hash::Hash;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use declarations::{Declarations, ReadFile, RootCall};
pub use flags::{Flags, SelectKeys};
pub use gazelle::{Directive, gazelle_directives, is_ignored_by_gazelle};
pub use lookup::Referent;
pub use package::{Declaration, Package, TargetRef};
pub use progress::{Progress, Stage};
pub use root::PRELUDE;
pub use selection::{SelectedPackage, Selection};
pub use source::{Site, SourceFile};
pub use suggestions::nearest_among;
pub use target::{Attribute, Condition, Definition, Item, MacroCall, Select, Target};
pub use trial::{Trial, Tried};
pub use visibility::Answer;

pub use crate::cache::Cache;
pub use crate::files::{EntryKind, Listing, find_root};

use crate::config::Bazel;
use crate::diagnostic::Finding;
use crate::files::{BUILD_FILES, Changed, Files, Stale};
use crate::label::{Label, LabelError, PackagePath, PackageSpec, Repository};
use crate::syntax::parse;
use reads::{Read, Recorder};
use view::{TableOf, Tracked, View};

pub const REPO_FILE: &str = "REPO.bazel";

/// A view of the workspace, which may hold changes that are not yet written. Cloning it is cheap.
#[derive(Clone)]
pub struct Workspace {
    shared: Arc<Shared>,
    view: Arc<View>,
    /// Set in the copy that a computation is given, so that it cannot read anything unnoticed.
    recorder: Option<Arc<Recorder>>,
}

/// What all views have in common.
#[derive(Default)]
struct Shared {
    /// One thread loads `.bzl` files at a time. That is quick, and files that load each other
    /// cannot deadlock.
    loading: Mutex<()>,
    progress: Progress,
}

impl Workspace {
    /// `root` is absolute and free of links.
    pub fn open(root: PathBuf) -> Workspace {
        Workspace::of(Files::open(root))
    }

    pub fn of(files: Files) -> Workspace {
        Workspace { shared: Arc::default(), view: Arc::new(View::open(files)), recorder: None }
    }

    fn then(&self, change: impl FnOnce(&Files) -> (Files, Changed)) -> Workspace {
        let view = Arc::new(self.view.then(change));
        Workspace { shared: self.shared.clone(), view, recorder: None }
    }

    /// A view that reads `stale` from the disk again, and has no unwritten change to `reverted`.
    /// Earlier views are not to be trusted afterwards.
    pub fn reread(&self, stale: Stale, reverted: &[PathBuf]) -> Workspace {
        self.then(|files| files.reread(stale, reverted))
    }

    /// A view in which each of these paths has its text, or is deleted where that is `None`. Only
    /// the packages that read something changed are evaluated again, when they are asked for.
    pub fn with_files(
        &self,
        texts: impl IntoIterator<Item = (PathBuf, Option<Vec<u8>>)>,
    ) -> Workspace {
        self.then(|files| files.with(texts))
    }

    /// [`Self::with_files`] where none is deleted.
    pub fn with_changes(&self, files: impl IntoIterator<Item = (PathBuf, Vec<u8>)>) -> Workspace {
        self.with_files(files.into_iter().map(|(path, text)| (path, Some(text))))
    }

    fn note(&self, read: impl FnOnce() -> Read) {
        if let Some(recorder) = &self.recorder {
            recorder.note(read());
        }
    }

    /// Takes a value, and with it all that the value read.
    fn use_tracked<V>(&self, tracked: Tracked<V>) -> V {
        if let Some(recorder) = &self.recorder {
            recorder.note_all(&tracked.reads);
        }
        tracked.value
    }

    /// Computes a value once for all the views that agree on what it reads.
    fn remembered<K, Q, V: Clone>(
        &self,
        table: TableOf<K, V>,
        key: &Q,
        compute: impl FnOnce(&Workspace) -> V,
    ) -> V
    where
        K: Hash + Eq + Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        self.use_tracked(self.view.get(table, key, || {
            let recorder = Arc::new(Recorder::default());
            let value =
                compute(&Workspace { recorder: Some(recorder.clone()), ..self.unrecorded() });
            Tracked { value, reads: recorder.finish() }
        }))
    }

    fn unrecorded(&self) -> Workspace {
        Workspace { shared: self.shared.clone(), view: self.view.clone(), recorder: None }
    }

    pub fn root(&self) -> &Path {
        self.view.files.root()
    }

    /// All the files under the root, whether or not Bazel looks at them.
    pub fn files(&self) -> &Files {
        self.note(|| Read::Anything);
        &self.view.files
    }

    fn settings(&self) -> &root::Settings {
        &self.view.root.settings
    }

    pub fn flags(&self) -> &Flags {
        &self.settings().flags
    }

    /// The names that a BUILD file has without a load: Bazel's own, and those of the prelude.
    pub fn build_globals(&self) -> impl Iterator<Item = &str> {
        let prelude = self.settings().prelude_names.iter().map(String::as_str);
        Bazel::builtin().build_globals().chain(prelude)
    }

    /// REPO.bazel, evaluated like a BUILD file in which `repo()` stands for `package()`.
    fn repo_file(&self) -> Option<Arc<Package>> {
        let evaluate = |this: &Workspace| {
            this.kind_of(REPO_FILE)?;
            let (root, source) = (PackagePath::default(), this.source(Path::new(REPO_FILE)));
            Some(Arc::new(eval::evaluate_package(this, &root, REPO_FILE.into(), source)))
        };
        self.remembered(|tables| &tables.repo_file, &(), evaluate)
    }

    pub fn progress(&self) -> &Progress {
        &self.shared.progress
    }

    /// Reads a file by its path from the root. A path that climbs out of the workspace is not
    /// found.
    pub fn read(&self, path: impl AsRef<Path>) -> io::Result<Vec<u8>> {
        let path = path.as_ref();
        self.note(|| Read::Text(path.into()));
        self.view.files.read(path)
    }

    /// The entries of a folder, by its path from the root.
    pub fn list(&self, folder: &str) -> Arc<Listing> {
        self.note(|| Read::Listing(folder.into()));
        self.view.files.list(folder)
    }

    /// What exists at a path from the root.
    pub fn kind_of(&self, path: &str) -> Option<EntryKind> {
        self.note(|| Read::Entry(path.into()));
        self.view.files.kind_of(path)
    }

    /// A parsed Starlark file, by its path from the root.
    pub fn source(&self, path: &Path) -> Result<Arc<SourceFile>, Box<Finding>> {
        self.remembered(|tables| &tables.sources, path, |this| this.parse_source(path))
    }

    /// [`Self::source`], if the file may map a kind. Otherwise its edits do not concern the caller.
    fn source_with_kind_comments(&self, path: &Path) -> Option<Arc<SourceFile>> {
        let file = self.unrecorded().source(path);
        if file.is_ok_and(|file| !gazelle::may_map_kinds(file.tree.source())) {
            self.note(|| Read::NoKindComment(path.into()));
            return None;
        }
        self.source(path).ok()
    }

    fn parse_source(&self, path: &Path) -> Result<Arc<SourceFile>, Box<Finding>> {
        let text = self.read(path).map_err(|error| Finding::io(path, "read the file", &error))?;
        let tree = parse(text)
            .map_err(|error| Finding::syntax(path, &self.read(path).unwrap_or_default(), &error))?;
        let folder = PackagePath::of_folder(path.parent().unwrap_or(path)).unwrap_or_default();
        let package = self.enclosing_package(&folder).unwrap_or(folder);
        Ok(Arc::new(SourceFile::new(path, package, tree)))
    }

    /// The package whose BUILD file this is, by its path from the root.
    pub fn package_of_build_file(&self, file: &Path) -> Option<Arc<Package>> {
        let package = self.package(&PackagePath::of_folder(file.parent()?)?)?;
        (package.build_file == file).then_some(package)
    }

    /// `None` if there is no such package. One that cannot be evaluated has `problems`.
    pub fn package(&self, path: &PackagePath) -> Option<Arc<Package>> {
        let evaluate = |this: &Workspace| {
            let build_file = PathBuf::from(path.file(this.build_file_of(path)?));
            let source = this.source(&build_file);
            Some(Arc::new(eval::evaluate_package(this, path, build_file, source)))
        };
        self.remembered(|tables| &tables.packages, path, evaluate)
    }

    /// Frees a package that is not expected to be needed again. If it is, it is evaluated anew, and
    /// its sites do not equal the old ones.
    pub fn forget(&self, build_file: &Path) {
        let folder = build_file.parent().and_then(PackagePath::of_folder);
        let is_build_file = BUILD_FILES.iter().any(|name| build_file.ends_with(name));
        if let Some(package) = folder.filter(|_| is_build_file) {
            self.view.forget(|tables| &tables.packages, &package);
            self.view.forget(|tables| &tables.sources, build_file);
        }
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
        self.settings().ignored.contains(folder)
    }

    /// Reads a label in the package `context`. The workspace's own name counts as the main
    /// repository.
    pub fn label(&self, text: &str, context: &PackagePath) -> Result<Label, LabelError> {
        Label::parse(text, context).map(|label| self.localized(label))
    }

    fn localized(&self, label: Label) -> Label {
        match self.is_own_name(&label.repository) {
            true => label.with_repository(Repository::Main),
            false => label,
        }
    }

    pub fn package_spec(&self, text: &str) -> Option<PackageSpec> {
        let mut spec = PackageSpec::parse(text).ok()?;
        if let PackageSpec::Packages { repository, .. } = &mut spec {
            self.recognize_own_name(repository);
        }
        Some(spec)
    }

    fn is_own_name(&self, repository: &Repository) -> bool {
        let Repository::Apparent(name) = repository else { return false };
        self.settings().own_names.iter().any(|own| **own == **name)
    }

    fn recognize_own_name(&self, repository: &mut Repository) {
        if self.is_own_name(repository) {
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
