//! Quick fixes, formatting and renaming.

use serde_json::json;

use crate::editor::Editor;
use crate::{APP, LIBRARIES, WORKSPACE};

const BOTH_INCLUDES: &str = "#include \"lib/span.h\"\n#include \"lib/text.h\"\n";

fn app_with_both() -> String {
    let both = "[\n        \"//lib:span_lib\",\n        \"//lib:text_lib\",\n    ]";
    APP.replace("[\"//lib:span_lib\"]", both)
}

#[test]
fn a_missing_dependency_is_added_from_the_rule_or_from_the_import() {
    for (path, marked) in [("app/BUILD", "\"app\""), ("app/app.cc", "lib/text.h")] {
        let mut editor = Editor::start(WORKSPACE);
        let on_disk = editor.sandbox.files();
        editor.open("app/BUILD");
        editor.set("app/app.cc", BOTH_INCLUDES);
        let found = editor.diagnostics(path, &["add-deps"]);
        assert!(editor.marked(path, &found[0]["range"]).contains(marked), "{found:?}");
        editor.fix(path, &found[0], "Add //lib:text_lib to //app");
        assert_eq!(editor.text("app/BUILD"), app_with_both());
        editor.diagnostics("app/app.cc", &[]);
        assert_eq!(editor.sandbox.files(), on_disk);
    }
}

#[test]
fn an_unused_dependency_is_removed_once_the_action_is_chosen() {
    let later = json!({ "dataSupport": true, "resolveSupport": { "properties": ["edit"] } });
    let capabilities = json!({ "textDocument": { "codeAction": later } });
    let mut editor = Editor::with_capabilities(WORKSPACE, capabilities);
    editor.set("app/BUILD", &app_with_both());
    let found = editor.diagnostics("app/BUILD", &["remove-deps"]);
    assert!(editor.actions("app/BUILD", &found[0])[0]["edit"].is_null());
    editor.fix("app/BUILD", &found[0], "Remove //lib:text_lib from //app");
    assert!(!editor.text("app/BUILD").contains("text_lib"));
    editor.diagnostics("app/BUILD", &[]);
}

#[test]
fn an_unknown_name_gets_its_load() {
    let mut editor = Editor::start(WORKSPACE);
    editor.sandbox.write("app/box.h", "");
    editor.set("app/BUILD", "shelf(name = \"box\")\n");
    let found = editor.diagnostics("app/BUILD", &["undefined-name"]);
    editor.fix("app/BUILD", &found[0], "Load shelf from //lib:defs.bzl");
    let loaded = "load(\"//lib:defs.bzl\", \"shelf\")\n\nshelf(name = \"box\")\n";
    assert_eq!(editor.text("app/BUILD"), loaded);
}

#[test]
fn a_finding_is_silenced() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/BUILD", &APP.replace(":docs", ":attic"));
    let found = editor.diagnostics("app/BUILD", &["not-visible"]);
    editor.fix("app/BUILD", &found[0], "Silence not-visible here");
    assert!(editor.text("app/BUILD").contains("# buildfix: disable=not-visible"));
    editor.diagnostics("app/BUILD", &[]);
}

#[test]
fn fix_all_takes_lint_and_dependencies_together() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("app/app.cc", BOTH_INCLUDES);
    editor.set("app/BUILD", &format!("load(\"//lib:defs.bzl\", \"shelf\")\n\n{APP}"));
    let found = editor.diagnostics("app/BUILD", &["load", "add-deps"]);
    editor.fix("app/BUILD", &found[0], "Fix all in this file");
    assert_eq!(editor.text("app/BUILD"), app_with_both());
}

#[test]
fn formatting_touches_only_what_differs() {
    let mut editor = Editor::start(WORKSPACE);
    editor.set("lib/BUILD", &LIBRARIES.replace("name = \"span\"", "name='span'"));
    let mut params = editor.document("lib/BUILD");
    params["options"] = json!({ "tabSize": 4, "insertSpaces": true });
    let edits = editor.ask("textDocument/formatting", params);
    assert!(edits.as_array().unwrap().iter().all(|edit| edit["range"]["start"]["line"] == 4));
    editor.apply_edits("lib/BUILD", &edits);
    assert_eq!(editor.text("lib/BUILD"), LIBRARIES);
}

#[test]
fn a_rename_reaches_files_that_are_not_open() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("lib/BUILD");
    let mut params = editor.after("lib/BUILD", "\"doc");
    params["newName"] = "manuals".into();
    let edit = editor.ask("textDocument/rename", params);
    editor.apply(&edit);
    assert_eq!(editor.text("lib/BUILD"), LIBRARIES.replace("docs", "manuals"));
    assert_eq!(editor.text("app/BUILD"), APP.replace("docs", "manuals"));
    assert_eq!(editor.sandbox.read("app/BUILD"), APP);
}

#[test]
fn a_rename_to_a_name_that_is_taken_is_refused() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("lib/BUILD");
    let mut params = editor.after("lib/BUILD", "\"doc");
    params["newName"] = "attic".into();
    let response = editor.request("textDocument/rename", params);
    assert!(response["error"]["message"].as_str().unwrap().contains("attic"), "{response}");
}
