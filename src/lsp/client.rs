//! What the client can do, and what the server tells it that it can do itself.

use lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionOptions, ExecuteCommandOptions, OneOf,
    PositionEncodingKind, RenameOptions, ServerCapabilities, SignatureHelpOptions,
    TextDocumentSyncKind, TextDocumentSyncOptions,
};
use serde_json::Value;

use super::features::actions::OPEN_COMMAND;
use super::text::Encoding;

#[derive(Clone, Copy, Default)]
pub struct Client {
    pub encoding: Encoding,
    pub reads_markdown: bool,
    /// It asks for the edit of a code action only once a person has chosen it.
    pub resolves_edits: bool,
    /// It refuses an edit that was made for another version of a buffer.
    pub checks_versions: bool,
    pub shows_documents: bool,
    pub nests_symbols: bool,
}

impl Client {
    /// Reads the parameters of `initialize` field by field: a value that is newer than lsp-types
    /// must not keep the server from starting.
    pub fn of(params: &Value) -> Client {
        let field = |path: &str| params.pointer(&format!("/capabilities/{path}"));
        let is_set = |path| field(path).and_then(Value::as_bool).unwrap_or_default();
        let lists = |path, word: &str| {
            field(path).and_then(Value::as_array).is_some_and(|all| all.contains(&word.into()))
        };
        let knows_utf8 = lists("general/positionEncodings", "utf-8");
        Client {
            encoding: if knows_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            reads_markdown: lists("textDocument/hover/contentFormat", "markdown"),
            resolves_edits: lists("textDocument/codeAction/resolveSupport/properties", "edit")
                && is_set("textDocument/codeAction/dataSupport"),
            checks_versions: is_set("workspace/workspaceEdit/documentChanges"),
            shows_documents: is_set("window/showDocument/support"),
            nests_symbols: is_set("textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
        }
    }

    pub fn server_capabilities(self) -> ServerCapabilities {
        let characters = |all: &str| Some(all.chars().map(String::from).collect());
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let actions = CodeActionOptions {
            code_action_kinds: Some(vec![
                CodeActionKind::QUICKFIX,
                CodeActionKind::SOURCE,
                CodeActionKind::SOURCE_FIX_ALL,
            ]),
            resolve_provider: Some(true),
            ..Default::default()
        };
        ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(sync.into()),
            code_action_provider: Some(actions.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: characters("\"'/:."),
                ..Default::default()
            }),
            signature_help_provider: Some(SignatureHelpOptions {
                trigger_characters: characters("(,="),
                ..Default::default()
            }),
            rename_provider: Some(OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            })),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: vec![OPEN_COMMAND.into()],
                ..Default::default()
            }),
            hover_provider: Some(true.into()),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_formatting_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            ..Default::default()
        }
    }
}
