//! The fixes that `check` offers, applied as an editor would apply them.

mod common;

use common::Sandbox;
use serde_json::Value;

/// The first fix of `buildfix check` applied to `build_file`, or `None` if it has none to offer.
fn fixed(build_file: &str) -> Option<String> {
    let sandbox = Sandbox::with([
        ("MODULE.bazel", ""),
        ("BUILD", build_file),
        ("defs.bzl", "def macro(name, srcs):\n    native.filegroup(name = name, srcs = srcs)"),
        ("a", ""),
        ("b", ""),
        ("sub/BUILD", "exports_files(['x'])"),
        ("sub/x", ""),
    ]);
    let findings = || -> Vec<Value> {
        let run = sandbox.run("buildfix check --format json //...");
        run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let before = findings();
    assert!(!before.is_empty(), "nothing is wrong with {build_file}");
    let fix = before.iter().find_map(|finding| finding.get("fix"))?;
    let mut text = build_file.to_owned();
    for edit in fix["edits"].as_array().unwrap().iter().rev() {
        let [start, end] = ["start_byte", "end_byte"].map(|key| edit[key].as_u64().unwrap());
        text.replace_range(start as usize..end as usize, edit["text"].as_str().unwrap());
    }
    sandbox.write("BUILD", &text);
    assert_eq!(findings(), [] as [Value; 0], "{text}");
    Some(text)
}

fn rule(srcs: &str) -> String {
    format!("filegroup(name = 'é', srcs = {srcs})\n")
}

#[test]
fn a_byte_order_mark_is_removed() {
    assert_eq!(fixed(&format!("\u{FEFF}{}", rule("[]"))), Some(rule("[]")));
}

#[test]
fn a_fix_settles_its_finding_and_keeps_the_layout() {
    let cases = [
        ("['a', ':a']", "['a']"),
        ("['a', 'a', 'b']", "['a', 'b']"),
        ("[\n  'a',\n  'a',\n]", "[\n  'a',\n]"),
        ("[\r\n  'a',\r\n  'a',\r\n  'b',  # b\r\n]", "[\r\n  'a',\r\n  'b',  # b\r\n]"),
        ("['a'] + ['a', 'b']", "['a'] + ['b']"),
        ("['a'] + [\n  'a',\n  'b',\n]", "['a'] + [\n  'b',\n]"),
        ("select({'@c': ['a']}) + ['a']", "select({'@c': []}) + ['a']"),
        ("['sub/x']", "[\"//sub:x\"]"),
    ];
    for (before, after) in cases {
        assert_eq!(fixed(&rule(before)), Some(rule(after)));
    }
}

#[test]
fn no_fix_is_offered_that_could_do_more() {
    let lists = [
        "[\n  'a',\n  'a',  # why\n]",
        "[\n  'a',\n  # why\n  'a',\n]",
        "[name for name in ['a', 'a']]",
        "['a'] + ['a', 'b'][:1]",
        "['a'] * 2",
        "['sub/x', '//sub:x']",
        "['bb']",
    ];
    let files = [
        "SHARED = ['a', 'a']\nfilegroup(name = 'f', srcs = SHARED)",
        "[filegroup(name = n, srcs = [s, 'a']) for n, s in [('f', 'a'), ('g', 'b')]]",
        "load(':defs.bzl', 'macro')\nmacro(name = 'f', srcs = ['a', 'a'])",
    ];
    for text in lists.map(rule).into_iter().chain(files.map(String::from)) {
        assert_eq!(fixed(&text), None);
    }
}
