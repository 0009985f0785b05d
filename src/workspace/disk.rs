//! The files under the root. Paths are relative to it and use `/`; none can lead above it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::cache::Cache;
use crate::syntax::MAX_FILE_SIZE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Folder,
}

pub struct Entry {
    pub name: Box<str>,
    /// Of what it leads to, if it is a link.
    pub kind: EntryKind,
    pub is_link: bool,
}

/// The files and folders in one folder, ordered by name. Dangling links, pipes and names that are not UTF-8 are
/// left out, since no label can lead to them.
#[derive(Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// Why it could not be read, unless it just does not exist.
    pub error: Option<io::Error>,
}

impl Listing {
    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries
            .binary_search_by(|entry| (*entry.name).cmp(name))
            .ok()
            .map(|index| &self.entries[index])
    }

    pub fn has_file(&self, name: &str) -> bool {
        self.get(name).is_some_and(|entry| entry.kind == EntryKind::File)
    }

    pub fn build_file(&self) -> Option<&'static str> {
        ["BUILD.bazel", "BUILD"].into_iter().find(|name| self.has_file(name))
    }

    pub fn is_repository_root(&self) -> bool {
        super::root::MARKERS.iter().any(|name| self.has_file(name))
    }
}

pub struct Disk {
    pub root: PathBuf,
    listings: Cache<String, Arc<Listing>>,
}

impl Disk {
    pub fn new(root: PathBuf) -> Disk {
        Disk { root, listings: Cache::default() }
    }

    fn locate(&self, path: &Path) -> io::Result<PathBuf> {
        if path
            .components()
            .all(|component| matches!(component, Component::Normal(_) | Component::CurDir))
        {
            Ok(self.root.join(path))
        } else {
            Err(io::Error::new(io::ErrorKind::NotFound, "it lies outside the workspace"))
        }
    }

    pub fn list(&self, folder: &str) -> Arc<Listing> {
        self.listings.get(folder, || {
            Arc::new(match self.locate(Path::new(folder)).and_then(|path| read_entries(&path)) {
                Ok(entries) => Listing { entries, error: None },
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                    ) =>
                {
                    Listing::default()
                }
                Err(error) => Listing { entries: Vec::new(), error: Some(error) },
            })
        })
    }

    pub fn kind_of(&self, path: &str) -> Option<EntryKind> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        self.list(folder).get(name).map(|entry| entry.kind)
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let located = self.locate(path)?;
        // Opening a pipe would block, and the listing, which is usually at hand, holds none.
        let is_listed =
            path.to_str().is_some_and(|path| self.kind_of(path) == Some(EntryKind::File));
        if !is_listed && !fs::metadata(&located)?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let file = File::open(located)?;
        let size = file.metadata()?.len();
        if size > MAX_FILE_SIZE as u64 {
            return Err(io::Error::other(format!(
                "it is larger than the limit of {} MiB",
                MAX_FILE_SIZE >> 20
            )));
        }
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(size).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

fn read_entries(folder: &Path) -> io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (Ok(name), Ok(own_type)) = (entry.file_name().into_string(), entry.file_type()) else {
            continue;
        };
        let is_link = own_type.is_symlink();
        let kind = match if is_link {
            fs::metadata(entry.path()).map(|target| target.file_type())
        } else {
            Ok(own_type)
        } {
            Ok(file_type) if file_type.is_dir() => EntryKind::Folder,
            Ok(file_type) if file_type.is_file() => EntryKind::File,
            _ => continue,
        };
        entries.push(Entry { name: name.into(), kind, is_link });
    }
    entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}
