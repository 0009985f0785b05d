//! What MODULE.bazel and WORKSPACE declare, with the files that they include or load.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ReadFile;
use crate::syntax::{Call, Node, NodeKind, Tree, parse};
use crate::text::{ascii_compatible, decode};

#[derive(Debug, Default)]
pub struct Declarations {
    /// From a repository's own name to the one that BUILD files use.
    pub repositories: FxHashMap<String, String>,
    /// Of each `bazel_dep`.
    pub versions: FxHashMap<String, String>,
    /// Paths of `go.mod` files.
    pub go_mods: Vec<String>,
    /// From a Go module's path to its `go_repository`.
    pub go_repositories: FxHashMap<String, String>,
    pub maven: Vec<Hub>,
    pub pip: Vec<Hub>,
}

/// One repository that holds many packages.
#[derive(Debug, Default)]
pub struct Hub {
    pub name: String,
    /// Paths of the files that list its packages.
    pub locks: Vec<String>,
    /// Maven coordinates that the declaration itself lists.
    pub artifacts: Vec<String>,
    /// Only `artifacts` are visible, and not what they depend on.
    pub is_strict: bool,
}

impl Declarations {
    pub fn read(read: ReadFile) -> Declarations {
        let mut declarations = Declarations::default();
        let mut pending: Vec<_> =
            ["WORKSPACE", "WORKSPACE.bazel", "WORKSPACE.bzlmod", "MODULE.bazel"]
                .map(String::from)
                .into();
        let mut seen = FxHashSet::default();
        while let Some(path) = pending.pop() {
            let Some(bytes) = seen.insert(path.clone()).then(|| read(&path)).flatten() else {
                continue;
            };
            let Ok(tree) = parse(ascii_compatible(&bytes)) else { continue };
            let file = File::new(&path, &tree);
            for node in tree.nodes() {
                if let Some(load) = node.as_load() {
                    pending.extend(
                        file.strings(load.module)
                            .iter()
                            .filter(|it| !it.starts_with('@'))
                            .map(|it| file.path_of(it)),
                    );
                } else if let Some(call) = node.as_call() {
                    declarations.declare(&file, call, &mut pending);
                }
            }
        }
        declarations
    }

    fn declare(&mut self, file: &File, call: Call, pending: &mut Vec<String>) {
        let first = |name| file.attribute(call, name).into_iter().next();
        let paths = |names: &[&str]| -> Vec<_> {
            names
                .iter()
                .flat_map(|name| file.attribute(call, name))
                .map(|label| file.path_of(&label))
                .collect()
        };
        let wrapped = call.arguments().next().filter(|_| call.callee.text().ends_with(b"maybe"));
        let callee = wrapped.map_or(call.callee, |rule| rule.value);
        let is_tag = callee.kind() == NodeKind::Dot;
        let function = callee.child(1).filter(|_| is_tag).unwrap_or(callee).text();
        match function {
            b"include" => pending.extend(
                call.arguments().flat_map(|it| file.strings(it.value)).map(|it| file.path_of(&it)),
            ),
            b"use_repo" => {
                for argument in call.arguments().skip(1) {
                    let Some(own) = file.strings(argument.value).pop() else { continue };
                    self.repositories
                        .entry(own.clone())
                        .or_insert(argument.name.map_or(own, decode));
                }
            }
            b"bazel_dep" => {
                let Some(name) = first("name") else { return };
                self.versions.insert(name.clone(), first("version").unwrap_or_default());
                // `repo_name = None` makes no repository.
                if call.keyword("repo_name").is_none() || first("repo_name").is_some() {
                    self.repositories.insert(
                        name.clone(),
                        first("repo_name").filter(|it| !it.is_empty()).unwrap_or(name),
                    );
                }
                return;
            }
            b"from_file" => self.go_mods.extend(paths(&["go_mod"])),
            b"go_repository" => self.go_repositories.extend(first("importpath").zip(first("name"))),
            b"install" | b"artifact" | b"maven_install"
                if is_tag || function == b"maven_install" =>
            {
                let mut artifacts = file.attribute(call, "artifacts");
                artifacts.extend(
                    first("group")
                        .zip(first("artifact"))
                        .map(|(group, name)| format!("{group}:{name}")),
                );
                let (name, locks) = (
                    first("name").unwrap_or("maven".into()),
                    paths(&["lock_file", "maven_install_json"]),
                );
                let is_strict =
                    call.keyword("strict_visibility").is_some_and(|it| it.value.text() == b"True");
                if !is_tag {
                    self.repositories.entry(name.clone()).or_insert(name.clone());
                }
                self.maven.push(Hub { name, locks, artifacts, is_strict });
            }
            b"parse" | b"pip_parse" | b"pip_install" => {
                let locks = paths(&[
                    "requirements_lock",
                    "requirements",
                    "requirements_linux",
                    "requirements_by_platform",
                ]);
                self.pip.extend(first("hub_name").or(first("name")).map(|name| Hub {
                    name,
                    locks,
                    ..Hub::default()
                }));
            }
            _ => {}
        }
        let is_repository_rule = match file.path.ends_with(".bzl") {
            true => [&b"_archive"[..], b"_repository", b"pip_parse"]
                .iter()
                .any(|end| function.ends_with(end)),
            false => !is_tag && !matches!(function, b"module" | b"workspace" | b"bind"),
        };
        if let Some(name) = first("name").filter(|_| is_repository_rule) {
            self.repositories.entry(name.clone()).or_insert(name);
        }
    }
}

struct File<'t> {
    path: &'t str,
    constants: FxHashMap<&'t [u8], Vec<String>>,
}

impl<'t> File<'t> {
    fn new(path: &'t str, tree: &'t Tree) -> File<'t> {
        let mut file = File { path, constants: FxHashMap::default() };
        for assignment in
            tree.root().children().filter(|statement| statement.kind() == NodeKind::Assign)
        {
            if let Some((name, value)) =
                assignment.child(0).and_then(Node::ident).zip(assignment.child(1))
            {
                file.constants.insert(name, file.strings(value));
            }
        }
        file
    }

    /// The strings in an expression, in order. Only names matter here, so `"group:name:%s" % VERSION` need not be
    /// evaluated.
    fn strings(&self, value: Node) -> Vec<String> {
        const MOST: usize = 100_000;
        let strings_of = |node: Node| match node.string() {
            Some(text) => vec![decode(&text)],
            None => {
                node.ident().and_then(|name| self.constants.get(name)).cloned().unwrap_or_default()
            }
        };
        value.subtree().flat_map(strings_of).take(MOST).collect()
    }

    fn attribute(&self, call: Call, name: &str) -> Vec<String> {
        call.keyword(name).map(|argument| self.strings(argument.value)).unwrap_or_default()
    }

    /// Where the file that `label` names is, if it is in this workspace.
    fn path_of(&self, label: &str) -> String {
        let path = match label.split_once("//") {
            Some((_, absolute)) => absolute.replace(':', "/"),
            None => format!(
                "{}/{}",
                self.path.rsplit_once('/').unwrap_or_default().0,
                label.trim_start_matches(':')
            ),
        };
        path.trim_start_matches('/').to_string()
    }
}
