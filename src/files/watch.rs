//! Notices changes on disk by looking again at all that was read.
//!
//! This works on every file system and needs none of the kernel's watches, of which a large
//! workspace has more folders than a user is allowed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashSet;

use crate::cache::Cache;

/// The coarsest clock of a file system, FAT's. A file that is younger can change again and keep
/// its time.
const CLOCK_STEP: Duration = Duration::from_secs(2);

/// What has to be read again. Paths are from the root.
#[derive(Default)]
pub struct Stale {
    pub files: FxHashSet<PathBuf>,
    pub folders: FxHashSet<String>,
}

impl Stale {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.folders.is_empty()
    }
}

/// What tells one version of a file or folder from the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    modified: Option<SystemTime>,
    size: u64,
    /// A file that is renamed into another's place brings its own time.
    identity: u64,
    /// When this ends, the stamp changes, and the file is read once more.
    is_fresh: bool,
}

impl Stamp {
    /// `None` if there is nothing at `path`.
    pub fn of(path: &Path) -> Option<Stamp> {
        let metadata = fs::metadata(path).ok()?;
        let modified = metadata.modified().ok();
        let age = modified.and_then(|time| time.elapsed().ok());
        #[cfg(unix)]
        let identity = std::os::unix::fs::MetadataExt::ino(&metadata);
        #[cfg(not(unix))]
        let identity = 0;
        let is_fresh = age.is_some_and(|age| age < CLOCK_STEP);
        Some(Stamp { modified, size: metadata.len(), identity, is_fresh })
    }
}

type LastSeen = Arc<Mutex<Option<Stamp>>>;

pub struct Watch {
    root: PathBuf,
    files: Cache<PathBuf, LastSeen>,
    folders: Cache<String, LastSeen>,
    /// Held during a poll, so that whoever polls next also learns what that one found.
    stale: Mutex<Stale>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    pub fn new(root: PathBuf) -> Watch {
        let (files, folders, stale) = Default::default();
        Watch { root, files, folders, stale }
    }

    fn stamp(&self, path: impl AsRef<Path>) -> Option<Stamp> {
        Stamp::of(&self.root.join(path))
    }

    /// To be called before the file is read, so that no change falls in between.
    pub(super) fn note_file(&self, path: &Path) {
        self.files.get(path, || Arc::new(Mutex::new(self.stamp(path))));
    }

    pub(super) fn note_folder(&self, folder: &str) {
        self.folders.get(folder, || Arc::new(Mutex::new(self.stamp(folder))));
    }

    /// Looks at the disk, and says whether there is anything to [take](Self::take).
    pub fn poll(&self) -> bool {
        let mut stale = lock(&self.stale);
        let has_changed = |path: &Path, last: &LastSeen| {
            let now = self.stamp(path);
            std::mem::replace(&mut *lock(last), now) != now
        };
        let files = self.files.entries().into_iter().filter(|(it, last)| has_changed(it, last));
        stale.files.extend(files.map(|(path, _)| path));
        let folders = self.folders.entries().into_iter();
        let folders = folders.filter(|(it, last)| has_changed(it.as_ref(), last));
        stale.folders.extend(folders.map(|(folder, _)| folder));
        !stale.is_empty()
    }

    /// What the polls since the last call have found.
    pub fn take(&self) -> Stale {
        std::mem::take(&mut lock(&self.stale))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::{EntryKind, Files};

    #[test]
    fn only_what_was_read_and_has_changed_is_stale() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text| {
            fs::write(root.path().join(name), text).unwrap();
            let file = fs::File::options().write(true).open(root.path().join(name)).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        };
        ["kept", "edited", "unread"].into_iter().for_each(|name| write(name, "old"));
        let watch = Arc::new(Watch::new(root.path().to_owned()));
        let files = Files::watched(root.path().to_owned(), watch.clone());
        for name in ["kept", "edited", "new/late"] {
            let _ = files.read(Path::new(name));
        }
        fs::create_dir(root.path().join("new")).unwrap();
        ["edited", "unread", "new/late"].into_iter().for_each(|name| write(name, "longer"));

        assert!(watch.poll());
        let stale = watch.take();
        assert_eq!(stale.files, ["edited", "new/late"].into_iter().map(PathBuf::from).collect());
        assert_eq!(files.kind_of("new/late"), None);
        let (files, changed) = files.reread(stale, &[]);
        assert_eq!(files.kind_of("new/late"), Some(EntryKind::File));
        assert!(changed.entries.contains("new/late"));
    }
}
