//! Definitions, references, completion, hover and symbols.

use serde_json::{Value, json};

use crate::WORKSPACE;
use crate::editor::Editor;

fn field_of_each(items: &Value, field: &str) -> Vec<String> {
    items.as_array().unwrap().iter().map(|it| it[field].as_str().unwrap().into()).collect()
}

#[test]
fn each_kind_of_name_leads_to_its_definition() {
    let mut editor = Editor::start(WORKSPACE);
    for (path, words, place) in [
        ("app/BUILD", "//lib:span", "lib/BUILD:5"),
        ("app/BUILD", "//lib:do", "lib/BUILD:9"),
        ("app/BUILD", "app.c", "app/app.cc:1"),
        ("lib/BUILD", ":defs", "lib/defs.bzl:1"),
        ("lib/BUILD", "\"she", "lib/defs.bzl:5"),
        ("lib/BUILD", "\nshe", "lib/defs.bzl:5"),
        ("lib/defs.bzl", "+ LEV", "lib/defs.bzl:3"),
        ("lib/defs.bzl", "str(dep", "lib/defs.bzl:5"),
        ("app/app.cc", "", "app/BUILD:1"),
    ] {
        editor.open(path);
        let found = editor.ask_after("definition", path, words);
        assert_eq!(editor.places(&found), [place], "{words}");
    }
}

#[test]
fn references_include_unsaved_ones() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("new/BUILD", "\nalias(name = 'x', actual = '//lib:docs')\n");
    editor.open("lib/BUILD");
    let mut params = editor.after("lib/BUILD", "\"doc");
    params["context"] = json!({ "includeDeclaration": false });
    let found = editor.ask("textDocument/references", params);
    assert_eq!(editor.places(&found), ["app/BUILD:4", "new/BUILD:2"]);
}

/// In the order in which an editor shows them.
fn completions(editor: &mut Editor, text: &str) -> Vec<String> {
    editor.set("app/BUILD", text);
    let mut items = editor.ask_after("completion", "app/BUILD", text)["items"].take();
    let order = |it: &Value| it["sortText"].as_str().or(it["label"].as_str()).map(String::from);
    items.as_array_mut().unwrap().sort_by_key(order);
    field_of_each(&items, "label")
}

#[test]
fn unfinished_text_is_completed() {
    let mut editor = Editor::start(WORKSPACE);
    for (text, wanted) in [
        ("cc_binary(\n    deps = [\"//lib:", "text_lib"),
        ("cc_binary(\n    deps = [\"//l", "lib"),
        ("cc_binary(\n    srcs = [\"a", "app.cc"),
        ("load(\"//lib:", "defs.bzl"),
        ("load(\"//lib:defs.bzl\", \"", "shelf"),
        ("OPTIONS = []\ncc_binary(copts = OP", "OPTIONS"),
        ("load(\"//lib:defs.bzl\", \"shelf\")\nshelf(name = \"x\", ", "depth"),
        ("cc_library(name = \"x\", ", "hdrs"),
    ] {
        let offered = completions(&mut editor, text);
        assert!(offered.iter().any(|it| it.contains(wanted)), "{text}: {offered:?}");
    }
}

#[test]
fn visible_targets_are_offered_first() {
    let offered = completions(&mut Editor::start(WORKSPACE), "cc_binary(data = [\"//lib:");
    let place = |name| offered.iter().position(|it| it.ends_with(name)).unwrap();
    assert!(place("text_lib") < place("attic"), "{offered:?}");
}

#[test]
fn hover_describes_a_target_and_a_function() {
    let mut editor = Editor::start(WORKSPACE);
    for (path, words, wanted) in [
        ("app/BUILD", "//lib:sp", ["cc_library //lib:span_lib", "//visibility:public", "span.h"]),
        ("lib/BUILD", "\nshe", ["shelf(", "depth = 1", "Makes a library."]),
    ] {
        editor.open(path);
        let shown = editor.ask_after("hover", path, words)["contents"]["value"].to_string();
        assert!(wanted.iter().all(|it| shown.contains(it)), "{shown}");
    }
}

#[test]
fn signature_help_follows_the_keyword() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/BUILD", "load('//lib:defs.bzl', 'shelf')\nshelf(depth = ");
    let help = editor.ask_after("signatureHelp", "app/BUILD", "depth = ");
    assert_eq!(help["signatures"][0]["label"], "shelf(name, depth = 1)");
    assert_eq!(help["activeParameter"], 1);
}

#[test]
fn symbols_are_listed_for_a_file_and_for_the_workspace() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("lib/defs.bzl");
    let own = editor.ask("textDocument/documentSymbol", editor.document("lib/defs.bzl"));
    assert_eq!(field_of_each(&own, "name"), ["LEVEL", "shelf"]);
    let found = editor.ask("workspace/symbol", json!({ "query": "span_l" }));
    assert_eq!(field_of_each(&found, "name"), ["//lib:span_lib"]);
    assert_eq!(editor.places(&found[0]["location"]), ["lib/BUILD:5"]);
}
