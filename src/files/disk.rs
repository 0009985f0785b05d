//! The files as they are on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::listing::{Entry, EntryKind, Listing, split_name};
use super::watch::Watch;
use crate::cache::Cache;
use crate::syntax::MAX_FILE_SIZE;

/// Reads files by absolute paths, from the disk or from a view with unwritten changes.
pub trait FileSystem {
    fn is_file(&self, path: &Path) -> bool;

    fn read_file(&self, path: &Path) -> io::Result<Vec<u8>>;
}

pub struct RealFiles;

impl FileSystem for RealFiles {
    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn read_file(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }
}

/// The files under a root, which no path can lead above. Each folder is listed once.
pub struct Disk {
    pub root: PathBuf,
    listings: Cache<String, Arc<Listing>>,
    watch: Option<Arc<Watch>>,
}

impl Disk {
    pub fn new(root: PathBuf, watch: Option<Arc<Watch>>) -> Disk {
        Disk { root, listings: Cache::default(), watch }
    }

    /// The folder is listed again when it is next asked for.
    pub fn forget(&self, folder: &str) {
        self.listings.remove(folder);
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
            self.watch.iter().for_each(|watch| watch.note_folder(folder));
            Arc::new(match self.locate(Path::new(folder)).and_then(|path| read_entries(&path)) {
                Ok(entries) => Listing::new(entries),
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

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let located = self.locate(path)?;
        self.watch.iter().for_each(|watch| watch.note_file(path));
        // Opening a pipe would block, and the listing, which is usually at hand, holds none.
        let is_listed = path
            .to_str()
            .map(split_name)
            .is_some_and(|(folder, name)| self.list(folder).has_file(name));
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
    Ok(entries)
}
