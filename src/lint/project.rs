//! What lies around a file: its workspace, its package, and the files that it loads.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::exports::{Exports, Name};
use super::module_file::ModuleFile;
use super::rules::deprecated_in;
use crate::cache::Cache;
use crate::files::{BUILD_FILES, FileSystem, ROOT_MARKERS};
use crate::label::Spelling;
use crate::syntax::parse;

/// A folder, with the nearest workspace and package at or above it. All paths are absolute.
#[derive(Clone)]
pub struct Place {
    pub folder: Arc<Path>,
    pub root: Option<Arc<Path>>,
    package: Option<Arc<Path>>,
}

impl Place {
    /// That of `folder`, which lies directly in this one and `has` some files.
    pub fn enter(&self, folder: &Path, has: &dyn Fn(&str) -> bool) -> Place {
        let folder = Arc::<Path>::from(folder);
        let is_root = ROOT_MARKERS.iter().any(|name| has(name));
        let is_package = is_root || BUILD_FILES.iter().any(|name| has(name));
        Place {
            root: if is_root { Some(folder.clone()) } else { self.root.clone() },
            package: if is_package { Some(folder.clone()) } else { self.package.clone() },
            folder,
        }
    }

    /// The file that a load names, if that is in this workspace.
    pub fn file_of(&self, label: &[u8]) -> Option<PathBuf> {
        let label = str::from_utf8(label).ok()?;
        // Most loads are of other repositories, and are not worth parsing.
        if !label.trim_start_matches('@').starts_with("//") && label.starts_with('@') {
            return None;
        }
        let spelling = Spelling::parse(label).ok()?;
        let package = match spelling.package {
            Some(package) => self.root.as_ref()?.join(package),
            None => self.root.as_ref().and(self.package.as_ref())?.to_path_buf(),
        };
        Some(package.join(spelling.name?))
    }
}

/// Reads each of the other files once, for all the files of a run.
pub struct Project<'f> {
    files: &'f (dyn FileSystem + Sync),
    places: Cache<PathBuf, Place>,
    exports: Cache<PathBuf, Option<Arc<Exports>>>,
    deprecated: Cache<PathBuf, Arc<[Name]>>,
    modules: Cache<PathBuf, Arc<ModuleFile>>,
}

impl<'f> Project<'f> {
    pub fn new(files: &'f (dyn FileSystem + Sync)) -> Project<'f> {
        Project {
            files,
            places: Cache::default(),
            exports: Cache::default(),
            deprecated: Cache::default(),
            modules: Cache::default(),
        }
    }

    /// `folder` is absolute.
    pub fn place(&self, folder: &Path) -> Place {
        self.places.get(folder, || {
            let top = || Place { folder: folder.into(), root: None, package: None };
            let outer = folder.parent().map_or_else(top, |parent| self.place(parent));
            outer.enter(folder, &|name| self.files.is_file(&folder.join(name)))
        })
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        self.files.is_file(path).then(|| self.files.read_file(path).ok())?
    }

    /// `None` if the file cannot be read or parsed, which its own turn reports.
    pub(super) fn exports(&self, path: &Path) -> Option<Arc<Exports>> {
        self.exports.get(path, || {
            let tree = parse(self.read(path)?).ok()?;
            Some(Arc::new(Exports::of(&tree, &self.place(path.parent()?))))
        })
    }

    pub(super) fn deprecated_functions(&self, path: &Path) -> Arc<[Name]> {
        self.deprecated.get(path, || deprecated_in(&self.read(path).unwrap_or_default()).into())
    }

    pub(super) fn module_file(&self, place: &Place) -> Arc<ModuleFile> {
        let Some(root) = &place.root else { return Arc::default() };
        let read = || ModuleFile::read(root, &self.place(root), &|path| self.read(path));
        self.modules.get(&**root, || Arc::new(read()))
    }
}
