//! The root of a workspace, and what the files there say about the whole of it.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::disk::Disk;
use super::glob::GlobPattern;
use super::{Declarations, RootCall};
use crate::text::decode;

pub const MARKERS: [&str; 4] = ["MODULE.bazel", "REPO.bazel", "WORKSPACE.bazel", "WORKSPACE"];

/// The first Bazel in which a glob must match something unless it says otherwise.
const EMPTY_GLOBS_FAIL_SINCE: u32 = 8;

/// The nearest folder at or above `folder` that is the root of a workspace.
pub fn find_root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| MARKERS.iter().any(|marker| above.join(marker).is_file()))
}

#[derive(Default)]
pub struct Settings {
    /// The name in `module()`, or else in `workspace()`.
    pub module_name: Option<String>,
    /// The names under which the workspace's labels can refer to it.
    pub own_names: Vec<String>,
    /// The module behind each `repo_name` of a `bazel_dep`.
    pub renamed_modules: FxHashMap<String, String>,
    /// Folders whose BUILD file `.bazelrc` tells Bazel to overlook.
    pub deleted_packages: FxHashSet<String>,
    /// Whether a glob without `allow_empty` is known to fail when it matches nothing.
    pub empty_globs_fail: bool,
    ignored_folders: FxHashSet<String>,
    ignored_patterns: Vec<GlobPattern>,
}

impl Settings {
    pub fn read(disk: &Disk) -> Settings {
        let text =
            |name: &str| disk.read(Path::new(name)).map(|bytes| decode(&bytes)).unwrap_or_default();
        let mut settings = Settings::default();
        let declarations =
            Declarations::read_without_loads(&|path| disk.read(Path::new(path)).ok());
        declarations
            .calls
            .iter()
            .filter(|call| !call.is_tag)
            .for_each(|call| settings.note_call(call));
        let bazelignore = text(".bazelignore");
        let folders = bazelignore
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'));
        settings.ignored_folders.extend(
            folders.map(|line| line.trim_start_matches("./").trim_end_matches('/').to_owned()),
        );
        let major_version = text(".bazelversion")
            .split('.')
            .next()
            .and_then(|major| major.trim().parse::<u32>().ok());
        settings.empty_globs_fail =
            major_version.is_some_and(|major| major >= EMPTY_GLOBS_FAIL_SINCE);
        for line in text(".bazelrc").lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["import" | "try-import", file] => {
                    text(file.trim_start_matches("%workspace%/"))
                        .lines()
                        .for_each(|line| settings.note_options(line));
                }
                _ => settings.note_options(line),
            }
        }
        settings
    }

    fn note_call(&mut self, call: &RootCall) {
        match call.function.as_str() {
            "module" | "workspace" => {
                self.module_name = self.module_name.take().or(call.first("name"));
                self.own_names.extend(call.first("repo_name").or(call.first("name")));
            }
            "bazel_dep" => {
                self.renamed_modules.extend(call.first("repo_name").zip(call.first("name")))
            }
            "ignore_directories" => {
                let patterns = call.all_strings();
                self.ignored_patterns
                    .extend(patterns.iter().filter_map(|it| GlobPattern::parse(it).ok()));
            }
            _ => {}
        }
    }

    /// Reads one line of a `.bazelrc`, unless it applies only under a `--config`.
    fn note_options(&mut self, line: &str) {
        let mut words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
        if !matches!(words.next(), Some("build" | "common")) {
            return;
        }
        for word in words {
            match word.split_once('=').unwrap_or((word, "true")) {
                ("--deleted_packages", list) => {
                    self.deleted_packages.extend(list.split(',').map(str::to_owned))
                }
                ("--incompatible_disallow_empty_glob", value) => {
                    self.empty_globs_fail = matches!(value, "true" | "1" | "yes")
                }
                ("--noincompatible_disallow_empty_glob", _) => self.empty_globs_fail = false,
                _ => {}
            }
        }
    }

    /// Whether this very folder is named by `.bazelignore` or `ignore_directories`.
    pub fn ignores(&self, folder: &str) -> bool {
        self.ignored_folders.contains(folder)
            || self.ignored_patterns.iter().any(|pattern| pattern.matches(folder))
    }
}
