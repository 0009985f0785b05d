//! Finds the files that a command line names, and visits them in parallel.
//!
//! A folder costs one listing and no other system call. Links to folders are not followed.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::walk::{GIT_FOLDER, descend};

/// What a walk takes. Paths given to these methods are absolute, with no link among their folders.
pub trait Rules: Sync {
    /// What is in force in one folder.
    type Scope: Clone + Send + Sync;

    fn takes_name(&self, name: &[u8]) -> bool;

    /// The scope of a file or folder named on the command line, unless it is to be left out.
    fn start(&self, path: &Path, is_folder: bool) -> Option<Self::Scope>;

    /// The scope inside `folder`, which `has` some of the names that matter.
    fn enter(&self, outer: &Self::Scope, folder: &Path, has: &dyn Fn(&str) -> bool) -> Self::Scope;

    fn skips(&self, scope: &Self::Scope, path: &Path, is_folder: bool) -> bool;
}

/// A regular file, or a link to one.
pub struct Found<'w, S> {
    /// As it is reached from the command line.
    pub path: &'w Path,
    pub is_named: bool,
    pub scope: &'w S,
}

/// Something that could not be visited.
pub struct Trouble {
    pub path: PathBuf,
    pub error: io::Error,
    /// It only has the name of a file: a FIFO or a dangling link that the walk came across.
    pub is_harmless: bool,
}

/// The number of files is known only at the end. So each folder divides its share of the whole
/// among its entries.
#[derive(Default)]
pub struct Progress {
    share_done: AtomicUsize,
    visited: AtomicUsize,
}

const WHOLE: usize = usize::MAX / 2;

impl Progress {
    /// An estimate of the part that is done, as a numerator and a denominator.
    pub fn fraction(&self) -> (usize, usize) {
        (self.share_done.load(Ordering::Relaxed), WHOLE)
    }

    pub fn files_visited(&self) -> usize {
        self.visited.load(Ordering::Relaxed)
    }

    fn advance(&self, share: usize) {
        self.share_done.fetch_add(share, Ordering::Relaxed);
    }
}

/// Visits each file once. Keeps what `visit` returns, in the order of `paths` and then of names.
/// `start_threads` is called before any work is done in parallel.
pub fn walk<R: Rules, T: Send>(
    paths: &[PathBuf],
    rules: &R,
    progress: &Progress,
    start_threads: fn(),
    visit: impl Fn(Found<R::Scope>) -> Option<T> + Sync,
) -> Vec<Result<T, Trouble>> {
    let (results, links) = Default::default();
    let mut walk = Walk { rules, progress, visit, named: FxHashMap::default(), results, links };
    let mut folders = FxHashMap::default();
    let starts: Vec<_> =
        paths.iter().enumerate().filter_map(|path| walk.resolve(path, &mut folders)).collect();
    match &starts[..] {
        // One file is done sooner than threads are started.
        [(location, false)] => walk.start(location, false, WHOLE),
        _ => {
            start_threads();
            rayon::scope(|_| {
                starts.par_iter().for_each(|(location, is_folder)| {
                    walk.start(location, *is_folder, WHOLE / starts.len())
                })
            })
        }
    }
    walk.follow_links();
    let mut results = walk.results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_by(|(one, _), (other, _)| one.cmp(other));
    results.into_iter().map(|(_, result)| result).collect()
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Location {
    /// Which path of the command line leads here.
    argument: usize,
    path: PathBuf,
    real: PathBuf,
}

impl Location {
    fn join(&self, name: &OsString) -> Location {
        let join = |folder: &Path| {
            let mut path = PathBuf::with_capacity(folder.as_os_str().len() + name.len() + 1);
            path.extend([folder, Path::new(name)]);
            path
        };
        let path = if self.path.as_os_str() == "." { name.into() } else { join(&self.path) };
        Location { argument: self.argument, path, real: join(&self.real) }
    }
}

/// A folder's entry that is still to be looked at.
struct Step<S> {
    location: Location,
    /// `None` for a folder that the command line names.
    kind: Option<FileType>,
    /// The scope of the folder that holds it.
    outer: Arc<S>,
    /// Its part of the whole walk.
    share: usize,
}

struct Walk<'w, R: Rules, T, V> {
    rules: &'w R,
    progress: &'w Progress,
    visit: V,
    /// Whether each thing on the command line is a folder, by its real path. Each is visited on its
    /// own.
    named: FxHashMap<PathBuf, bool>,
    results: Mutex<Vec<(Location, Result<T, Trouble>)>>,
    links: Mutex<Vec<(Location, Arc<R::Scope>)>>,
}

impl<R: Rules, T: Send, V: Fn(Found<R::Scope>) -> Option<T> + Sync> Walk<'_, R, T, V> {
    /// Gives the location of a named path and whether it is a folder, unless it was named before.
    fn resolve<'p>(
        &mut self,
        (argument, path): (usize, &'p PathBuf),
        real_folders: &mut FxHashMap<&'p Path, PathBuf>,
    ) -> Option<(Location, bool)> {
        let mut location = Location { argument, path: path.clone(), real: PathBuf::new() };
        let mut locate = || {
            let kind = fs::symlink_metadata(path)?.file_type();
            let target_kind =
                if kind.is_symlink() { fs::metadata(path)?.file_type() } else { kind };
            let (Some(folder), Some(name), false) =
                (path.parent(), path.file_name(), target_kind.is_dir())
            else {
                return path.canonicalize().map(|real| (real.clone(), real, true));
            };
            if !target_kind.is_file() {
                return Err(not_a_file());
            }
            if !real_folders.contains_key(folder) {
                real_folders.insert(folder, Path::new(".").join(folder).canonicalize()?);
            }
            let real = real_folders[folder].join(name);
            Ok((if kind.is_symlink() { real.canonicalize()? } else { real.clone() }, real, false))
        };
        let (target, is_folder);
        (target, location.real, is_folder) =
            locate().map_err(|error| self.trouble(&location, error, false)).ok()?;
        self.named.insert(target, is_folder).is_none().then_some((location, is_folder))
    }

    fn start(&self, location: &Location, is_folder: bool, share: usize) {
        match self.rules.start(&location.real, is_folder) {
            Some(scope) if is_folder => {
                let top =
                    Step { location: location.clone(), kind: None, outer: Arc::new(scope), share };
                return descend(top, &|step| self.step(step));
            }
            Some(scope) => self.file(location, &scope, true),
            None => {}
        }
        self.progress.advance(share);
    }

    fn step(&self, Step { location, kind, outer, share }: Step<R::Scope>) -> Vec<Step<R::Scope>> {
        let Some(kind) = kind else { return self.folder(&location, &outer, share) };
        let is_named = self.named.len() > 1 && self.named.contains_key(&location.real);
        match kind {
            _ if is_named || self.rules.skips(&outer, &location.real, kind.is_dir()) => {}
            kind if kind.is_dir() => return self.folder(&location, &outer, share),
            kind if kind.is_file() => self.file(&location, &outer, false),
            kind if kind.is_symlink() => {
                self.links.lock().unwrap_or_else(PoisonError::into_inner).push((location, outer));
            }
            _ => self.trouble(&location, not_a_file(), true),
        }
        self.progress.advance(share);
        Vec::new()
    }

    fn folder(&self, folder: &Location, outer: &R::Scope, share: usize) -> Vec<Step<R::Scope>> {
        let entry = |entry: io::Result<fs::DirEntry>| {
            entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?)))
        };
        let listing = fs::read_dir(&folder.path).and_then(|entries| entries.map(entry).collect());
        let mut entries: Vec<(OsString, FileType)> = match listing {
            Ok(entries) => entries,
            Err(error) => {
                self.trouble(folder, error, false);
                return Vec::new();
            }
        };
        let has = |wanted: &str| entries.iter().any(|(name, _)| name == wanted);
        let scope = Arc::new(self.rules.enter(outer, &folder.real, &has));
        entries.retain(
            |(name, kind)| if kind.is_dir() { name != GIT_FOLDER } else { self.takes(name) },
        );
        if entries.is_empty() {
            self.progress.advance(share);
        }
        let step = |(name, kind): &(OsString, FileType)| Step {
            location: folder.join(name),
            kind: Some(*kind),
            outer: scope.clone(),
            share: share / entries.len(),
        };
        entries.iter().map(step).collect()
    }

    fn takes(&self, name: &std::ffi::OsStr) -> bool {
        self.rules.takes_name(name.as_encoded_bytes())
    }

    /// Visits the links to files that are inside the named folders, and that the walk passed over
    /// for their name.
    fn follow_links(&self) {
        let mut links =
            std::mem::take(&mut *self.links.lock().unwrap_or_else(PoisonError::into_inner));
        links.sort_by(|(one, _), (other, _)| one.cmp(other));
        let mut targets = FxHashSet::default();
        for (location, scope) in links {
            match location.real.canonicalize() {
                Err(error) => self.trouble(&location, error, true),
                Ok(target) => {
                    let is_inside =
                        target.ancestors().any(|folder| self.named.get(folder) == Some(&true));
                    let had_its_turn = self.named.contains_key(&target)
                        || target.file_name().is_some_and(|name| self.takes(name));
                    if is_inside && !had_its_turn && target.is_file() && targets.insert(target) {
                        self.file(&location, &scope, false);
                    }
                }
            }
        }
    }

    fn file(&self, location: &Location, scope: &R::Scope, is_named: bool) {
        if let Some(result) = (self.visit)(Found { path: &location.path, is_named, scope }) {
            self.keep(location, Ok(result));
        }
        self.progress.visited.fetch_add(1, Ordering::Relaxed);
    }

    fn trouble(&self, location: &Location, error: io::Error, is_harmless: bool) {
        self.keep(location, Err(Trouble { path: location.path.clone(), error, is_harmless }));
    }

    fn keep(&self, location: &Location, result: Result<T, Trouble>) {
        let location = Location {
            argument: location.argument,
            path: location.path.clone(),
            real: PathBuf::new(),
        };
        self.results.lock().unwrap_or_else(PoisonError::into_inner).push((location, result));
    }
}

fn not_a_file() -> io::Error {
    io::Error::other("it is not a regular file")
}
