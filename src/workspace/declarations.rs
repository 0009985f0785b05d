//! The one reader of MODULE.bazel, REPO.bazel and WORKSPACE, and of what they include or load.
//!
//! It knows no module extension. It lists the calls, and whoever knows an extension or a repository
//! rule picks out its own. Of an argument that is not evaluated, it gives the strings in its text.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::eval::{Trace, trace_calls};
use super::{Attribute, Workspace};
use crate::config::RepositoryRules;
use crate::syntax::{Assign, Call, Node, NodeId, NodeKind, Tree, parse};
use crate::text::{ascii_compatible, decode};

/// Gives the content of a file by its path in the workspace.
pub type ReadFile<'a> = &'a dyn Fn(&str) -> Option<Vec<u8>>;

/// Where two of them disagree, the earlier wins.
const ROOT_FILES: [&str; 5] =
    ["MODULE.bazel", "REPO.bazel", "WORKSPACE.bzlmod", "WORKSPACE.bazel", "WORKSPACE"];

/// Constants that are built from each other can double at every step.
const MAX_STRINGS: usize = 100_000;

#[derive(Default)]
pub struct Declarations {
    /// From a repository's own name to the one that BUILD files use.
    pub repositories: FxHashMap<String, String>,
    /// Of each `bazel_dep`.
    pub versions: FxHashMap<String, String>,
    /// Every call, file by file. One that runs several times, in a loop or a macro, is repeated.
    pub calls: Vec<RootCall>,
}

/// A call in one of the files that [`Declarations`] reads.
#[derive(Clone)]
pub struct RootCall {
    /// `install` for `extension.install(...)`, and `http_archive` for `maybe(http_archive, ...)`.
    pub function: String,
    /// Whether it has the form `extension.function(...)`.
    pub is_tag: bool,
    file: Arc<File>,
    node: NodeId,
    /// Its arguments, if it was run.
    evaluated: Option<Arc<[Attribute]>>,
}

impl Declarations {
    /// It evaluates the files, so it must not be asked for during an evaluation.
    pub fn of(workspace: &Workspace) -> Declarations {
        let trace = |path: &str| trace_calls(workspace, Path::new(path));
        Declarations::read_following(&|path| workspace.read(path).ok(), true, &trace)
    }

    /// From the text alone.
    #[cfg(test)]
    pub fn read(read: ReadFile) -> Declarations {
        Declarations::read_following(read, true, &|_| Trace::default())
    }

    /// The calls of any of these functions or tags.
    pub fn calls_of(&self, functions: &[&str]) -> impl Iterator<Item = &RootCall> {
        self.calls.iter().filter(|call| functions.contains(&call.function.as_str()))
    }

    /// Leaves out the `.bzl` files, which can be many and say nothing of the workspace itself.
    pub(super) fn read_without_loads(read: ReadFile) -> Declarations {
        Declarations::read_following(read, false, &|_| Trace::default())
    }

    fn read_following(
        read: ReadFile,
        follows_loads: bool,
        run: &dyn Fn(&str) -> Trace,
    ) -> Declarations {
        let mut trace = Trace::default();
        let mut declarations = Declarations::default();
        let mut pending: Vec<_> = ROOT_FILES.into_iter().rev().map(String::from).collect();
        let mut seen = FxHashSet::default();
        while let Some(path) = pending.pop() {
            if !seen.insert(path.clone()) {
                continue;
            }
            let Some(file) = read(&path).and_then(|bytes| File::parse(path, &bytes)) else {
                continue;
            };
            if !file.is_library() {
                for (call, runs) in run(&file.path) {
                    trace.entry(call).or_default().extend(runs);
                }
            }
            for node in file.tree.nodes() {
                if let Some(load) = node.as_load().filter(|_| follows_loads) {
                    let labels = file.strings(load.module);
                    let local = labels.iter().filter(|label| !label.starts_with('@'));
                    pending.extend(local.map(|label| file.path_of(label)));
                }
                let Some(call) = RootCall::new(&file, node) else { continue };
                if call.function == "include" {
                    pending.extend(call.all_strings().iter().map(|label| file.path_of(label)));
                }
                let runs = trace.remove(&(PathBuf::from(&file.path), node.id()));
                let runs = runs.map_or(vec![None], |runs| runs.into_iter().map(Some).collect());
                for call in runs.into_iter().map(|evaluated| RootCall { evaluated, ..call.clone() })
                {
                    declarations.note_repositories(&call);
                    declarations.calls.push(call);
                }
            }
        }
        declarations
    }

    fn note_repositories(&mut self, call: &RootCall) {
        match call.function.as_str() {
            "use_repo" if call.evaluated.is_some() => {
                for argument in call.evaluated.iter().flat_map(|all| all.iter()) {
                    let Some(own) = argument.string().map(|item| &item.text) else { continue };
                    let apparent = if argument.name.is_empty() { own } else { &argument.name };
                    self.repositories.entry(own.to_string()).or_insert(apparent.to_string());
                }
            }
            "use_repo" => {
                for argument in call.syntax().into_iter().flat_map(|it| it.arguments()).skip(1) {
                    let Some(own) = call.file.strings(argument.value).pop() else { continue };
                    let apparent = argument.name.map_or(own.clone(), decode);
                    self.repositories.entry(own).or_insert(apparent);
                }
            }
            "bazel_dep" => {
                let Some(name) = call.first("name") else { return };
                self.versions.insert(name.clone(), call.first("version").unwrap_or_default());
                let apparent = call.first("repo_name");
                // `repo_name = None` makes no repository.
                if apparent.is_some() || call.value("repo_name").is_none() {
                    let apparent = apparent.filter(|it| !it.is_empty()).unwrap_or(name.clone());
                    self.repositories.insert(name, apparent);
                }
            }
            _ => {
                if let Some(name) = call.repository_made() {
                    self.repositories.entry(name.clone()).or_insert(name);
                }
            }
        }
    }
}

impl RootCall {
    fn new(file: &Arc<File>, node: Node) -> Option<RootCall> {
        let call = node.as_call()?;
        let wrapped = call.arguments().next().filter(|_| call.callee.text().ends_with(b"maybe"));
        let callee = wrapped.map_or(call.callee, |rule| rule.value);
        let is_tag = callee.kind() == NodeKind::Dot;
        let name =
            if is_tag { callee.children().next_back().map(Node::text) } else { callee.ident() };
        let function = decode(name.unwrap_or_default());
        Some(RootCall { function, is_tag, file: file.clone(), node: node.id(), evaluated: None })
    }

    fn syntax(&self) -> Option<Call<'_>> {
        self.file.tree.node(self.node).as_call()
    }

    fn value(&self, keyword: &str) -> Option<Node<'_>> {
        Some(self.syntax()?.keyword(keyword)?.value)
    }

    fn evaluated(&self, keyword: &str) -> Option<&Attribute> {
        self.evaluated.as_ref()?.iter().find(|argument| &*argument.name == keyword)
    }

    /// The strings in an argument, in order. If its value is not all known, those in its text and in
    /// the constants that it names follow.
    pub fn strings(&self, keyword: &str) -> Vec<String> {
        let evaluated = self.evaluated(keyword);
        let items = evaluated.into_iter().flat_map(|argument| &argument.items);
        let mut strings = Vec::from_iter(items.map(|item| item.text.to_string()));
        if let Some(value) =
            self.value(keyword).filter(|_| !evaluated.is_some_and(|it| it.is_complete))
        {
            strings.extend(self.file.strings(value));
        }
        strings
    }

    /// The strings that an argument is known to have. Of a dict of calls, those are its keys.
    pub fn known_strings(&self, keyword: &str) -> impl Iterator<Item = &str> {
        self.evaluated(keyword).into_iter().flat_map(|it| &it.items).map(|item| &*item.text)
    }

    /// The string of an argument that may be given by position or by name.
    pub fn string_at(&self, position: usize, keyword: &str) -> Option<String> {
        self.first(keyword).or_else(|| {
            let argument =
                self.syntax()?.arguments().nth(position).filter(|it| it.name.is_none())?;
            let evaluated = self.evaluated.as_ref().and_then(|all| all.get(position)?.string());
            let written = || self.file.strings(argument.value).into_iter().next();
            evaluated.map(|item| item.text.to_string()).or_else(written)
        })
    }

    /// Whether `other` is written among its arguments.
    pub fn encloses(&self, other: &RootCall) -> bool {
        let span = |call: &RootCall| call.file.tree.node(call.node).span();
        let (outer, inner) = (span(self), span(other));
        Arc::ptr_eq(&self.file, &other.file) && outer.start < inner.start && inner.end < outer.end
    }

    /// Whether it is in MODULE.bazel, or in a file that this includes.
    pub fn is_in_module_file(&self) -> bool {
        self.file.path.ends_with("MODULE.bazel")
    }

    /// The first of [`Self::strings`].
    pub fn first(&self, keyword: &str) -> Option<String> {
        self.strings(keyword).into_iter().next()
    }

    /// The strings in all its arguments.
    pub fn all_strings(&self) -> Vec<String> {
        let arguments = self.syntax().into_iter().flat_map(|call| call.arguments());
        arguments.flat_map(|argument| self.file.strings(argument.value)).collect()
    }

    /// The paths, from the root, of the files that the labels in these arguments name.
    pub fn paths(&self, keywords: &[&str]) -> Vec<String> {
        let labels = keywords.iter().flat_map(|keyword| self.strings(keyword));
        labels.map(|label| self.file.path_of(&label)).collect()
    }

    pub fn is_true(&self, keyword: &str) -> bool {
        match self.evaluated(keyword) {
            Some(argument) => argument.number.is_some_and(|number| number != 0),
            None => self.value(keyword).is_some_and(|value| value.text() == b"True"),
        }
    }

    /// The repository that it makes, if it looks like the call of a repository rule.
    fn repository_made(&self) -> Option<String> {
        let rules = RepositoryRules::builtin();
        // A `.bzl` file has ordinary rules too, which only their names tell apart.
        let is_repository_rule = if self.file.is_library() {
            rules.name_endings.iter().any(|ending| self.function.ends_with(ending))
        } else {
            !self.is_tag && !matches!(self.function.as_str(), "module" | "workspace" | "bind")
        };
        if !is_repository_rule {
            return None;
        }
        self.first("name").or_else(|| rules.default_names.get(&self.function).cloned())
    }
}

struct File {
    path: String,
    tree: Tree<'static>,
    constants: FxHashMap<Vec<u8>, Vec<String>>,
}

impl File {
    fn parse(path: String, bytes: &[u8]) -> Option<Arc<File>> {
        let tree = parse(ascii_compatible(bytes).into_owned()).ok()?;
        let mut file = File { path, tree, constants: FxHashMap::default() };
        for statement in file.tree.root().children() {
            if let Some(Assign { target, value }) = statement.as_assign()
                && let Some(name) = target.ident()
            {
                let strings = file.strings(value);
                file.constants.insert(name.to_vec(), strings);
            }
        }
        Some(Arc::new(file))
    }

    /// Whether it is only loaded by others.
    fn is_library(&self) -> bool {
        self.path.ends_with(".bzl")
    }

    /// The strings in an expression, in order. Only names matter here, so
    /// `"group:name:%s" % VERSION` need not be evaluated.
    fn strings(&self, value: Node) -> Vec<String> {
        let strings_of = |node: Node| match node.string() {
            Some(text) => vec![decode(&text)],
            None => {
                node.ident().and_then(|name| self.constants.get(name)).cloned().unwrap_or_default()
            }
        };
        value.subtree().flat_map(strings_of).take(MAX_STRINGS).collect()
    }

    /// Where the file that `label` names is, if it is in this workspace.
    fn path_of(&self, label: &str) -> String {
        let path = match label.split_once("//") {
            Some((_, absolute)) => absolute.replace(':', "/"),
            None => {
                let (folder, _) = self.path.rsplit_once('/').unwrap_or_default();
                format!("{folder}/{}", label.trim_start_matches(':'))
            }
        };
        path.trim_start_matches('/').to_string()
    }
}
