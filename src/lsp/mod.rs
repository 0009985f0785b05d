//! `buildfix lsp`: a language server on standard input and output. It writes no file.
//!
//! One thread holds the state, and finds what a buffer shows by itself after each edit. Requests
//! and the analysis of dependencies run on other threads, each on a view that no edit can change.

mod client;
mod code;
mod diagnostics;
mod features;
mod file;
mod problems;
mod project;
mod requests;
mod server;
mod text;
mod transport;
mod uri;
mod watcher;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;

use lsp_server::{ErrorCode, Message, RequestId};
use serde_json::Value;

use server::Server;

pub enum Ending {
    AfterShutdown,
    /// The protocol asks for the status 1 then.
    Abrupt,
}

/// What the thread that holds the state waits for.
enum Event {
    Message(Message),
    Malformed(transport::Malformed),
    EndOfInput,
    Answer(RequestId, Answer<Value>),
    Analysis(Answer<diagnostics::Analysis>),
    ChangeOnDisk,
}

/// Why a request has no answer.
#[derive(Debug)]
struct Refusal {
    code: ErrorCode,
    message: String,
}

type Answer<T> = Result<T, Refusal>;

impl Refusal {
    fn new(code: ErrorCode, message: impl ToString) -> Refusal {
        Refusal { code, message: message.to_string() }
    }

    /// The request is valid, and cannot be met.
    fn failed(message: impl ToString) -> Refusal {
        Refusal::new(ErrorCode::RequestFailed, message)
    }
}

/// Turns a panic into an error, so that one request cannot end the session.
fn guarded<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let literal = panic.downcast_ref::<&str>().copied();
        let reason = literal.or(panic.downcast_ref::<String>().map(String::as_str));
        let message = format!("a bug in buildfix: {}", reason.unwrap_or("no reason is given"));
        Err(Refusal::new(ErrorCode::InternalError, message))
    })
}

/// Runs until the client ends the session. Evaluation needs threads with stacks of `stack_size`.
pub fn serve(stack_size: usize) -> Result<Ending, String> {
    let (events, inbox) = channel();
    let no_thread = |error| format!("cannot start a thread: {error}");
    let server = Server::new(events.clone(), stack_size).map_err(no_thread)?;
    transport::listen(events).map_err(|error| no_thread(error.to_string()))?;
    Ok(server.run(&inbox))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_reason() {
        let refusal = guarded::<()>(|| panic!("{} is out of range", 7)).unwrap_err();
        assert_eq!(refusal.code as i32, ErrorCode::InternalError as i32);
        assert_eq!(refusal.message, "a bug in buildfix: 7 is out of range");
    }
}
