//! The one walk over folders. It runs in parallel, follows no link to a folder, and stays out of
//! `.git`. [`Files::folders_under`] and [`super::arguments::walk`] say what it starts from.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::{EntryKind, Files};
use crate::label::PackagePath;

pub(super) const GIT_FOLDER: &str = ".git";

/// Visits `step`, and then in parallel all the steps that this leads to.
pub(super) fn descend<S: Send>(step: S, visit: &(impl Fn(S) -> Vec<S> + Sync)) {
    let next = visit(step);
    if !next.is_empty() {
        next.into_par_iter().with_max_len(1).for_each(|step| descend(step, visit));
    }
}

impl Files {
    /// `top` and the folders beneath it, in order. Nothing is taken from a folder that `enters`
    /// refuses, and it is not asked about `top`.
    pub fn folders_under(
        &self,
        top: &PackagePath,
        enters: impl Fn(&PackagePath) -> bool + Sync,
    ) -> Vec<PackagePath> {
        let found = Mutex::new(Vec::new());
        descend(top.clone(), &|folder| {
            if folder != *top && !enters(&folder) {
                return Vec::new();
            }
            let listing = self.list(folder.as_str());
            let real = listing.entries.iter().filter(|entry| {
                entry.kind == EntryKind::Folder && !entry.is_link && &*entry.name != GIT_FOLDER
            });
            let children = real.filter_map(|entry| folder.join(&entry.name).ok()).collect();
            found.lock().unwrap_or_else(PoisonError::into_inner).push(folder);
            children
        });
        let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.sort_unstable();
        found
    }
}
