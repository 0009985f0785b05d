//! The modules that a workspace's MODULE.bazel names, and their repositories.

use std::path::Path;

use bstr::ByteSlice;
use rustc_hash::{FxHashMap, FxHashSet};

use super::project::Place;
use crate::config::LintTables;
use crate::semantic::Names;
use crate::syntax::{Call, Node, parse};
use crate::text::decode_piece;
use crate::workspace::PRELUDE;

const BUILT_IN_MODULE: &str = "bazel_tools";

#[derive(Default)]
pub struct ModuleFile {
    own_name: Option<String>,
    repositories: FxHashMap<String, String>,
    /// A WORKSPACE file with a load can get any repository from a macro.
    has_other_repositories: bool,
    /// The names that the prelude gives every BUILD file.
    prelude: Vec<Vec<u8>>,
}

impl ModuleFile {
    /// `place` is that of `root`.
    pub fn read(root: &Path, place: &Place, read: &dyn Fn(&Path) -> Option<Vec<u8>>) -> ModuleFile {
        let declares = |name| read(&root.join(name)).is_some_and(|it| it.contains_str("load("));
        let has_other_repositories =
            ["WORKSPACE", "WORKSPACE.bazel", "WORKSPACE.bzlmod"].into_iter().any(declares);
        let mut module = ModuleFile { has_other_repositories, ..ModuleFile::default() };
        if let Some(prelude) = read(&root.join(PRELUDE)).and_then(|text| parse(text).ok()) {
            module.prelude.extend(Names::of(prelude.root()).globals().map(|it| it.name.to_vec()));
        }
        let (mut pending, mut seen) = (vec![root.join("MODULE.bazel")], FxHashSet::default());
        while let Some(path) = pending.pop() {
            let Some(tree) = read(&path).and_then(|text| parse(text).ok()) else { continue };
            for call in tree.statements().filter_map(Node::as_call) {
                match call.callee.text() {
                    b"module" => module.own_name = module.add(call),
                    b"bazel_dep" => drop(module.add(call)),
                    b"include" => {
                        let label = call.arguments().next().and_then(|it| it.value.string());
                        let included = label.and_then(|label| place.file_of(&label));
                        pending.extend(included.filter(|path| seen.insert(path.clone())));
                    }
                    _ => {}
                }
            }
        }
        module
    }

    /// Gives the module's name.
    fn add(&mut self, call: Call) -> Option<String> {
        let text = |name| Some(decode_piece(&call.keyword(name)?.value.string()?).to_string());
        let name = text("name")?;
        let repository = text("repo_name").filter(|it| !it.is_empty());
        self.repositories.insert(name.clone(), repository.unwrap_or_else(|| name.clone()));
        Some(name)
    }

    pub fn repository_of<'m>(&'m self, module: &'m str) -> &'m str {
        let in_workspace = || LintTables::builtin().workspace_names.get(module);
        self.repositories.get(module).or_else(in_workspace).map_or(module, String::as_str)
    }

    pub fn has_in_prelude(&self, name: &[u8]) -> bool {
        self.prelude.iter().any(|bound| bound == name)
    }

    pub fn is_itself(&self, module: &str) -> bool {
        self.own_name.as_deref() == Some(module)
    }

    /// Whether a load from `module` would fail. An empty MODULE.bazel, as Bazel writes one, says
    /// nothing.
    pub fn lacks(&self, module: &str) -> bool {
        module != BUILT_IN_MODULE
            && !self.has_other_repositories
            && !self.repositories.is_empty()
            && !self.repositories.contains_key(module)
    }
}
