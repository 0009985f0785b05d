//! What is shown while one types, and when it goes away.

use serde_json::json;

use crate::editor::Editor;
use crate::{APP, WORKSPACE};

#[test]
fn a_fault_comes_and_goes_with_the_text() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("app/BUILD");
    editor.diagnostics("app/BUILD", &[]);
    editor.replace("app/BUILD", ":docs", ":dcos");
    let found = editor.diagnostics("app/BUILD", &["unknown-target"]);
    assert_eq!(editor.marked("app/BUILD", &found[0]["range"]), "\"//lib:dcos\"");
    editor.replace("app/BUILD", ":dcos", ":docs");
    editor.diagnostics("app/BUILD", &[]);
}

#[test]
fn each_syntax_error_is_shown() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/BUILD", "a = = 1\n\nb = 2\n\nc = * 3\n");
    let found = editor.diagnostics("app/BUILD", &["syntax", "syntax"]);
    assert_eq!([0, 1].map(|index| found[index]["range"]["start"]["line"].clone()), [0, 4]);
}

#[test]
fn columns_are_in_the_agreed_encoding() {
    for (offered, agreed, column) in [("utf-32", "utf-16", 45), ("utf-8", "utf-8", 47)] {
        let capabilities = json!({ "general": { "positionEncodings": [offered, "utf-16"] } });
        let mut editor = Editor::with_capabilities(WORKSPACE, capabilities);
        assert_eq!(editor.capabilities["positionEncoding"], agreed);
        editor.set("app/BUILD", "filegroup(name = 'x', tags = ['😀'], srcs = ['//lib:docs'])\n");
        editor.replace("app/BUILD", "docs", "dcos");
        let found = editor.diagnostics("app/BUILD", &["unknown-target"]);
        assert_eq!(found[0]["range"]["start"]["character"], column);
    }
}

#[test]
fn nothing_is_said_about_other_repositories() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/BUILD", &APP.replace("\"//lib:docs\"", "\"@far//away\", \"//lib:gone\""));
    let found = editor.diagnostics("app/BUILD", &["unknown-target"]);
    assert_eq!(editor.marked("app/BUILD", &found[0]["range"]), "\"//lib:gone\"");
}

#[test]
fn an_unsaved_buffer_counts_for_other_files_until_it_is_closed() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("app/BUILD");
    editor.open("lib/BUILD");
    editor.replace("lib/BUILD", "\"docs\"", "\"manuals\"");
    editor.diagnostics("app/BUILD", &["unknown-target"]);
    editor.close("lib/BUILD");
    editor.diagnostics("app/BUILD", &[]);
}

#[test]
fn a_change_on_disk_is_noticed_without_a_word_from_the_client() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/BUILD", &APP.replace("//lib:docs", "//late"));
    editor.diagnostics("app/BUILD", &["unknown-package"]);
    let late = "filegroup(name = 'late', visibility = ['//visibility:public'])\n";
    editor.sandbox.write("late/BUILD", late);
    editor.diagnostics("app/BUILD", &[]);
    editor.sandbox.write("late/BUILD", "filegroup(name = 'late')\n");
    editor.diagnostics("app/BUILD", &["not-visible"]);
}

#[test]
fn a_cycle_is_shown() {
    let mut editor = Editor::start(WORKSPACE);
    let rules = "filegroup(name = 'a', srcs = [':b'])\n\nfilegroup(name = 'b', srcs = [':a'])\n";
    editor.set("app/BUILD", rules);
    let found = editor.diagnostics("app/BUILD", &["cycle"]);
    assert!(found[0]["message"].as_str().unwrap().contains("//app:b"));
}

#[test]
fn an_evaluation_past_a_limit_is_an_error() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/BUILD", "MANY = [0] * 99999999\n\nfilegroup(name = str(len(MANY)))\n");
    editor.diagnostics("app/BUILD", &["limit"]);
    editor.set("app/BUILD", APP);
    editor.diagnostics("app/BUILD", &[]);
}
