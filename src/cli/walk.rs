//! Finds the files that a command line names, and visits them in parallel.
//!
//! A folder costs one listing and no other system call. Links to folders are not followed.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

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

/// The number of files is known only at the end. So each folder divides its share of the whole among its entries.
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
pub fn walk<R: Rules, T: Send>(
    paths: &[PathBuf],
    rules: &R,
    progress: &Progress,
    visit: impl Fn(Found<R::Scope>) -> Option<T> + Sync,
) -> Vec<Result<T, Trouble>> {
    let (results, links) = Default::default();
    let mut walk = Walk { rules, progress, visit, named: FxHashMap::default(), results, links };
    let mut folders = FxHashMap::default();
    let starts: Vec<_> =
        paths.iter().enumerate().filter_map(|path| walk.resolve(path, &mut folders)).collect();
    match &starts[..] {
        // One file is done sooner than threads are started.
        [(place, false)] => walk.start(place, false, WHOLE),
        _ => super::threads::in_pool(|| {
            starts
                .par_iter()
                .for_each(|(place, is_folder)| walk.start(place, *is_folder, WHOLE / starts.len()))
        }),
    }
    walk.follow_links();
    let mut results = walk.results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_by(|a, b| a.0.cmp(&b.0));
    results.into_iter().map(|(_, result)| result).collect()
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    /// Which path of the command line leads here.
    argument: usize,
    path: PathBuf,
    real: PathBuf,
}

impl Place {
    fn join(&self, name: &OsString) -> Place {
        let join = |folder: &Path| {
            let mut path = PathBuf::with_capacity(folder.as_os_str().len() + name.len() + 1);
            path.extend([folder, Path::new(name)]);
            path
        };
        let path = if self.path.as_os_str() == "." { name.into() } else { join(&self.path) };
        Place { argument: self.argument, path, real: join(&self.real) }
    }
}

struct Walk<'w, R: Rules, T, V> {
    rules: &'w R,
    progress: &'w Progress,
    visit: V,
    /// Whether each thing on the command line is a folder, by its real path. Each is visited on its own.
    named: FxHashMap<PathBuf, bool>,
    results: Mutex<Vec<(Place, Result<T, Trouble>)>>,
    links: Mutex<Vec<(Place, R::Scope)>>,
}

impl<R: Rules, T: Send, V: Fn(Found<R::Scope>) -> Option<T> + Sync> Walk<'_, R, T, V> {
    /// Gives the place of a named path and whether it is a folder, unless it was named before.
    fn resolve<'p>(
        &mut self,
        (argument, path): (usize, &'p PathBuf),
        real_folders: &mut FxHashMap<&'p Path, PathBuf>,
    ) -> Option<(Place, bool)> {
        let mut place = Place { argument, path: path.clone(), real: PathBuf::new() };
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
        (target, place.real, is_folder) =
            locate().map_err(|error| self.trouble(&place, error, false)).ok()?;
        self.named.insert(target, is_folder).is_none().then_some((place, is_folder))
    }

    fn start(&self, place: &Place, is_folder: bool, share: usize) {
        match self.rules.start(&place.real, is_folder) {
            Some(scope) if is_folder => return self.folder(place, &scope, share),
            Some(scope) => self.file(place, &scope, true),
            None => {}
        }
        self.progress.advance(share);
    }

    fn folder(&self, folder: &Place, outer: &R::Scope, share: usize) {
        let entry = |entry: io::Result<fs::DirEntry>| {
            entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?)))
        };
        let listing = fs::read_dir(&folder.path).and_then(|entries| entries.map(entry).collect());
        let mut entries: Vec<(OsString, FileType)> = match listing {
            Ok(entries) => entries,
            Err(error) => return self.trouble(folder, error, false),
        };
        let scope = self
            .rules
            .enter(outer, &folder.real, &|wanted| entries.iter().any(|(name, _)| name == wanted));
        entries
            .retain(|(name, kind)| if kind.is_dir() { name != ".git" } else { self.takes(name) });
        if entries.is_empty() {
            return self.progress.advance(share);
        }
        let share = share / entries.len();
        entries.par_iter().with_max_len(1).for_each(|(name, kind)| {
            let place = folder.join(name);
            let is_named = self.named.len() > 1 && self.named.contains_key(&place.real);
            match kind {
                _ if is_named || self.rules.skips(&scope, &place.real, kind.is_dir()) => {}
                kind if kind.is_dir() => return self.folder(&place, &scope, share),
                kind if kind.is_file() => self.file(&place, &scope, false),
                kind if kind.is_symlink() => {
                    self.links
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .push((place, scope.clone()));
                }
                _ => self.trouble(&place, not_a_file(), true),
            }
            self.progress.advance(share);
        });
    }

    fn takes(&self, name: &std::ffi::OsStr) -> bool {
        self.rules.takes_name(name.as_encoded_bytes())
    }

    /// Visits the links to files that are inside the named folders, and that the walk passed over for their name.
    fn follow_links(&self) {
        let mut links =
            std::mem::take(&mut *self.links.lock().unwrap_or_else(PoisonError::into_inner));
        links.sort_by(|a, b| a.0.cmp(&b.0));
        let mut targets = FxHashSet::default();
        for (place, scope) in links {
            match place.real.canonicalize() {
                Err(error) => self.trouble(&place, error, true),
                Ok(target) => {
                    let is_inside =
                        target.ancestors().any(|folder| self.named.get(folder) == Some(&true));
                    let had_its_turn = self.named.contains_key(&target)
                        || target.file_name().is_some_and(|name| self.takes(name));
                    if is_inside && !had_its_turn && target.is_file() && targets.insert(target) {
                        self.file(&place, &scope, false);
                    }
                }
            }
        }
    }

    fn file(&self, place: &Place, scope: &R::Scope, is_named: bool) {
        if let Some(result) = (self.visit)(Found { path: &place.path, is_named, scope }) {
            self.keep(place, Ok(result));
        }
        self.progress.visited.fetch_add(1, Ordering::Relaxed);
    }

    fn trouble(&self, place: &Place, error: io::Error, is_harmless: bool) {
        self.keep(place, Err(Trouble { path: place.path.clone(), error, is_harmless }));
    }

    fn keep(&self, place: &Place, result: Result<T, Trouble>) {
        let place =
            Place { argument: place.argument, path: place.path.clone(), real: PathBuf::new() };
        self.results.lock().unwrap_or_else(PoisonError::into_inner).push((place, result));
    }
}

fn not_a_file() -> io::Error {
    io::Error::other("it is not a regular file")
}
