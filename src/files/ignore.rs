//! What `.gitignore`, `.bazelignore` and `ignore_directories()` leave out.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashSet;

use super::GlobPattern;
use super::walk::GIT_FOLDER;
use crate::text::decode;

const BAZELIGNORE: &str = ".bazelignore";
const GITIGNORE: &str = ".gitignore";

/// The folders of a workspace that Bazel does not look into, by their paths from its root.
#[derive(Default, PartialEq, Eq)]
pub struct IgnoredFolders {
    paths: FxHashSet<String>,
    patterns: Vec<GlobPattern>,
}

impl IgnoredFolders {
    /// `read` gives the text of a file at the workspace's root.
    pub fn read(read: impl FnOnce(&str) -> String) -> IgnoredFolders {
        let text = read(BAZELIGNORE);
        let path = |line: &str| line.trim_start_matches("./").trim_end_matches('/').to_owned();
        let paths = entries(&text).map(str::trim).map(path).collect();
        IgnoredFolders { paths, patterns: Vec::new() }
    }

    /// Adds a pattern of `ignore_directories()`. An invalid one matches nothing.
    pub fn add_pattern(&mut self, pattern: &str) {
        self.patterns.extend(GlobPattern::parse(pattern));
    }

    /// Whether this very folder is named, and not just one above it.
    pub fn contains(&self, folder: &str) -> bool {
        self.paths.contains(folder) || self.patterns.iter().any(|pattern| pattern.matches(folder))
    }
}

/// The ignore files that are in force in one folder on disk. Paths are absolute.
#[derive(Clone, Default)]
pub struct IgnoreFiles {
    /// Outermost first.
    gitignores: Arc<[Arc<Gitignore>]>,
    bazel_ignored: Arc<FxHashSet<PathBuf>>,
}

impl IgnoreFiles {
    /// Takes in the ignore files among the names that `folder` has.
    pub fn enter(&mut self, folder: &Path, has: &dyn Fn(&str) -> bool) {
        if has(GIT_FOLDER) {
            // A repository does not obey the ignore files of the one around it.
            self.gitignores = read_gitignore(folder, ".git/info/exclude").into_iter().collect();
        }
        if has(GITIGNORE) {
            let outer = self.gitignores.iter().cloned();
            self.gitignores = outer.chain(read_gitignore(folder, GITIGNORE)).collect();
        }
        if has(BAZELIGNORE) {
            let ignored = IgnoredFolders::read(|name| read_text(&folder.join(name)));
            let paths = ignored.paths.iter().map(|path| folder.join(path));
            Arc::make_mut(&mut self.bazel_ignored).extend(paths);
        }
    }

    /// Whether they name this very path.
    pub fn ignores(&self, path: &Path, is_folder: bool) -> bool {
        let mut matches = self.gitignores.iter().rev().map(|file| file.matched(path, is_folder));
        matches.find(|found| !found.is_none()).is_some_and(|found| found.is_ignore())
            || !self.bazel_ignored.is_empty() && self.bazel_ignored.contains(path)
    }
}

/// The lines of an ignore file that are not blank or comments.
fn entries(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
}

fn read_text(path: &Path) -> String {
    // Opening a pipe would block.
    if path.is_file() { decode(&std::fs::read(path).unwrap_or_default()) } else { String::new() }
}

fn read_gitignore(folder: &Path, name: &str) -> Option<Arc<Gitignore>> {
    let mut builder = GitignoreBuilder::new(folder);
    for line in entries(&read_text(&folder.join(name))) {
        // As in git, a malformed pattern matches nothing.
        let _ = builder.add_line(None, line);
    }
    builder.build().ok().filter(|patterns| !patterns.is_empty()).map(Arc::new)
}
