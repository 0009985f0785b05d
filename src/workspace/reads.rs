//! What a computed value was made from, and whether a change touches any of it.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::gazelle::may_map_kinds;
use super::release::Nested;
use crate::cache::Cache;
use crate::files::{BUILD_FILES, Changed, Files};

/// One question that was asked of the files. Paths are from the root.
#[derive(PartialEq, Eq, Hash)]
pub enum Read {
    /// What a file holds, or that there is none.
    Text(Box<Path>),
    /// That a BUILD file has no comment that maps a kind. The packages below it ask that.
    NoKindComment(Box<Path>),
    /// Whether there is a file or a folder here.
    Entry(Box<str>),
    /// All the names in a folder.
    Listing(Box<str>),
    /// Which BUILD file a folder has, if any.
    BuildFileIn(Box<str>),
    /// More than can be told, so that any change counts.
    Anything,
}

/// All that one computation read. What it read through another, such as a loaded module, is
/// shared with that one.
pub struct Reads {
    /// Unlike an address, it is never used again.
    id: u64,
    own: Box<[Read]>,
    through: Nested<Box<[Arc<Reads>]>>,
    /// Whether the text of some BUILD file matters. For a module it hardly ever does.
    has_build_text: bool,
}

fn is_build_file(path: &Path) -> bool {
    BUILD_FILES.iter().any(|name| path.ends_with(name))
}

/// Collects the reads of a computation while it runs.
#[derive(Default)]
pub struct Recorder(Mutex<Recorded>);

#[derive(Default)]
struct Recorded {
    own: FxHashSet<Read>,
    through: FxHashMap<u64, Arc<Reads>>,
}

impl Recorder {
    fn lock(&self) -> MutexGuard<'_, Recorded> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, read: Read) {
        self.lock().own.insert(read);
    }

    pub fn note_all(&self, reads: &Arc<Reads>) {
        self.lock().through.entry(reads.id).or_insert_with(|| reads.clone());
    }

    pub fn finish(&self) -> Arc<Reads> {
        static FINISHED: AtomicU64 = AtomicU64::new(0);
        let Recorded { own, through } = std::mem::take(&mut *self.lock());
        let is_build_text = |read: &Read| match read {
            Read::Text(path) => is_build_file(path),
            Read::Entry(_) | Read::Listing(_) | Read::BuildFileIn(_) => false,
            Read::NoKindComment(_) | Read::Anything => true,
        };
        Arc::new(Reads {
            has_build_text: own.iter().any(is_build_text)
                || through.values().any(|inner| inner.has_build_text),
            id: FINISHED.fetch_add(1, Ordering::Relaxed),
            own: own.into_iter().collect(),
            through: Nested(through.into_values().collect()),
        })
    }
}

/// The change that leads from one view to the next.
pub struct Step {
    changed: Changed,
    /// The files before and after it.
    sides: [Files; 2],
    maps_kinds: Cache<PathBuf, bool>,
    /// The folders in which a BUILD file came or went.
    moved_boundaries: FxHashSet<String>,
    /// A pass makes such a view for each package. None of them should have to look through all
    /// that the package loads.
    only_edits_build_files: bool,
    /// Whether it affects the [`Reads`] with each id. A module is judged once for all its loaders.
    judged: Mutex<FxHashMap<u64, bool>>,
}

impl Step {
    pub fn new(changed: Changed, sides: [Files; 2]) -> Step {
        let moved_boundaries = changed.folders_with(&BUILD_FILES).map(str::to_owned).collect();
        let only_edits_build_files =
            changed.entries.is_empty() && changed.texts.iter().all(|path| is_build_file(path));
        let (maps_kinds, judged) = Default::default();
        Step { changed, sides, maps_kinds, moved_boundaries, only_edits_build_files, judged }
    }

    fn touches(&self, read: &Read) -> bool {
        match read {
            Read::Text(path) => self.changed.texts.contains(&**path),
            Read::NoKindComment(path) => {
                let has_one = |side: &Files| side.read(path).is_ok_and(|it| may_map_kinds(&it));
                self.changed.texts.contains(&**path)
                    && self.maps_kinds.get(&**path, || self.sides.iter().any(has_one))
            }
            Read::Entry(path) => self.changed.entries.contains(&**path),
            Read::Listing(folder) => self.changed.listings.contains(&**folder),
            Read::BuildFileIn(folder) => self.moved_boundaries.contains(&**folder),
            Read::Anything => true,
        }
    }

    /// For a step that only edits BUILD files: [`Self::affects`], with the edit of `own` set aside.
    pub fn affects_besides(&self, reads: &Reads, own: &Path) -> bool {
        let is_own = |read: &Read| matches!(read, Read::Text(path) if **path == *own);
        let (mut pending, mut seen) = (vec![reads], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if next.own.iter().any(|read| !is_own(read) && self.touches(read)) {
                return true;
            }
            let inner = next.through.iter().filter(|it| it.has_build_text && seen.insert(it.id));
            pending.extend(inner.map(|it| &**it));
        }
        !self.only_edits_build_files
    }

    /// Whether a computation that read this could have another result on the other side.
    pub fn affects(&self, reads: &Reads) -> bool {
        let mut judged = self.judged.lock().unwrap_or_else(PoisonError::into_inner);
        // A chain of loads can be long, so this keeps its own stack.
        let mut pending = vec![reads];
        while let Some(&next) = pending.last() {
            if judged.contains_key(&next.id) {
                pending.pop();
                continue;
            }
            if self.only_edits_build_files && !next.has_build_text {
                judged.insert(next.id, false);
                continue;
            }
            let is_affected = next.own.iter().any(|read| self.touches(read))
                || next.through.iter().any(|inner| judged.get(&inner.id) == Some(&true));
            let open = next.through.iter().filter(|inner| !judged.contains_key(&inner.id));
            if is_affected || open.clone().next().is_none() {
                judged.insert(next.id, is_affected);
            } else {
                pending.extend(open.map(|inner| &**inner));
            }
        }
        judged.get(&reads.id) != Some(&false)
    }
}
