//! `glob()` and `subpackages()`.

use std::path::PathBuf;

use super::Workspace;
use crate::files::{EntryKind, GlobError, GlobPattern, States};
use crate::label::PackagePath;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Files,
    FilesAndFolders,
    Subpackages,
}

/// An entry of `exclude`. Bazel matches the two simple forms as plain text, and so accepts any.
pub enum Exclusion {
    Path(String),
    /// `start**/*end`, which unlike a pattern also matches hidden files.
    Ends {
        start: String,
        end: String,
    },
    Pattern(GlobPattern),
}

impl Exclusion {
    pub fn parse(text: &str) -> Result<Exclusion, GlobError> {
        let is_plain = |text: &str| !text.contains(['*', '?']);
        match text.split_once("**/*") {
            None if is_plain(text) => Ok(Exclusion::Path(text.into())),
            Some((start, end)) if is_plain(start) && is_plain(end) => {
                Ok(Exclusion::Ends { start: start.into(), end: end.into() })
            }
            _ => GlobPattern::parse(text).map(Exclusion::Pattern),
        }
    }

    pub fn matches(&self, path: &str) -> bool {
        match self {
            Exclusion::Path(excluded) => path == excluded,
            Exclusion::Ends { start, end } => path.starts_with(start) && path.ends_with(end),
            Exclusion::Pattern(pattern) => pattern.matches(path),
        }
    }
}

struct Visit {
    /// From the package.
    folder: String,
    states: States,
    /// Where the links on the way here led. Meeting one again means a loop.
    links: Vec<PathBuf>,
}

impl Workspace {
    /// The files in `package` that match a pattern, from the package and in order.
    pub fn files_matching(&self, package: &PackagePath, pattern: &str) -> Vec<String> {
        let Ok(pattern) = GlobPattern::parse(pattern) else { return Vec::new() };
        let mut found = self.glob(package, &pattern, Wanted::Files, |_| true);
        found.sort_unstable();
        found
    }

    /// The paths in `package` that match, in no order. `spend` is told of the work, and stops it by
    /// returning false.
    pub(super) fn glob(
        &self,
        package: &PackagePath,
        pattern: &GlobPattern,
        wanted: Wanted,
        mut spend: impl FnMut(usize) -> bool,
    ) -> Vec<String> {
        let mut found = Vec::new();
        let mut pending =
            vec![Visit { folder: String::new(), states: pattern.start(), links: Vec::new() }];
        while let Some(visit) = pending.pop() {
            let listing = self.list(&package.file(&visit.folder));
            if !spend(1 + listing.entries.len() * visit.states.len() / 4) {
                break;
            }
            for entry in &listing.entries {
                let states = pattern.step(&visit.states, &entry.name);
                let is_match = pattern.is_match(&states);
                if states.is_empty() || entry.kind == EntryKind::File && !is_match {
                    continue;
                }
                let path = if visit.folder.is_empty() {
                    entry.name.to_string()
                } else {
                    format!("{}/{}", visit.folder, entry.name)
                };
                if entry.kind == EntryKind::File {
                    found.extend((wanted != Wanted::Subpackages).then_some(path));
                    continue;
                }
                let from_root = package.file(&path);
                if self.ignores(&from_root) || entry.is_link && from_root.starts_with("bazel-") {
                    continue;
                }
                let is_package = self.build_file_in(&from_root).is_some();
                if is_match
                    && wanted
                        == if is_package { Wanted::Subpackages } else { Wanted::FilesAndFolders }
                {
                    found.push(path.clone());
                }
                let link = entry
                    .is_link
                    .then(|| self.root().join(&from_root).canonicalize().unwrap_or_default());
                let is_loop = link.as_ref().is_some_and(|link| {
                    visit.links.contains(link)
                        || self.root().join(package.file(&visit.folder)).starts_with(link)
                });
                if !is_package && !is_loop && pattern.may_match_below(&states) {
                    pending.push(Visit {
                        folder: path,
                        states,
                        links: visit.links.iter().cloned().chain(link).collect(),
                    });
                }
            }
        }
        found
    }
}
