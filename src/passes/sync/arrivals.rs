//! Finds the new sources that need a rule, and gives each one.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::history::Status;
use super::joining::Joiner;
use super::neighbours::Neighbours;
use super::new_rule::{self, NewRule};
use super::ownership::globs;
use super::voting::{NEARLY_ALL, OVER_HALF};
use crate::config::Conventions;
use crate::deps::Language;
use crate::deps::facts::{Graph, scan_file};
use crate::deps::layout::{NewFile, Role};
use crate::deps::paths::{file_name, folder, prefixes};
use crate::diagnostic::Finding;
use crate::files::GlobPattern;
use crate::label::PackagePath;
use crate::passes::counted;
use crate::syntax::NodeKind;
use crate::workspace::{EntryKind, Package, Referent, gazelle_directives};

/// The summary names so many of the files that got nothing.
const MOST_NAMED: usize = 3;

pub fn place(draft: &mut Draft) -> Vec<NewRule> {
    let paths = match draft.history {
        Some(history) => history.with_status(Status::Added).map(String::from).collect(),
        None => draft.area.candidates(&draft.view),
    };
    let languages = draft.start.languages;
    let language_of =
        |path: &str| languages.built_in().find(|it| it.claims(path) && it.layout().is_some());
    let mut paths: Vec<_> =
        paths.into_iter().filter_map(|it| Some((language_of(&it)?, it))).collect();
    paths.retain(|(_, path)| draft.area.has_file(&draft.view, path));
    if paths.is_empty() {
        return Vec::new();
    }
    let files = draft.with_graph(|draft, graph| {
        let mut files = read_homeless(draft, graph, paths);
        count_helpers_as_tests(graph, &mut files);
        files
    });
    let mut made = Vec::new();
    for language in languages.built_in() {
        let own = files.iter().filter(|(own, _)| *own == language);
        let own: Vec<_> = own.map(|(_, file)| file).collect();
        // A test may embed the library of its folder, so that is made first.
        for role in [Role::Library, Role::Program, Role::Test] {
            if own.iter().any(|file| file.role == role) {
                draft.with_graph(|draft, graph| {
                    let Some(neighbours) = Neighbours::of(graph, language) else { return };
                    let mut joiner = Joiner::new(draft, &neighbours, &own);
                    let left = joiner.join_all(draft, role);
                    new_rule::make_all(draft, &neighbours, &mut joiner, left, &mut made);
                });
            }
        }
    }
    made
}

/// Where tests have a folder and a rule to themselves, the code that helps them is part of that rule.
fn count_helpers_as_tests(graph: &Graph, files: &mut [InLanguage<NewFile>]) {
    let tests = files.iter().filter(|(_, file)| file.role == Role::Test);
    let folders: Vec<_> =
        tests.map(|(language, file)| (*language, folder(&file.path).to_owned())).collect();
    let helpers = files.iter_mut().filter(|(language, file)| {
        file.role == Role::Library
            && !language.spec().usual.has_folder_packages
            && folders.iter().any(|(own, path)| own == language && path == folder(&file.path))
    });
    let mut neighbours: Option<Neighbours> = None;
    for (language, file) in helpers {
        neighbours = neighbours
            .filter(|it| it.language == *language)
            .or_else(|| Neighbours::of(graph, *language));
        let package = PackagePath::parse(folder(&file.path)).unwrap_or_default();
        if neighbours.as_ref().is_some_and(|it| it.keeps_tests_apart(&package)) {
            file.role = Role::Test;
        }
    }
}

type InLanguage<T> = (&'static dyn Language, T);

/// Those of `paths` that no rule has, and that should have one.
fn read_homeless(
    draft: &mut Draft,
    graph: &Graph,
    paths: Vec<InLanguage<String>>,
) -> Vec<InLanguage<NewFile>> {
    let sources = graph.rules().flat_map(|(_, rule)| &rule.sources);
    let compiled: FxHashSet<_> = sources.map(|source| source.path.as_str()).collect();
    let (mut files, mut passed_over) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (language, path) in paths {
        let Some(layout) = language.layout() else { continue };
        let judge = Judge { draft, graph, compiled: &compiled, language, path: &path };
        if if compiled.contains(path.as_str()) {
            !judge.lacks_its_listing()
        } else {
            judge.is_spoken_for()
        } {
            continue;
        }
        if let Some(reason) = judge.reason_to_pass_over() {
            passed_over.entry(reason).or_default().push(path);
            continue;
        }
        let bytes = match draft.view.read(&path) {
            Ok(bytes) => bytes,
            Err(error) => {
                draft.report(Finding::io(Path::new(&path), "read the file", &error));
                continue;
            }
        };
        let text = crate::text::ascii_compatible(&bytes);
        match layout.role(graph, &path, Some(&text)) {
            Some(Role::Library) if judge.is_excluded_by_glob() => {
                passed_over.entry("excluded").or_default().push(path)
            }
            Some(role) => {
                let facts = scan_file(language, &path, &bytes);
                files.push((language, NewFile { path, role, facts }));
            }
            None => passed_over.entry("not for a rule to compile").or_default().push(path),
        }
    }
    for (reason, paths) in passed_over {
        let mut names: Vec<_> =
            paths.iter().take(MOST_NAMED).map(|it| it.escape_debug().to_string()).collect();
        names.extend(
            (paths.len() > MOST_NAMED).then(|| counted(paths.len() - MOST_NAMED, "more file")),
        );
        draft.outcome.summary.push(format!("no rule for {} ({reason})", names.join(" or ")).into());
    }
    files
}

struct Judge<'a> {
    draft: &'a Draft<'a>,
    graph: &'a Graph<'a>,
    compiled: &'a FxHashSet<&'a str>,
    language: &'a dyn Language,
    path: &'a str,
}

impl Judge<'_> {
    fn package(&self) -> Option<std::sync::Arc<Package>> {
        let workspace = self.graph.workspace;
        workspace.package(&workspace.file_label(Path::new(self.path))?.package)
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
        // A filegroup of all files, as for a source archive, says nothing of this one.
        let mut takers =
            package.targets.iter().filter(|it| it.dependencies().any(|it| *it == label));
        is_named
            || matches!(workspace.referent(&label), Referent::Output(_))
            || takers.any(|taker| {
                !self.has_compiled_sibling()
                    || taker.labels("data").any(|it| *it == label)
                        && !self.is_beside_build_file(&package)
            })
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

    fn is_beside_build_file(&self, package: &Package) -> bool {
        folder(self.path) == package.path.as_str()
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

    fn reason_to_pass_over(&self) -> Option<&'static str> {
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
    fn is_excluded_by_glob(&self) -> bool {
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
