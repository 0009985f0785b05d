//! The loop that holds the state: the session's stage, the buffers, and the requests under way.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument,
    DidOpenTextDocument, DidSaveTextDocument, Exit, LogMessage, Notification as _,
};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    LogMessageParams, MessageType, Uri,
};
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::{Value, json};

use super::client::Client;
use super::diagnostics::Diagnostics;
use super::file::Buffer;
use super::project::{FileId, Project, Projects};
use super::requests::{Job, State, prepare, read};
use super::text::Text;
use super::transport::{notify, reject, respond};
use super::{Answer, Ending, Event, Refusal, guarded, uri};

/// What editors call the language.
const STARLARK_IDS: [&str; 3] = ["starlark", "bzl", "bazel"];

#[derive(PartialEq, Eq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
    /// It still owes some answers.
    Leaving,
}

struct Pending {
    has_edits: bool,
    is_cancelled: Arc<AtomicBool>,
}

pub struct Server {
    stage: Stage,
    state: State,
    /// The open files, by their URIs.
    open: BTreeMap<String, FileId>,
    pending: BTreeMap<RequestId, Pending>,
    events: Sender<Event>,
    /// Two pools, so that no request waits behind an analysis.
    for_requests: ThreadPool,
    for_analysis: ThreadPool,
}

impl Server {
    pub fn new(events: Sender<Event>, stack_size: usize) -> Result<Server, String> {
        let pool = |threads| {
            let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(stack_size);
            builder.build().map_err(|error| error.to_string())
        };
        let cores = rayon::current_num_threads();
        let projects = Projects::new(Client::default(), events.clone());
        Ok(Server {
            stage: Stage::Starting,
            state: State { projects, diagnostics: Diagnostics::default(), requests_sent: 0 },
            open: BTreeMap::new(),
            pending: BTreeMap::new(),
            events,
            // A slow request leaves a thread for the next, and an analysis leaves a core.
            for_requests: pool(cores.max(2))?,
            for_analysis: pool((cores - 1).max(1))?,
        })
    }

    pub fn run(mut self, inbox: &Receiver<Event>) -> Ending {
        while self.stage != Stage::Leaving || !self.pending.is_empty() {
            let idle_time = self.state.diagnostics.idle_time();
            // Events come first, so that of several edits in a row only the last is looked at.
            let event = match idle_time.filter(|_| self.stage == Stage::Serving) {
                Some(time) => inbox.recv_timeout(time).ok(),
                None => Some(inbox.recv().unwrap_or(Event::EndOfInput)),
            };
            let ends = match &event {
                Some(Event::Message(Message::Notification(it))) => it.method == Exit::METHOD,
                event => matches!(event, Some(Event::EndOfInput)),
            };
            match self.stage {
                Stage::Starting | Stage::Serving if ends => return self.end(Ending::Abrupt),
                _ if ends => self.stage = Stage::Leaving,
                _ => guarded(|| self.handle(event)).unwrap_or_else(log),
            }
        }
        self.end(Ending::AfterShutdown)
    }

    fn end(self, ending: Ending) -> Ending {
        // The end of the process frees a large workspace faster than dropping it would.
        std::mem::forget(self);
        ending
    }

    /// `None` stands for a pause.
    fn handle(&mut self, event: Option<Event>) -> Answer<()> {
        let State { projects, diagnostics, .. } = &mut self.state;
        match event {
            None => return self.use_pause(),
            Some(Event::Message(Message::Request(request))) => self.start(request),
            Some(Event::Message(Message::Notification(it))) if self.stage == Stage::Serving => {
                return self.take_note(it);
            }
            Some(Event::Message(_) | Event::EndOfInput) => {}
            Some(Event::Malformed(malformed)) => reject(malformed),
            Some(Event::Answer(id, answer)) => self.finish(id, answer),
            Some(Event::Analysis(found)) => return diagnostics.finish_analysis(found, projects),
            Some(Event::ChangeOnDisk) => {
                if projects.all().map(Project::take_changes_on_disk).filter(|&it| it).count() > 0 {
                    diagnostics.note_change();
                }
            }
        }
        Ok(())
    }

    fn use_pause(&mut self) -> Answer<()> {
        let State { projects, diagnostics, .. } = &mut self.state;
        if let Some(result) = diagnostics.refresh_one(projects) {
            return result;
        }
        if let Some(analyse) = diagnostics.start_analysis(projects) {
            let events = self.events.clone();
            let work = move || drop(events.send(Event::Analysis(guarded(|| Ok(analyse())))));
            self.for_analysis.spawn(work);
        }
        Ok(())
    }

    fn start(&mut self, Request { id, method, params }: Request) {
        let refuse = |code, why| Err(Refusal::new(code, why));
        let answer = match (&self.stage, method.as_str()) {
            (Stage::Starting, Initialize::METHOD) => Ok(self.initialize(&params)),
            (Stage::Starting, _) => refuse(ErrorCode::ServerNotInitialized, "initialize first"),
            (Stage::Serving, Initialize::METHOD) => {
                refuse(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (Stage::Serving, Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (Stage::Serving, _) => match guarded(|| prepare(&mut self.state, &method, params)) {
                Ok(job) => return self.spawn(id, job),
                Err(refusal) => Err(refusal),
            },
            _ => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
        };
        respond(id, answer);
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let client = Client::of(params);
        self.state.projects = Projects::new(client, self.events.clone());
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        for folder in uris.filter_map(|it| uri::to_path(&it.as_str()?.parse().ok()?)) {
            self.state.projects.open_around(&folder);
        }
        self.stage = Stage::Serving;
        json!({
            "capabilities": client.server_capabilities(),
            "serverInfo": { "name": "buildfix", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    fn spawn(&mut self, id: RequestId, Job { work, has_edits }: Job) {
        let (events, is_cancelled) = (self.events.clone(), Arc::new(AtomicBool::new(false)));
        self.pending.insert(id.clone(), Pending { has_edits, is_cancelled: is_cancelled.clone() });
        self.for_requests.spawn_fifo(move || {
            if !is_cancelled.load(Ordering::Relaxed) {
                let _ = events.send(Event::Answer(id, guarded(work)));
            }
        });
    }

    /// Only the first answer to a request is sent.
    fn finish(&mut self, id: RequestId, answer: Answer<Value>) {
        if let Some(pending) = self.pending.remove(&id) {
            pending.is_cancelled.store(true, Ordering::Relaxed);
            respond(id, answer);
        }
    }

    /// An edit that was worked out for an older text could land in the wrong place. Any other
    /// answer may still be of use, and is the client's to cancel.
    fn cancel_stale_requests(&mut self) {
        let stale = self.pending.iter().filter(|(_, pending)| pending.has_edits);
        for id in Vec::from_iter(stale.map(|(id, _)| id.clone())) {
            self.finish(id, Err(Refusal::new(ErrorCode::ContentModified, "a buffer has changed")));
        }
    }

    fn take_note(&mut self, Notification { method, mut params }: Notification) -> Answer<()> {
        match method.as_str() {
            DidOpenTextDocument::METHOD => self.open(read(params)?)?,
            DidChangeTextDocument::METHOD => self.change(read(params)?)?,
            DidCloseTextDocument::METHOD => self.close(read(params)?),
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {
                self.state.projects.all().for_each(|project| project.look_soon());
            }
            Cancel::METHOD => {
                let id = read(params.get_mut("id").map(Value::take).unwrap_or_default())?;
                self.finish(id, Err(Refusal::new(ErrorCode::RequestCanceled, "it was cancelled")));
            }
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, params: DidOpenTextDocumentParams) -> Answer<()> {
        let document = params.text_document;
        let (id, project) = self.state.projects.locate(&document.uri)?;
        let text = Text::new(document.text.into(), project.snapshot.client.encoding);
        self.open.insert(document.uri.as_str().into(), id.clone());
        let buffer = Buffer {
            uri: document.uri,
            version: document.version,
            text: Arc::new(text),
            is_called_starlark: STARLARK_IDS.contains(&document.language_id.as_str()),
        };
        project.set(&id.path, buffer);
        // A file that the editor finds may be one that has only just come.
        project.look_soon();
        self.state.diagnostics.note_edit(id);
        Ok(())
    }

    fn opened(&mut self, uri: &Uri) -> Option<(FileId, &mut Project)> {
        let id = self.open.get(uri.as_str())?.clone();
        let project = self.state.projects.get(&id.root)?;
        Some((id, project))
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) -> Answer<()> {
        let (uri, version) = (&params.text_document.uri, params.text_document.version);
        let not_open = || Refusal::failed(format!("{} is changed but not open", uri.as_str()));
        let (id, project) = self.opened(uri).ok_or_else(not_open)?;
        let mut buffer = project.snapshot.buffers.get(&id.path).cloned().ok_or_else(not_open)?;
        for change in &params.content_changes {
            buffer.text = Arc::new(buffer.text.edited(change.range, &change.text));
        }
        project.set(&id.path, Buffer { version, ..buffer });
        self.state.diagnostics.note_edit(id);
        self.cancel_stale_requests();
        Ok(())
    }

    fn close(&mut self, params: DidCloseTextDocumentParams) {
        let uri = params.text_document.uri;
        let Some((id, project)) = self.opened(&uri) else { return };
        project.close(&id.path);
        self.open.remove(uri.as_str());
        self.state.diagnostics.close(&id, uri);
        self.cancel_stale_requests();
    }
}

/// A notification has no answer to carry its error.
fn log(Refusal { message, .. }: Refusal) {
    notify::<LogMessage>(LogMessageParams { typ: MessageType::ERROR, message });
}
