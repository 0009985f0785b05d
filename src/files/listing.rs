//! What a folder holds, and the names that make it a package or the root of a workspace.

use std::io;
use std::path::Path;

/// Where a folder has both, the first counts.
pub const BUILD_FILES: [&str; 2] = ["BUILD.bazel", "BUILD"];

pub const ROOT_MARKERS: [&str; 4] = ["MODULE.bazel", "REPO.bazel", "WORKSPACE.bazel", "WORKSPACE"];

/// The nearest folder at or above `folder` that is the root of a workspace.
pub fn find_root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| ROOT_MARKERS.iter().any(|marker| above.join(marker).is_file()))
}

/// For `a/b/c`: `a/b` and `c`.
pub(super) fn split_name(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Folder,
}

#[derive(Clone)]
pub struct Entry {
    pub name: Box<str>,
    /// Of what it leads to, if it is a link.
    pub kind: EntryKind,
    pub is_link: bool,
}

/// The files and folders in one folder, ordered by name. Dangling links, pipes and names that are
/// not UTF-8 are left out, since no label can lead to them.
#[derive(Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// Why it could not be read, unless it just does not exist.
    pub error: Option<io::Error>,
}

impl Listing {
    pub(super) fn new(mut entries: Vec<Entry>) -> Listing {
        entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        entries.shrink_to_fit();
        Listing { entries, error: None }
    }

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
        BUILD_FILES.into_iter().find(|name| self.has_file(name))
    }

    pub fn is_repository_root(&self) -> bool {
        ROOT_MARKERS.iter().any(|name| self.has_file(name))
    }
}
