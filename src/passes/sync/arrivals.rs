//! Finds the new sources that need a rule, and gives each one.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::eligibility::Judge;
use super::history::Status;
use super::joining::Joiner;
use super::neighbours::Neighbours;
use super::new_rule::{self, NewRule};
use crate::deps::Language;
use crate::deps::facts::{Graph, scan_file};
use crate::deps::layout::{NewFile, Role};
use crate::deps::paths::folder;
use crate::diagnostic::Finding;
use crate::label::PackagePath;
use crate::passes::counted;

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
        if judge.is_settled() {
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
