//! Turns a request into work that can run on another thread.

use lsp_server::{ErrorCode, Request};
use lsp_types::request::{
    CodeActionRequest, CodeActionResolveRequest, Completion, DocumentSymbolRequest, ExecuteCommand,
    Formatting, GotoDefinition, HoverRequest, PrepareRenameRequest, References, Rename,
    Request as _, ShowDocument, SignatureHelpRequest, WorkspaceSymbolRequest,
};
use lsp_types::{
    CodeAction, CodeActionParams, ExecuteCommandParams, Location, Position, ShowDocumentParams,
    Uri, WorkspaceSymbolParams,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::diagnostics::Diagnostics;
use super::features::remedy::Deferred;
use super::features::{
    actions, completion, definition, formatting, hover, references, rename, signature, symbols,
};
use super::file::File;
use super::project::{FileId, Projects};
use super::{Answer, Refusal, transport};

/// What a request is answered from.
pub struct State {
    pub projects: Projects,
    pub diagnostics: Diagnostics,
    /// It numbers the server's own requests.
    pub requests_sent: i32,
}

pub struct Job {
    pub work: Box<dyn FnOnce() -> Answer<Value> + Send>,
    /// Whether the answer is wrong once a buffer has changed.
    pub has_edits: bool,
}

impl Job {
    fn new<T: Serialize>(work: impl FnOnce() -> Answer<T> + Send + 'static) -> Job {
        let failed = |error| Refusal::new(ErrorCode::InternalError, error);
        let work = Box::new(move || serde_json::to_value(work()?).map_err(failed));
        Job { work, has_edits: false }
    }

    fn with_edits(self) -> Job {
        Job { has_edits: true, ..self }
    }
}

pub fn read<T: DeserializeOwned>(params: Value) -> Answer<T> {
    serde_json::from_value(params).map_err(|error| Refusal::new(ErrorCode::InvalidParams, error))
}

fn field<T: DeserializeOwned>(params: &Value, pointer: &str) -> Answer<T> {
    let absent = || Refusal::new(ErrorCode::InvalidParams, format!("{pointer} is missing"));
    read(params.pointer(pointer).ok_or_else(absent)?.clone())
}

impl State {
    fn file_at(&mut self, uri: &Uri) -> Answer<(FileId, File)> {
        let (id, project) = self.projects.locate(uri)?;
        let file = File::new(project.snapshot.clone(), id.path.clone())?;
        Ok((id, file))
    }

    fn file(&mut self, params: &Value) -> Answer<File> {
        Ok(self.file_at(&field(params, "/textDocument/uri")?)?.1)
    }

    /// Edits to files that are not open must fit what is on disk at this moment.
    fn look_at_the_disk(&mut self, uri: &Uri) -> Answer<()> {
        if self.projects.locate(uri)?.1.look_now() {
            self.diagnostics.note_change();
        }
        Ok(())
    }

    /// For a feature that takes a file and the cursor's offset in it.
    fn at_cursor<T: Serialize>(
        &mut self,
        params: &Value,
        feature: impl FnOnce(&File, u32) -> Answer<T> + Send + 'static,
    ) -> Answer<Job> {
        let (file, position) = (self.file(params)?, field::<Position>(params, "/position")?);
        Ok(Job::new(move || feature(&file, file.text.offset(position))))
    }

    fn open_in_editor(&mut self, params: ExecuteCommandParams) -> Answer<Job> {
        if params.command != actions::OPEN_COMMAND {
            let message = format!("there is no command {}", params.command);
            return Err(Refusal::new(ErrorCode::InvalidParams, message));
        }
        let Location { uri, range } =
            read(params.arguments.into_iter().next().unwrap_or_default())?;
        let (take_focus, selection) = (Some(true), Some(range));
        let params = ShowDocumentParams { uri, external: None, take_focus, selection };
        self.requests_sent = self.requests_sent.wrapping_add(1);
        transport::send(Request::new(
            self.requests_sent.into(),
            ShowDocument::METHOD.into(),
            params,
        ));
        Ok(Job::new(|| Ok(())))
    }
}

pub fn prepare(state: &mut State, method: &str, params: Value) -> Answer<Job> {
    match method {
        GotoDefinition::METHOD => state.at_cursor(&params, definition::find),
        HoverRequest::METHOD => state.at_cursor(&params, hover::describe),
        SignatureHelpRequest::METHOD => state.at_cursor(&params, signature::help),
        PrepareRenameRequest::METHOD => state.at_cursor(&params, rename::prepare),
        Completion::METHOD => {
            let trigger = field::<String>(&params, "/context/triggerCharacter").ok();
            state.at_cursor(&params, move |file, offset| {
                Ok(completion::complete(file, offset, trigger.as_deref()))
            })
        }
        References::METHOD => {
            let with_declaration = field(&params, "/context/includeDeclaration").unwrap_or(false);
            state.at_cursor(&params, move |file, at| references::find(file, at, with_declaration))
        }
        Rename::METHOD => {
            let name: String = field(&params, "/newName")?;
            state.look_at_the_disk(&field(&params, "/textDocument/uri")?)?;
            let job = state.at_cursor(&params, move |file, at| rename::rename(file, at, &name));
            Ok(job?.with_edits())
        }
        Formatting::METHOD => {
            let file = state.file(&params)?;
            Ok(Job::new(move || formatting::format(&file)).with_edits())
        }
        DocumentSymbolRequest::METHOD => {
            let file = state.file(&params)?;
            Ok(Job::new(move || Ok(symbols::of_file(&file))))
        }
        WorkspaceSymbolRequest::METHOD => {
            let WorkspaceSymbolParams { query, .. } = read(params)?;
            let all = Vec::from_iter(state.projects.all().map(|it| it.snapshot.clone()));
            Ok(Job::new(move || Ok(symbols::search(&all, &query))))
        }
        CodeActionRequest::METHOD => {
            let params: CodeActionParams = read(params)?;
            let (id, file) = state.file_at(&params.text_document.uri)?;
            let deep = state.diagnostics.deep_problems(&id, &file);
            Ok(Job::new(move || Ok(actions::offer(&file, &params, deep))).with_edits())
        }
        CodeActionResolveRequest::METHOD => {
            let action: CodeAction = read(params)?;
            let deferred: Deferred = read(action.data.clone().unwrap_or_default())?;
            state.look_at_the_disk(&deferred.uri)?;
            let (_, file) = state.file_at(&deferred.uri)?;
            let resolve = move || Ok(CodeAction { edit: Some(deferred.edit(&file)?), ..action });
            Ok(Job::new(resolve).with_edits())
        }
        ExecuteCommand::METHOD => state.open_in_editor(read(params)?),
        _ => Err(Refusal::new(ErrorCode::MethodNotFound, format!("there is no method {method}"))),
    }
}
