//! What the files at the root of a workspace say about the whole of it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{Declarations, Flags, ReadFile, RootCall};
use crate::files::{Files, IgnoredFolders};
use crate::semantic::Names;
use crate::syntax::parse;
use crate::text::decode;

/// Bazel runs it before each BUILD file.
pub const PRELUDE: &str = "tools/build_rules/prelude_bazel";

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
    pub flags: Flags,
    pub prelude_names: Vec<String>,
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
        settings.flags = Flags::read(&text);
        if let Some(prelude) = read(PRELUDE).and_then(|text| parse(text).ok()) {
            let names = Names::of(prelude.root());
            settings.prelude_names = names.globals().map(|global| decode(&global.name)).collect();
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
}
