//! Messages on standard input and output.
//!
//! lsp-server's own reader ends at the first fault, and sets aside as much memory as a header asks
//! for. This one goes on at the next header.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;

use bstr::ByteSlice;
use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde_json::{Value, json};

use super::{Answer, Event, Refusal};

const LENGTH_HEADER: &str = "content-length:";

pub struct Malformed {
    /// Null if it cannot be told.
    id: Value,
    refusal: Refusal,
}

pub fn listen(events: Sender<Event>) -> io::Result<()> {
    let listen = move || {
        let mut input = io::stdin().lock();
        while let Some(read) = read(&mut input) {
            let _ = events.send(read.map_or_else(Event::Malformed, Event::Message));
        }
        let _ = events.send(Event::EndOfInput);
    };
    std::thread::Builder::new().spawn(listen).map(drop)
}

/// `None` at the end of the input.
fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        line.make_ascii_lowercase();
        // What is left of a faulty message may stand before it.
        if let Some((_, number)) = line.rsplit_once_str(LENGTH_HEADER) {
            length = number.to_str_lossy().trim().parse::<u64>().ok();
        }
        match line.trim_ascii() {
            b"" if has_header => break,
            b"" => {}
            _ => has_header = true,
        }
    }
    let Some(length) = length else {
        let refusal = Refusal::new(ErrorCode::ParseError, "a message has no valid Content-Length");
        return Some(Err(Malformed { id: Value::Null, refusal }));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    Some(parse(&body))
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body).map_err(|error| Malformed {
        id: Value::Null,
        refusal: Refusal::new(ErrorCode::ParseError, format!("a message is no JSON: {error}")),
    })?;
    let id = value.get("id").cloned().unwrap_or_default();
    match serde_json::from_value(value) {
        // A request whose id is of the wrong type would pass for one.
        Ok(Message::Notification(_)) if !id.is_null() => {}
        Ok(message) => return Ok(message),
        Err(_) => {}
    }
    let reason = "a message is no request, response or notification";
    Err(Malformed { id, refusal: Refusal::new(ErrorCode::InvalidRequest, reason) })
}

/// If the client has gone, the end of the input follows.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

pub fn notify<N: lsp_types::notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.into(), params));
}

pub fn respond(id: RequestId, answer: Answer<Value>) {
    send(match answer {
        Ok(result) => Response::new_ok(id, result),
        Err(Refusal { code, message }) => Response::new_err(id, code as i32, message),
    });
}

/// A [`Response`] cannot have the null id that this may need.
pub fn reject(Malformed { id, refusal }: Malformed) {
    let error = json!({ "code": refusal.code as i32, "message": refusal.message });
    let body = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    let mut output = io::stdout().lock();
    let written = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len());
    let _ = written.and_then(|()| output.flush());
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each message: its method, or the code of its error.
    fn read_all(mut input: &[u8]) -> Vec<String> {
        let name = |read: Result<Message, Malformed>| match read {
            Ok(Message::Notification(notification)) => notification.method,
            Ok(other) => format!("{other:?}"),
            Err(malformed) => format!("{:?}", malformed.refusal.code),
        };
        std::iter::from_fn(|| read(&mut input)).map(name).collect()
    }

    #[test]
    fn the_message_after_a_faulty_one_is_read() {
        let good = "Content-Length: 14\r\n\r\n{\"method\":\"a\"}";
        for (faulty, error) in [
            ("Content-Length: 2\r\n\r\n{]", "ParseError"),
            ("Content-Length: 2\r\n\r\n{\"too\":\"short\"}", "ParseError"),
            ("Content-Length: many\r\n\r\n{}", "ParseError"),
            ("Length: 2\r\n\r\n{}", "ParseError"),
            ("Content-Length: 2\r\n\r\n[]", "InvalidRequest"),
            ("Content-Length: 22\r\n\r\n{\"id\":[],\"method\":\"b\"}", "InvalidRequest"),
        ] {
            assert_eq!(read_all(format!("{faulty}{good}").as_bytes()), [error, "a"], "{faulty}");
        }
    }

    #[test]
    fn a_huge_length_takes_no_memory() {
        assert_eq!(read_all(b"Content-Length: 9999999999999999\r\n\r\n{}"), [""; 0]);
    }
}
