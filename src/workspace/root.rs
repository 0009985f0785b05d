//! What the files at the root of a workspace say about the whole of it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Declarations, ReadFile, RootCall};
use crate::files::{Files, IgnoredFolders};
use crate::text::decode;

/// The first Bazel in which a glob must match something unless it says otherwise.
const EMPTY_GLOBS_FAIL_SINCE: u32 = 8;

pub struct Root {
    pub settings: Settings,
    /// What the settings were read from, with the files that were not there.
    pub files_read: Vec<PathBuf>,
}

impl Root {
    pub fn read(files: &Files) -> Root {
        let files_read = RefCell::new(Vec::new());
        let settings = Settings::read(&|path| {
            let path = Path::new(path.trim_start_matches("./"));
            files_read.borrow_mut().push(path.to_owned());
            files.read(path).ok()
        });
        Root { settings, files_read: files_read.into_inner() }
    }
}

#[derive(Default, PartialEq, Eq)]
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
    pub ignored: IgnoredFolders,
}

impl Settings {
    fn read(read: ReadFile) -> Settings {
        let text = |name: &str| decode(&read(name).unwrap_or_default());
        let mut settings = Settings { ignored: IgnoredFolders::read(text), ..Settings::default() };
        let declarations = Declarations::read_without_loads(read);
        declarations
            .calls
            .iter()
            .filter(|call| !call.is_tag)
            .for_each(|call| settings.note_call(call));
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
                call.all_strings().iter().for_each(|pattern| self.ignored.add_pattern(pattern))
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
}
