//! Whether a source that no rule lists should get one.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::ownership::globs;
use super::voting::{NEARLY_ALL, OVER_HALF};
use crate::config::Conventions;
use crate::deps::Language;
use crate::deps::facts::Graph;
use crate::deps::paths::{file_name, folder, prefixes};
use crate::files::{BUILD_FILES, GlobPattern};
use crate::label::PackagePath;
use crate::syntax::NodeKind;
use crate::workspace::{EntryKind, Package, Referent, Target, gazelle_directives};

/// Whether a target gathers all the files of its package, as for a source archive. That says
/// nothing of any one of them.
pub fn is_archive(graph: &Graph, target: &Target) -> bool {
    let mut globbed = target.items("srcs").iter().filter(|item| item.is_from_glob());
    graph.rule(&target.label).is_some_and(|rule| rule.language.is_none())
        && globbed.any(|item| {
            let path = target.label.package.file(&item.text);
            BUILD_FILES.contains(&&*item.text) || graph.is_compiled(&path)
        })
}

pub struct Judge<'a> {
    pub draft: &'a Draft<'a>,
    pub graph: &'a Graph<'a>,
    pub compiled: &'a FxHashSet<&'a str>,
    pub language: &'a dyn Language,
    pub path: &'a str,
}

impl Judge<'_> {
    fn package(&self) -> Option<std::sync::Arc<Package>> {
        let workspace = self.graph.workspace;
        workspace.package(&workspace.file_label(Path::new(self.path))?.package)
    }

    /// Whether the BUILD files have all of it that they need.
    pub fn is_settled(&self) -> bool {
        match self.compiled.contains(self.path) {
            true => !self.lacks_its_listing(),
            false => self.is_spoken_for(),
        }
    }

    /// Whether a BUILD file names it, makes it, or gives it to a rule as data.
    fn is_spoken_for(&self) -> bool {
        let workspace = self.graph.workspace;
        let (Some(label), Some(package)) =
            (workspace.file_label(Path::new(self.path)), self.package())
        else {
            return false;
        };
        let is_named = package.file.iter().flat_map(|file| file.tree.nodes()).any(|node| {
            node.string().is_some_and(|text| {
                text.strip_prefix(b":").unwrap_or(&text) == label.name.as_bytes()
            })
        });
        let takes_it = |target: &&Target| target.dependencies().any(|it| *it == label);
        let is_set_apart =
            || !self.has_compiled_sibling() || folder(self.path) != package.path.as_str();
        let mut takers = package.targets.iter().filter(takes_it);
        is_named
            || matches!(workspace.referent(&label), Referent::Output(_))
            || takers.any(|taker| !is_archive(self.graph, taker)) && is_set_apart()
    }

    /// Whether only globs have the file, while a list has the files beside it too.
    fn lacks_its_listing(&self) -> bool {
        let Some(package) = self.package().filter(|_| self.draft.history.is_some()) else {
            return false;
        };
        let rules: Vec<_> =
            package.targets.iter().filter_map(|it| self.graph.rule(&it.label)).collect();
        let owners = |path: &str| {
            Vec::from_iter(rules.iter().filter(|it| it.sources.iter().any(|it| it.path == path)))
        };
        let own = owners(self.path);
        let is_listed_too = |path: &String| {
            let all = owners(path);
            all.iter().any(|it| !globs(it, path))
                && all.iter().any(|it| own.iter().any(|own| own.label() == it.label()))
        };
        let mut near = prefixes(folder(self.path), '/').map(|folder| self.older_files(folder));
        !own.is_empty()
            && own.iter().all(|rule| globs(rule, self.path))
            && near
                .find(|files| !files.is_empty())
                .is_some_and(|files| NEARLY_ALL.holds_for(&files, is_listed_too))
    }

    /// The folder's other files in the language that are not new.
    fn older_files(&self, folder: &str) -> Vec<String> {
        let listing = self.graph.workspace.list(folder);
        let files = listing.entries.iter().filter(|entry| entry.kind == EntryKind::File);
        let paths = files
            .map(|entry| format!("{folder}/{}", entry.name).trim_start_matches('/').to_owned());
        let is_old = |path: &String| self.draft.history.is_none_or(|history| !history.is_new(path));
        let counts = |path: &String| {
            let layout = self.language.layout();
            self.language.claims(path)
                && layout.is_some_and(|it| {
                    !it.marks_folder(path) && it.role(self.graph, path, None).is_some()
                })
        };
        paths.filter(|path| path != self.path && counts(path) && is_old(path)).collect()
    }

    fn has_compiled_sibling(&self) -> bool {
        self.older_files(folder(self.path)).iter().any(|path| self.compiled.contains(path.as_str()))
    }

    pub fn reason_to_pass_over(&self) -> Option<&'static str> {
        let (workspace, conventions) = (self.graph.workspace, Conventions::builtin());
        let folders = || folder(self.path).split('/');
        let Some(own) = PackagePath::parse(folder(self.path)).ok().filter(|it| workspace.owns(it))
        else {
            return Some("not in the workspace");
        };
        let root = workspace.root();
        let config = workspace.config_for(Path::new(self.path)).ok();
        if config.is_some_and(|config| config.excludes_below(root, &root.join(self.path)))
            || self.is_excluded_for_gazelle(&own)
            || folders().any(|name| name.starts_with('.'))
            || root.join(self.path).is_symlink()
        {
            return Some("excluded");
        }
        if folders().any(|name| conventions.is_vendor_folder(name)) {
            return Some("vendored");
        }
        if folders().any(|name| conventions.is_test_data_folder(name))
            && !self.has_compiled_sibling()
        {
            return Some("test data");
        }
        self.has_unbuilt_neighbours().then_some("like the files near it")
    }

    /// Whether the nearest files in the language are not built either, as scripts often are not.
    fn has_unbuilt_neighbours(&self) -> bool {
        if self.draft.history.is_none() {
            return false;
        }
        let own = self.older_files(folder(self.path));
        // `a.ssz.go` may be a copy for editors of what the build generates, as `b.ssz.go` is.
        let ending = |path: &str| {
            file_name(path)
                .split_once('.')
                .map(|(_, rest)| rest.to_owned())
                .filter(|it| it.contains('.'))
        };
        let alike: Vec<_> = own
            .iter()
            .filter(|path| ending(path).is_some() && ending(path) == ending(self.path))
            .collect();
        if !alike.is_empty() {
            return alike.iter().all(|path| !self.compiled.contains(path.as_str()));
        }
        let package = self.package().map(|package| package.path.clone()).unwrap_or_default();
        let above =
            prefixes(folder(self.path), '/').take_while(|it| it.len() >= package.as_str().len());
        let near = above.map(|folder| self.older_files(folder)).find(|files| !files.is_empty());
        let files = near.unwrap_or(own);
        OVER_HALF.holds_for(&files, |path| !self.compiled.contains(path.as_str()))
            && !files.iter().any(|path| {
                self.compiled.contains(path.as_str()) && folder(path) == folder(self.path)
            })
    }

    fn is_excluded_for_gazelle(&self, own: &PackagePath) -> bool {
        let mut above = std::iter::successors(Some(own.clone()), PackagePath::parent);
        above.any(|path| {
            let package = self.graph.workspace.package(&path);
            let file = package.as_ref().and_then(|package| package.file.as_ref());
            let directives = file.map(|file| gazelle_directives(&file.tree)).unwrap_or_default();
            let relative = path.relative(self.path).unwrap_or_default();
            directives.iter().filter(|it| it.key == "exclude").any(|directive| {
                let pattern = GlobPattern::parse(directive.value.trim_end_matches('/'));
                pattern.is_ok_and(|pattern| prefixes(relative, '/').any(|it| pattern.matches(it)))
            })
        })
    }

    /// Whether the `exclude` of a glob in its BUILD file matches it.
    pub fn is_excluded_by_glob(&self) -> bool {
        let Some(package) = self.package() else { return false };
        let relative = package.path.relative(self.path).unwrap_or_default();
        let calls =
            package.file.iter().flat_map(|file| file.tree.nodes()).filter_map(|it| it.as_call());
        let globs = calls.filter(|call| call.callee.text() == b"glob");
        let lists = globs.filter_map(|glob| glob.keyword("exclude"));
        let strings =
            lists.flat_map(|it| it.value.subtree()).filter(|it| it.kind() == NodeKind::String);
        let mut patterns =
            strings.filter_map(|it| GlobPattern::parse(&crate::text::decode(&it.string()?)).ok());
        patterns.any(|pattern| pattern.matches(relative))
    }
}
