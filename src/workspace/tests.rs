//! Views with changes: what they show, what they evaluate again, and what they free.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::sync::Weak;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

use super::view::MAX_HISTORY;
use super::*;

fn on_disk<'f>(files: impl IntoIterator<Item = (&'f str, &'f str)>) -> (TempDir, Workspace) {
    let root = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = root.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let workspace = Workspace::open(root.path().canonicalize().unwrap());
    (root, workspace)
}

fn changed(workspace: &Workspace, path: &str, text: Option<&str>) -> Workspace {
    workspace.with_files([(path.into(), text.map(Vec::from))])
}

fn package(workspace: &Workspace, path: &str) -> Arc<Package> {
    workspace.package(&PackagePath::parse(path).unwrap()).unwrap()
}

/// All that a pass can see of the packages.
fn describe(workspace: &Workspace) -> String {
    let mut text = format!("{:?}\n", workspace.folders_under(&PackagePath::default()));
    for package in workspace.all_packages() {
        let Package { build_file, is_complete, problems, loads, config, .. } = &*package;
        let style = config.label_style;
        writeln!(text, "{build_file:?} {is_complete} {problems:?} {loads:?} {style:?}").unwrap();
        for target in &package.targets {
            let kind = target.kind.map(|kind| &kind.name);
            writeln!(text, "  {} {kind:?} {:?}", target.label, target.definition).unwrap();
        }
        for item in package.all_attributes().flat_map(|attribute| &attribute.items) {
            let label = item.label.as_ref();
            let exists = label.map(|label| workspace.entry_kind(label));
            writeln!(text, "  {} {label:?} {exists:?} {:?}", item.text, item.site).unwrap();
            // Edits rely on one file being one object within a view.
            assert!(item.site.is_in(&workspace.source(&item.site.file.path).unwrap()));
        }
    }
    text
}

const BUILD_TEXTS: &[&str] = &[
    "filegroup(name = 'all', srcs = glob(['**/*.txt']))",
    "filegroup(name = 'all', srcs = glob(['*'], exclude_directories = 0) + ['@own//a:x.txt'])",
    "filegroup(name = 'below', srcs = subpackages(['**'], allow_empty = True))",
    "load('//a:one.bzl', 'NAME', 'make')\nmake(NAME)",
    "load('//:a/b/two.bzl', 'NAME', 'make')\nmake(NAME)",
    "load('@other//:defs.bzl', 'cc_library', 'thing')\ncc_library(name = 'c')\nthing(name = 't')",
    "# gazelle:alias_kind thing cc_library\n",
    "not valid (",
];

const MODULE_TEXTS: &[&str] = &[
    "NAME = 'plain'\ndef make(name):\n  native.filegroup(name = name, srcs = [Label(':x.txt')])",
    "NAME = 'g'\ndef make(name):\n  native.filegroup(name = name, srcs = native.glob(['*.txt']))",
    "load('//:a/b/two.bzl', inner = 'NAME', other = 'make')\nNAME = inner + '_2'\nmake = other",
    "load('//a:one.bzl', inner = 'NAME', other = 'make')\nNAME = inner + '_1'\nmake = other",
    "def (",
];

const CONFIG_TEXTS: &[&str] =
    &["[labels]\nstyle = 'full'", "[kinds]\nthing = 'filegroup'", "odd = 1"];

/// Files that can take each other's place, with the texts that they can have.
const GROUPS: &[(&[&str], &[&str])] = &[
    (&["BUILD", "a/BUILD", "a/BUILD.bazel", "a/b/BUILD", "a/b/c/BUILD", "d/BUILD"], BUILD_TEXTS),
    (&["BUILD", "a/BUILD", "a/b/BUILD"], BUILD_TEXTS),
    (&["a/one.bzl", "a/b/two.bzl", "a/ono.bzl"], MODULE_TEXTS),
    (&["a/one.bzl", "a/b/two.bzl"], MODULE_TEXTS),
    (&["x.txt", "a/x.txt", "a/b/x.txt", "a/b/c/x.txt", "d/e/x.txt"], &["", "text"]),
    (&[".bazelignore"], &["a/b", "d/\n./a/b/c", "# nothing"]),
    (
        &["MODULE.bazel", "more.MODULE.bazel", "REPO.bazel", "a/b/MODULE.bazel"],
        &[
            "module(name = 'own')",
            "bazel_dep(name = 'rules_cc', repo_name = 'other')",
            "include('//:more.MODULE.bazel')",
            "ignore_directories(['**/c'])",
        ],
    ),
    (&[".bazelrc"], &["build --deleted_packages=a/b", "common --incompatible_disallow_empty_glob"]),
    (&["buildfmt.toml", "a/buildfmt.toml"], CONFIG_TEXTS),
];

#[derive(Clone, Debug)]
enum Edit {
    Write(&'static str, &'static str),
    Delete(&'static str),
    Rename(&'static str, &'static str),
}

impl Edit {
    fn arbitrary() -> impl Strategy<Value = Edit> {
        select(GROUPS).prop_flat_map(|(paths, texts)| {
            prop_oneof![
                4 => (select(paths), select(texts)).prop_map(|(to, text)| Edit::Write(to, text)),
                1 => select(paths).prop_map(Edit::Delete),
                1 => (select(paths), select(paths)).prop_map(|(from, to)| Edit::Rename(from, to)),
            ]
        })
    }

    fn apply(&self, files: &mut BTreeMap<&'static str, &'static str>) {
        match *self {
            Edit::Write(path, text) => drop(files.insert(path, text)),
            Edit::Delete(path) => drop(files.remove(path)),
            Edit::Rename(from, to) => {
                let moved = files.remove(from);
                files.extend(moved.map(|text| (to, text)));
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_workspace_after_random_edits_equals_one_read_afresh(
        start in prop::collection::vec(Edit::arbitrary(), 25),
        rounds in prop::collection::vec(
            (prop::collection::vec(Edit::arbitrary(), 1..3), prop::bool::weighted(0.6)),
            1..MAX_HISTORY + 12,
        ),
    ) {
        let mut files = BTreeMap::new();
        start.iter().for_each(|edit| edit.apply(&mut files));
        let (_root, first) = on_disk(files.clone());
        let (mut view, mut unread) = (first.clone(), vec![(first, files.clone())]);
        for (edits, is_looked_at) in rounds {
            let old = files.clone();
            edits.iter().for_each(|edit| edit.apply(&mut files));
            let paths = old.keys().chain(files.keys()).filter(|&it| old.get(it) != files.get(it));
            view = view.with_files(paths.map(|it| (it.into(), files.get(it).map(|&it| it.into()))));
            if is_looked_at {
                prop_assert_eq!(describe(&view), describe(&on_disk(files.clone()).1));
            } else {
                unread.push((view.clone(), files.clone()));
            }
        }
        // Later views have put values into these.
        for (view, files) in unread {
            prop_assert_eq!(describe(&view), describe(&on_disk(files).1));
        }
    }
}

const SMALL: [(&str, &str); 11] = [
    ("MODULE.bazel", "module(name = 'own', version = '1')"),
    ("defs/BUILD", ""),
    ("defs/inner.bzl", "NAME = 'a'"),
    ("defs/outer.bzl", "load(':inner.bzl', inner = 'NAME')\nNAME = inner"),
    ("direct/BUILD", "load('//defs:inner.bzl', 'NAME')\nfilegroup(name = NAME)"),
    ("indirect/BUILD", "load('//defs:outer.bzl', 'NAME')\nfilegroup(name = NAME)"),
    ("globs/BUILD", "filegroup(name = 'a', srcs = glob(['**/*.txt']))"),
    ("globs/data/x.txt", ""),
    ("plain/BUILD", "filegroup(name = 'a', srcs = ['x.txt'])"),
    ("plain/x.txt", ""),
    ("plain/inner/BUILD", ""),
];

#[test]
fn only_the_packages_that_read_a_change_are_evaluated_again() {
    for (path, text, expected) in [
        ("plain/BUILD", Some(""), "//plain"),
        ("plain/BUILD", None, ""),
        ("plain/new.txt", Some(""), ""),
        ("plain/buildfmt.toml", Some(""), "//plain //plain/inner"),
        ("BUILD", Some(""), "//"),
        ("defs/inner.bzl", Some("NAME = 'b'"), "//direct //indirect"),
        ("defs/outer.bzl", None, "//indirect"),
        ("defs/unused.bzl", Some(""), ""),
        ("globs/data/x.txt", Some("new text"), ""),
        ("globs/data/y.txt", Some(""), "//globs"),
        ("globs/data/BUILD", Some(""), "//globs //globs/data"),
        ("globs/data/x.txt", None, "//globs"),
        ("MODULE.bazel", Some("module(name = 'own', version = '2')"), ""),
    ] {
        let (_root, before) = on_disk(SMALL);
        let old = before.all_packages();
        let after = changed(&before, path, text);
        let mut new = after.all_packages();
        new.retain(|package| !old.iter().any(|earlier| Arc::ptr_eq(earlier, package)));
        let paths: Vec<_> = new.iter().map(|package| package.path.to_string()).collect();
        assert_eq!(paths.join(" "), expected, "{path}");
    }
}

const WITH_KIND_COMMENT: &str = "# gazelle:alias_kind thing cc_library\n";

fn with_unknown_kind_below_root() -> (TempDir, Workspace) {
    let inner = "load('@other//:defs.bzl', 'thing')\nthing(name = 't')";
    on_disk([("MODULE.bazel", ""), ("BUILD", ""), ("a/BUILD", inner)])
}

#[test]
fn a_build_file_matters_below_it_only_by_its_kind_comments() {
    let (_root, before) = with_unknown_kind_below_root();
    let old = package(&before, "a");
    assert!(Arc::ptr_eq(&old, &package(&changed(&before, "BUILD", Some("A = 1")), "a")));
    let mapped = changed(&before, "BUILD", Some(WITH_KIND_COMMENT));
    assert!(package(&mapped, "a").targets[0].is("cc_library"));
    assert!(!package(&changed(&mapped, "BUILD", Some("")), "a").targets[0].is("cc_library"));
}

#[test]
fn a_trial_is_adopted_unless_another_edit_bears_on_it() {
    let (_root, before) = with_unknown_kind_below_root();
    let text = "load('@other//:defs.bzl', 'thing')\nthing(name = 'u')";
    let trial = before.try_text(&package(&before, "a"), text.into()).unwrap().trial.unwrap();
    for (root_text, own_text, is_adopted) in
        [("A = 1", text, true), (WITH_KIND_COMMENT, text, false), ("", "B = 1", false)]
    {
        let files = [("BUILD".into(), root_text.into()), ("a/BUILD".into(), own_text.into())];
        let view = before.with_changes(files.clone()).adopting(&before, [&trial]);
        assert_eq!(Arc::ptr_eq(&package(&view, "a"), &trial.package), is_adopted, "{root_text}");
        assert_eq!(describe(&view), describe(&before.with_changes(files)));
    }
}

#[test]
fn a_forgotten_package_is_freed_and_can_be_had_again() {
    let (_root, workspace) = on_disk(SMALL);
    let (before, old) = (describe(&workspace), package(&workspace, "direct"));
    workspace.forget(&old.build_file);
    assert_eq!(Arc::strong_count(&old), 1);
    assert_eq!(describe(&workspace), before);
}

#[test]
fn an_earlier_view_takes_what_a_later_one_evaluated() {
    let (_root, before) = on_disk(SMALL);
    let after = changed(&before, "defs/outer.bzl", Some("NAME = 'b'"));
    let [direct, indirect] = ["direct", "indirect"].map(|path| package(&after, path));
    assert!(Arc::ptr_eq(&direct, &package(&before, "direct")));
    assert!(indirect.target("b").is_some() && package(&before, "indirect").target("a").is_some());
}

#[test]
fn a_long_series_of_edits_frees_old_views_and_keeps_what_holds() {
    let (_root, mut view) = on_disk(SMALL);
    let untouched = package(&view, "globs");
    let mut versions = Vec::new();
    for edit in 0..4 * MAX_HISTORY {
        view = changed(&view, "defs/inner.bzl", Some(&format!("NAME = 'v{edit}'")));
        let target = package(&view, "indirect").target(&format!("v{edit}")).unwrap();
        // The name was written in this version of the module.
        let module = Arc::downgrade(&target.items("name")[0].site.file);
        versions.push((Arc::downgrade(&target.package), module));
    }
    let is_freed = |(package, module): &(Weak<Package>, Weak<SourceFile>)| {
        package.strong_count() + module.strong_count() == 0
    };
    assert!(versions.iter().rev().skip(MAX_HISTORY + 1).all(is_freed));
    assert!(Arc::ptr_eq(&untouched, &package(&view, "globs")));
    drop(view);
    assert!(versions.iter().all(is_freed));
}

/// Each leaves a value that holds itself and a string, and so the file that the string is in.
const CYCLES: [&str; 12] = [
    "def f():\n  g = lambda: 'x'\nf()",
    "def f():\n  def g():\n    return 'x'\nf()",
    "def f():\n  all = [lambda: x for x in ['x']]\nf()",
    "def f():\n  s = struct(g = lambda: 'x')\n  fail()\nf()",
    "def f():\n  r = macro(implementation = lambda name: 'x')\nf()",
    "def f():\n  pass",
    "a = ['x']\na.append(a)",
    "a = ['x']\na.insert(0, (a,))",
    "a = ['x']\na += [a.append]",
    "a = ['x', 0]\na[1] = select({':c': a})",
    "a = {'x': 1}\na['y'] = struct(a = a)",
    "a = {'x': 1}\na.setdefault('y', [a])",
];

#[test]
fn the_values_of_a_build_file_are_freed_with_its_package() {
    let (_root, workspace) = on_disk([]);
    for text in CYCLES {
        let package = workspace.evaluate_text(&PackagePath::default(), text.into());
        let file = Arc::downgrade(package.file.as_ref().unwrap());
        drop(package);
        assert_eq!(file.strong_count(), 0, "{text}");
    }
}

#[test]
fn the_frames_of_a_macro_are_freed_while_its_module_lives() {
    let (_root, workspace) = on_disk([("defs.bzl", "def make(name):\n  key = lambda it: name")]);
    let text = "load(':defs.bzl', 'make')\nmake('x')";
    let package = workspace.evaluate_text(&PackagePath::default(), text.into());
    let file = Arc::downgrade(package.file.as_ref().unwrap());
    drop(package);
    assert_eq!(file.strong_count(), 0);
}

#[test]
fn the_values_of_a_module_are_freed_with_its_view() {
    for text in CYCLES {
        let (_root, workspace) = on_disk([("defs.bzl", text), ("BUILD", "load(':defs.bzl', 'a')")]);
        package(&workspace, "");
        let file = Arc::downgrade(&workspace.source(Path::new("defs.bzl")).unwrap());
        drop(workspace);
        assert_eq!(file.strong_count(), 0, "{text}");
    }
}

#[test]
fn a_closure_of_a_module_serves_one_package_after_another() {
    let defs = "def bind(name):\n  inner = lambda: [name for _ in [1]][0]\n  return inner\n\
                get = bind('kept')";
    let build = "load('//:defs.bzl', 'get')\nfilegroup(name = get())";
    let (_root, workspace) = on_disk([("defs.bzl", defs), ("a/BUILD", build), ("b/BUILD", build)]);
    assert!(["a", "b"].iter().all(|path| package(&workspace, path).target("kept").is_some()));
}
