//! The client's side of the protocol, as far as the tests need it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::Sandbox;

/// Only a server that hangs takes so long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Editor {
    pub sandbox: Sandbox,
    pub capabilities: Value,
    server: Child,
    input: ChildStdin,
    inbox: Receiver<Value>,
    /// Counts requests and versions.
    counter: i64,
    buffers: BTreeMap<String, Buffer>,
}

struct Buffer {
    text: String,
    version: i64,
    /// The last that came for this version.
    diagnostics: Option<Vec<Value>>,
}

impl Editor {
    pub fn start(files: &[(&str, &str)]) -> Editor {
        Editor::with_capabilities(files, json!({}))
    }

    pub fn with_capabilities(files: &[(&str, &str)], capabilities: Value) -> Editor {
        let sandbox = Sandbox::with(files.iter().copied());
        let mut command = sandbox.command("buildfix lsp");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
        let (sender, inbox) = channel();
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let (counter, buffers, own) = Default::default();
        let mut editor =
            Editor { sandbox, capabilities: own, server, input, inbox, counter, buffers };
        let params = json!({ "rootUri": editor.uri(""), "capabilities": capabilities });
        editor.capabilities = editor.ask("initialize", params)["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, path: &str) -> String {
        format!("file://{}/{path}", self.sandbox.path("").canonicalize().unwrap().display())
    }

    pub fn path_of(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).unwrap().into()
    }

    pub fn send_bytes(&mut self, body: &str) {
        write!(self.input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_bytes(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Returns its id.
    pub fn send_request(&mut self, method: &str, params: Value) -> i64 {
        self.counter += 1;
        let id = self.counter;
        let request = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.send_bytes(&request.to_string());
        id
    }

    /// The next message that `is_wanted` accepts. Diagnostics on the way are kept.
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).expect("a message from the server");
            let params = &message["params"];
            if message["method"] == "textDocument/publishDiagnostics" {
                let path = self.path_of(params["uri"].as_str().unwrap());
                let buffer = self.buffers.get_mut(&path);
                if let Some(buffer) = buffer.filter(|it| params["version"] == it.version) {
                    buffer.diagnostics = params["diagnostics"].as_array().cloned();
                }
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The whole response, which may be an error.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.request(method, params);
        assert_eq!(response["error"], Value::Null, "{method}");
        response["result"].take()
    }

    pub fn open(&mut self, path: &str) {
        self.set(path, &self.sandbox.read(path));
    }

    /// Gives a buffer this text, and saves nothing.
    pub fn set(&mut self, path: &str, text: &str) {
        self.counter += 1;
        let (uri, version) = (self.uri(path), self.counter);
        let buffer = Buffer { text: text.into(), version, diagnostics: None };
        if self.buffers.insert(path.into(), buffer).is_some() {
            let document = json!({ "uri": uri, "version": version });
            let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
            self.notify("textDocument/didChange", params);
        } else {
            let document = json!({"uri": uri, "version": version, "languageId": "", "text": text});
            self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        }
    }

    /// Types over the first `old` in a buffer, and sends only that.
    pub fn replace(&mut self, path: &str, old: &str, new: &str) {
        let range = self.range_of(path, old);
        self.counter += 1;
        let text = self.text(path).replacen(old, new, 1);
        self.buffers.insert(path.into(), Buffer { text, version: self.counter, diagnostics: None });
        let document = json!({ "uri": self.uri(path), "version": self.counter });
        let changes = json!([{ "range": range, "text": new }]);
        let params = json!({ "textDocument": document, "contentChanges": changes });
        self.notify("textDocument/didChange", params);
    }

    pub fn close(&mut self, path: &str) {
        self.buffers.remove(path);
        self.notify("textDocument/didClose", self.document(path));
    }

    pub fn text(&self, path: &str) -> String {
        self.buffers.get(path).map_or_else(|| self.sandbox.read(path), |it| it.text.clone())
    }

    pub fn document(&self, path: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(path) } })
    }

    /// Waits until the diagnostics of the buffer's present version have exactly these codes.
    pub fn diagnostics(&mut self, path: &str, codes: &[&str]) -> Vec<Value> {
        loop {
            let shown = self.buffers[path].diagnostics.clone();
            // A test that gives up shows what it got last.
            println!("{path}: {}", json!(shown));
            match shown.filter(|all| all.iter().map(|it| &it["code"]).eq(codes)) {
                Some(diagnostics) => return diagnostics,
                None => self.wait_for(|it| it["method"] == "textDocument/publishDiagnostics"),
            };
        }
    }

    fn width(&self, letter: char) -> usize {
        match self.capabilities["positionEncoding"] == "utf-8" {
            true => letter.len_utf8(),
            false => letter.len_utf16(),
        }
    }

    fn range_of(&self, path: &str, words: &str) -> Value {
        let text = self.text(path);
        let start = text.find(words).unwrap_or_else(|| panic!("{path} has no {words}"));
        let position = |offset: usize| {
            let line = text[..offset].rsplit('\n').next().unwrap();
            let character: usize = line.chars().map(|it| self.width(it)).sum();
            json!({ "line": text[..offset].matches('\n').count(), "character": character })
        };
        json!({ "start": position(start), "end": position(start + words.len()) })
    }

    fn offset(&self, text: &str, position: &Value) -> usize {
        let number = |name: &str| position[name].as_u64().unwrap() as usize;
        let start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
        let mut left = number("character");
        let before = text[start..].chars().take_while(|&letter| {
            left.checked_sub(self.width(letter)).map(|rest| left = rest).is_some()
        });
        start + before.map(char::len_utf8).sum::<usize>()
    }

    /// The parameters for a cursor right after the first `words`.
    pub fn after(&self, path: &str, words: &str) -> Value {
        let mut params = self.document(path);
        params["position"] = self.range_of(path, words)["end"].take();
        params
    }

    pub fn ask_after(&mut self, feature: &str, path: &str, words: &str) -> Value {
        self.ask(&format!("textDocument/{feature}"), self.after(path, words))
    }

    pub fn marked(&self, path: &str, range: &Value) -> String {
        let text = self.text(path);
        text[self.offset(&text, &range["start"])..self.offset(&text, &range["end"])].into()
    }

    /// Each as `path:line`, counted from 1.
    pub fn places(&self, locations: &Value) -> Vec<String> {
        let all = locations.as_array().cloned().unwrap_or_else(|| vec![locations.clone()]);
        let place = |it: &Value| {
            let line = it["range"]["start"]["line"].as_u64().unwrap() + 1;
            format!("{}:{line}", self.path_of(it["uri"].as_str().unwrap()))
        };
        all.iter().filter(|it| !it.is_null()).map(place).collect()
    }

    pub fn apply_edits(&mut self, path: &str, edits: &Value) {
        let (old, mut text) = (self.text(path), self.text(path));
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|it| self.offset(&old, &edit["range"][it]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
        }
        self.set(path, &text);
    }

    pub fn apply(&mut self, workspace_edit: &Value) {
        for (uri, edits) in workspace_edit["changes"].as_object().unwrap() {
            self.apply_edits(&self.path_of(uri), edits);
        }
    }

    pub fn actions(&mut self, path: &str, diagnostic: &Value) -> Vec<Value> {
        let mut params = self.document(path);
        params["range"] = diagnostic["range"].clone();
        params["context"] = json!({ "diagnostics": [diagnostic] });
        self.ask("textDocument/codeAction", params).as_array().unwrap().clone()
    }

    /// Chooses the action of this title.
    pub fn fix(&mut self, path: &str, diagnostic: &Value, title: &str) {
        let actions = self.actions(path, diagnostic);
        let action = actions.iter().find(|action| action["title"] == title);
        let mut action = action.unwrap_or_else(|| panic!("no {title} in {actions:#?}")).clone();
        if action["edit"].is_null() {
            action = self.ask("codeAction/resolve", action);
        }
        self.apply(&action["edit"]);
    }

    /// Returns the exit status.
    pub fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut headers = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length = headers.next()?.strip_prefix("Content-Length: ")?.parse().ok()?;
    assert_eq!(headers.next(), None);
    serde_json::from_reader(Read::take(output, length)).ok()
}
