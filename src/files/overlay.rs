//! The files under a root, as they will be once some changes are written.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::disk::Disk;
use super::listing::{Entry, split_name};
use super::{EntryKind, Listing, Stale, Watch};

/// Paths are relative to the root and use `/`; none can lead above it. A change is seen under its
/// own path only, and not through a link. Cloning is cheap.
#[derive(Clone)]
pub struct Files {
    disk: Arc<Disk>,
    top: Option<Arc<Layer>>,
}

/// What differs from the layers below.
#[derive(Default)]
struct Layer {
    /// `None` for a file that is gone.
    texts: FxHashMap<PathBuf, Option<Arc<[u8]>>>,
    listings: FxHashMap<String, Arc<Listing>>,
    below: Option<Arc<Layer>>,
}

/// What tells one state of the files from the one before it.
#[derive(Default)]
pub struct Changed {
    /// The files that were edited, created or deleted.
    pub texts: FxHashSet<PathBuf>,
    /// The files and folders that came or went.
    pub entries: FxHashSet<String>,
    /// The folders that hold those.
    pub listings: FxHashSet<String>,
}

/// What each name in a folder is to be. `None` takes it away.
type EntryUpdates<'p> = BTreeMap<&'p str, Option<EntryKind>>;

impl Files {
    /// `root` is absolute and free of links.
    pub fn open(root: PathBuf) -> Files {
        Files { disk: Arc::new(Disk::new(root, None)), top: None }
    }

    /// [`Self::open`], where `watch` is told of all that is read.
    pub fn watched(root: PathBuf, watch: Arc<Watch>) -> Files {
        Files { disk: Arc::new(Disk::new(root, Some(watch))), top: None }
    }

    pub fn root(&self) -> &Path {
        &self.disk.root
    }

    /// Newest first.
    fn layers(&self) -> impl Iterator<Item = &Layer> {
        std::iter::successors(self.top.as_deref(), |layer| layer.below.as_deref())
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.layers().find_map(|layer| layer.texts.get(path)) {
            Some(Some(text)) => Ok(text.to_vec()),
            Some(None) => Err(io::Error::new(io::ErrorKind::NotFound, "it is being deleted")),
            None => self.disk.read(path),
        }
    }

    pub fn list(&self, folder: &str) -> Arc<Listing> {
        let changed = self.layers().find_map(|layer| layer.listings.get(folder));
        changed.cloned().unwrap_or_else(|| self.disk.list(folder))
    }

    pub fn kind_of(&self, path: &str) -> Option<EntryKind> {
        let (folder, name) = split_name(path);
        self.list(folder).get(name).map(|entry| entry.kind)
    }

    /// The files once each of these paths has its text, or is deleted where that is `None`. A
    /// folder comes with its first file and goes with its last.
    pub fn with(
        &self,
        texts: impl IntoIterator<Item = (PathBuf, Option<Vec<u8>>)>,
    ) -> (Files, Changed) {
        let texts: FxHashMap<_, _> =
            texts.into_iter().map(|(path, text)| (path, text.map(Arc::from))).collect();
        let mut changed = Changed { texts: texts.keys().cloned().collect(), ..Changed::default() };
        let slashed: Vec<_> =
            texts.iter().filter_map(|(path, text)| Some((with_slashes(path)?, text))).collect();
        let mut pending: BTreeMap<&str, EntryUpdates> = BTreeMap::new();
        for (path, text) in &slashed {
            let (folder, name) = split_name(path);
            pending.entry(folder).or_default().insert(name, text.as_ref().map(|_| EntryKind::File));
        }
        let mut listings = FxHashMap::default();
        // A folder sorts before all that it holds, so it is done after them.
        while let Some((folder, mut updates)) = pending.pop_last() {
            let old = self.list(folder);
            updates.retain(|name, kind| old.get(name).map(|entry| entry.kind) != *kind);
            if updates.is_empty() || old.error.is_some() {
                continue;
            }
            let new = updated(&old, &updates);
            if !folder.is_empty() {
                let (parent, name) = split_name(folder);
                let is_link = self.list(parent).get(name).is_some_and(|entry| entry.is_link);
                let kind = (is_link || !new.entries.is_empty()).then_some(EntryKind::Folder);
                // A file may take the place of a folder that goes, or the other way round.
                let update = pending.entry(parent).or_default().entry(name).or_default();
                *update = update.or(kind);
            }
            changed.entries.extend(updates.keys().map(|name| joined(folder, name)));
            changed.listings.insert(folder.to_owned());
            listings.insert(folder.to_owned(), Arc::new(new));
        }
        let layer = Layer { texts, listings, below: self.top.clone() };
        (Files { disk: self.disk.clone(), top: Some(Arc::new(layer)) }, changed)
    }

    /// The files once `stale` has been read from the disk again, and the unwritten changes to
    /// `reverted` are taken back. Earlier states may see the new listings too.
    pub fn reread(&self, stale: Stale, reverted: &[PathBuf]) -> (Files, Changed) {
        let merged = self.merged();
        let mut changed = Changed::default();
        changed.texts.extend(stale.files.into_iter().filter(|it| !merged.texts.contains_key(it)));
        changed.texts.extend(reverted.iter().cloned());
        let folders = stale.folders.iter().chain(merged.listings.keys());
        let mut old: FxHashMap<_, _> = folders.map(|it| (it.clone(), self.list(it))).collect();
        stale.folders.iter().for_each(|folder| self.disk.forget(folder));

        let disk = Files { disk: self.disk.clone(), top: None };
        let kept = merged.texts.into_iter().filter(|(path, _)| !reverted.contains(path));
        let (files, unwritten) =
            disk.with(kept.map(|(path, text)| (path, text.map(|it| it.to_vec()))));
        for folder in unwritten.listings {
            old.entry(folder).or_insert_with_key(|folder| disk.list(folder));
        }
        for (folder, old) in old {
            changed.note_differences(folder.clone(), &old, &files.list(&folder));
        }
        (files, changed)
    }

    /// The same files in one layer, without the texts that later ones have replaced.
    pub fn flattened(&self) -> Files {
        Files { disk: self.disk.clone(), top: Some(Arc::new(self.merged())) }
    }

    fn merged(&self) -> Layer {
        let mut merged = Layer::default();
        for layer in self.layers() {
            for (path, text) in &layer.texts {
                merged.texts.entry(path.clone()).or_insert_with(|| text.clone());
            }
            for (folder, listing) in &layer.listings {
                merged.listings.entry(folder.clone()).or_insert_with(|| listing.clone());
            }
        }
        merged
    }
}

impl Changed {
    fn note_differences(&mut self, folder: String, old: &Listing, new: &Listing) {
        let look = |listing: &Listing, name| listing.get(name).map(|it| (it.kind, it.is_link));
        let names = old.entries.iter().chain(&new.entries).map(|entry| &*entry.name);
        let differing = names.filter(|name| look(old, name) != look(new, name));
        let paths = Vec::from_iter(differing.map(|name| joined(&folder, name)));
        if !paths.is_empty() || old.error.is_some() != new.error.is_some() {
            self.listings.insert(folder);
        }
        self.texts.extend(paths.iter().map(PathBuf::from));
        self.entries.extend(paths);
    }

    /// The folders in which something with one of these names came or went.
    pub fn folders_with<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let entries = self.entries.iter().map(|path| split_name(path));
        entries.filter(|(_, name)| names.contains(name)).map(|(folder, _)| folder)
    }
}

fn updated(old: &Listing, updates: &EntryUpdates) -> Listing {
    let kept = old.entries.iter().filter(|entry| !updates.contains_key(&*entry.name));
    let added = updates.iter().filter_map(|(&name, &kind)| {
        Some(Entry { name: name.into(), kind: kind?, is_link: false })
    });
    Listing::new(kept.cloned().chain(added).collect())
}

fn joined(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

/// `None` for a path that no listing can hold: one that is not UTF-8 or has a `..` in it.
pub fn with_slashes(path: &Path) -> Option<String> {
    let names = path.components().map(|component| match component {
        std::path::Component::Normal(name) => name.to_str(),
        _ => None,
    });
    Some(names.collect::<Option<Vec<_>>>()?.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(files: &Files, texts: &[(&str, Option<&str>)]) -> (Files, Vec<String>) {
        let (files, changed) =
            files.with(texts.iter().map(|(path, text)| (path.into(), text.map(Vec::from))));
        let mut entries = Vec::from_iter(changed.entries);
        entries.sort();
        (files, entries)
    }

    fn on_disk() -> (tempfile::TempDir, Files) {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("a/b")).unwrap();
        std::fs::write(root.path().join("a/b/c"), "old").unwrap();
        let files = Files::open(root.path().to_owned());
        (root, files)
    }

    #[test]
    fn an_edit_changes_no_listing_and_no_earlier_state() {
        let (_root, files) = on_disk();
        let (edited, entries) = change(&files, &[("a/b/c", Some("new"))]);
        assert!(entries.is_empty());
        assert_eq!(edited.read(Path::new("a/b/c")).unwrap(), b"new");
        assert_eq!(files.read(Path::new("a/b/c")).unwrap(), b"old");
    }

    #[test]
    fn a_folder_comes_with_its_first_file_and_goes_with_its_last() {
        let (_root, files) = on_disk();
        let (moved, entries) = change(&files, &[("a/b/c", None), ("a/d/e/c", Some("old"))]);
        assert_eq!(entries, ["a/b", "a/b/c", "a/d", "a/d/e", "a/d/e/c"]);
        for files in [moved.flattened(), moved] {
            assert_eq!(files.kind_of("a/b"), None);
            assert_eq!(files.kind_of("a/d/e"), Some(EntryKind::Folder));
            assert!(files.read(Path::new("a/b/c")).is_err());
        }
    }

    #[test]
    fn a_file_and_a_folder_can_take_each_others_place() {
        let (_root, files) = on_disk();
        let (files, _) = change(&files, &[("a/b/c", None), ("a/b", Some(""))]);
        assert_eq!(files.kind_of("a/b"), Some(EntryKind::File));
        let (files, _) = change(&files, &[("a/b", None), ("a/b/x", Some(""))]);
        assert_eq!(files.kind_of("a/b"), Some(EntryKind::Folder));
    }
}
