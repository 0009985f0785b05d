//! The server outlives bad input, and ends as the protocol says.

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use crate::editor::Editor;
use crate::{APP, WORKSPACE};

fn assert_serves(editor: &mut Editor) {
    editor.open("app/BUILD");
    let found = editor.ask_after("definition", "app/BUILD", "//lib:do");
    assert_eq!(editor.places(&found), ["lib/BUILD:9"]);
}

#[test]
fn a_bad_message_gets_an_error() {
    let mut editor = Editor::start(WORKSPACE);
    editor.send_bytes("{ no json");
    let response = editor.wait_for(|message| !message["error"].is_null());
    assert_eq!(response["error"]["code"], ErrorCode::ParseError as i32);
    for (method, code) in
        [("no/such", ErrorCode::MethodNotFound), ("textDocument/hover", ErrorCode::InvalidParams)]
    {
        assert_eq!(editor.request(method, json!({}))["error"]["code"], code as i32);
    }
    assert_serves(&mut editor);
}

#[test]
fn a_position_past_the_end_finds_nothing() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("app/BUILD");
    let mut params = editor.document("app/BUILD");
    params["position"] = json!({ "line": u32::MAX, "character": u32::MAX });
    assert_eq!(editor.ask("textDocument/hover", params), Value::Null);
}

#[test]
fn outside_a_workspace_a_file_is_linted_but_has_no_targets() {
    let mut editor = Editor::start(&[("BUILD", "print(1)\n\nfilegroup(name = 'a')\n")]);
    editor.open("BUILD");
    editor.diagnostics("BUILD", &["print"]);
    let mut params = editor.after("BUILD", "'a");
    params["newName"] = "b".into();
    let response = editor.request("textDocument/rename", params);
    assert!(response["error"]["message"].as_str().unwrap().contains("workspace"), "{response}");
}

#[test]
fn a_request_that_is_cancelled_or_overtaken_gets_one_answer() {
    let mut editor = Editor::start(WORKSPACE);
    editor.open("app/BUILD");
    let mut params = editor.after("app/BUILD", "//lib:do");
    params["newName"] = "manuals".into();
    for code in [ErrorCode::RequestCanceled, ErrorCode::ContentModified] {
        let id = editor.send_request("textDocument/rename", params.clone());
        match code {
            ErrorCode::RequestCanceled => editor.notify("$/cancelRequest", json!({ "id": id })),
            _ => editor.set("app/BUILD", APP),
        }
        // The work may have been quicker than the next message.
        let response = editor.wait_for(|message| !message["id"].is_null());
        assert_eq!(response["id"], id);
        assert!(response["error"]["code"] == code as i32 || response["result"].is_object());
    }
    let last = editor.send_request("shutdown", Value::Null);
    assert_eq!(editor.wait_for(|message| !message["id"].is_null())["id"], last);
}

#[test]
fn the_exit_status_says_whether_a_shutdown_came_first() {
    assert_eq!(Editor::start(WORKSPACE).exit(), Some(1));
    let mut editor = Editor::start(WORKSPACE);
    editor.ask("shutdown", Value::Null);
    let late = editor.request("workspace/symbol", json!({ "query": "" }));
    assert_eq!(late["error"]["code"], ErrorCode::InvalidRequest as i32);
    assert_eq!(editor.exit(), Some(0));
}
