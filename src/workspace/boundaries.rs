//! Which folders are packages.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::reads::Read;
use super::{Package, Stage, Workspace};
use crate::diagnostic::Finding;
use crate::label::PackagePath;

/// One package can take a third of a workspace's time, and those behind it in its job must wait.
pub(super) const PACKAGES_IN_A_JOB: usize = 4;

impl Workspace {
    /// Looks at this folder alone, whatever those above it say.
    pub(super) fn build_file_in(&self, folder: &str) -> Option<&'static str> {
        self.note(|| Read::BuildFileIn(folder.into()));
        self.view
            .files
            .list(folder)
            .build_file()
            .filter(|_| !self.flags().deleted_packages.contains(folder))
    }

    pub(super) fn build_file_of(&self, package: &PackagePath) -> Option<&'static str> {
        self.build_file_in(package.as_str()).filter(|_| self.owns(package))
    }

    pub fn is_package(&self, package: &PackagePath) -> bool {
        self.build_file_of(package).is_some()
    }

    /// The nearest package at or above `folder`.
    pub fn enclosing_package(&self, folder: &PackagePath) -> Option<PackagePath> {
        std::iter::successors(Some(folder.clone()), PackagePath::parent)
            .find(|above| self.is_package(above))
    }

    /// Whether `folder` is neither ignored nor part of a nested workspace.
    pub fn owns(&self, folder: &PackagePath) -> bool {
        !down_to(folder).any(|path| self.is_left_out(path))
    }

    pub(super) fn is_in_nested_workspace(&self, folder: &PackagePath) -> bool {
        down_to(folder).any(|path| self.is_repository_root(path))
    }

    fn is_left_out(&self, folder: &str) -> bool {
        self.ignores(folder) || self.is_repository_root(folder)
    }

    /// This is not recorded as a read: a view in which the answer changes keeps nothing.
    fn is_repository_root(&self, folder: &str) -> bool {
        self.view.files.list(folder).is_repository_root()
    }

    /// `top` and the workspace's folders beneath it, in order. Links are not followed.
    pub fn folders_under(&self, top: &PackagePath) -> Vec<PackagePath> {
        if !self.owns(top) {
            return Vec::new();
        }
        self.files().folders_under(top, |folder| !self.is_left_out(folder.as_str()))
    }

    /// The packages at and beneath `top`, in order, and a failure for each folder that could not be
    /// read.
    pub(super) fn package_paths_under(
        &self,
        top: &PackagePath,
    ) -> (Vec<PackagePath>, Vec<Finding>) {
        let _stage = self.progress().start(Stage::Listing, 0);
        let mut folders = self.folders_under(top);
        let unreadable = |folder: &PackagePath| {
            Some(Finding::io(
                Path::new(folder.as_str()),
                "read the folder",
                self.list(folder.as_str()).error.as_ref()?,
            ))
        };
        let failures = folders.iter().filter_map(unreadable).collect();
        folders.retain(|folder| self.build_file_in(folder.as_str()).is_some());
        (folders, failures)
    }

    /// Evaluates packages in parallel, ahead of their use.
    pub fn evaluate_until(&self, is_needless: impl Fn() -> bool + Sync) {
        let (paths, _) = self.package_paths_under(&PackagePath::default());
        let stage = self.progress().start(Stage::Evaluating, paths.len());
        let paths = paths.par_iter().with_max_len(PACKAGES_IN_A_JOB);
        paths.take_any_while(|_| !is_needless()).for_each(|path| {
            self.package(path);
            stage.advance();
        });
    }

    /// Every package, in order, evaluated in parallel.
    pub fn all_packages(&self) -> Vec<Arc<Package>> {
        let (paths, _) = self.package_paths_under(&PackagePath::default());
        let stage = self.progress().start(Stage::Evaluating, paths.len());
        paths
            .par_iter()
            .with_max_len(PACKAGES_IN_A_JOB)
            .filter_map(|path| self.package(path))
            .inspect(|_| stage.advance())
            .collect()
    }
}

/// For `a/b`: `a`, then `a/b`.
fn down_to(folder: &PackagePath) -> impl Iterator<Item = &str> {
    let path = folder.as_str();
    path.match_indices('/')
        .map(|(slash, _)| &path[..slash])
        .chain((!path.is_empty()).then_some(path))
}
