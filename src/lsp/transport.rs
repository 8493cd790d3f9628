//! JSON-RPC on the standard streams.
//!
//! `lsp_server`'s own transport stops at the first malformed message, and does not read ahead of the server.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::{iter, mem, thread};

use crossbeam_channel::{Receiver, Sender};
use framelog_frontend::limits::FILE_BYTES;
use lsp_server::{ErrorCode, Notification, Request, RequestId};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::exit::{Failure, Result};
use crate::output;

/// The largest file fits even if each of its bytes takes a six-byte escape.
const MESSAGE_BYTES: usize = 8 * FILE_BYTES;

/// What a pipe holds on Linux.
const READ_BYTES: usize = 64 << 10;

pub(super) enum Incoming {
    Request(Request),
    Notification(Notification),
    Response { id: RequestId, accepted: bool },
    Malformed(Malformed),
}

pub(super) struct Malformed {
    /// Null unless the message was a request with an id.
    pub(super) id: Value,
    code: ErrorCode,
    pub(super) cause: String,
}

impl Malformed {
    pub(super) fn answer(&self) {
        output::warning(&format!("the editor sent a malformed message: {}", self.cause));
        send(json!({"id": self.id, "error": {"code": self.code as i32, "message": self.cause}}));
    }
}

/// If the editor is gone, the end of its input will stop the server.
pub(super) fn send(message: impl Serialize) {
    let mut message = json!(message);
    message["jsonrpc"] = "2.0".into();
    let (text, mut out) = (message.to_string(), io::stdout().lock());
    drop(write!(out, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| out.flush()));
}

/// The editor's messages, which a thread reads ahead of the server.
pub(super) struct Inbox {
    /// Messages that arrived together stay together. It closes at the end of the input.
    pub(super) batches: Receiver<Vec<Incoming>>,
    pub(super) unread: VecDeque<Incoming>,
}

impl Inbox {
    pub(super) fn of_standard_input() -> Result<Self> {
        let (sender, batches) = crossbeam_channel::unbounded();
        thread::Builder::new()
            .spawn(move || read(io::stdin().lock(), &sender))
            .map_err(|error| Failure::Internal(format!("cannot start a thread: {error}")))?;
        Ok(Self { batches, unread: VecDeque::new() })
    }

    /// The next message, if it has arrived.
    pub(super) fn poll(&mut self) -> Option<Incoming> {
        self.unread.extend(self.batches.try_iter().flatten());
        self.unread.pop_front()
    }

    /// The next message, unless the input ends first.
    pub(super) fn wait(&mut self) -> Option<Incoming> {
        while self.unread.is_empty() {
            self.unread.extend(self.batches.recv().ok()?);
        }
        self.unread.pop_front()
    }
}

fn read(mut input: impl Read, sender: &Sender<Vec<Incoming>>) {
    let (mut frames, mut chunk) = (Frames::default(), vec![0; READ_BYTES]);
    loop {
        match input.read(&mut chunk) {
            Ok(0) if frames.is_within_message() => {
                return output::warning("the editor's messages ended in the middle of one");
            }
            Ok(0) => return,
            Ok(count) => frames.bytes.extend(&chunk[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return output::warning(&format!("cannot read the editor's messages: {error}")),
        }
        let messages = iter::from_fn(|| frames.next()).filter_map(|frame| match frame {
            Ok(body) => parse(&body),
            Err(cause) => Some(malformed(Value::Null, ErrorCode::ParseError, cause)),
        });
        drop(sender.send(messages.collect()));
    }
}

/// Splits bytes into the bodies of messages. After a bad header it skips to the next `Content-Length`.
#[derive(Default)]
struct Frames {
    bytes: VecDeque<u8>,
    state: State,
    /// Whether an error was given since the last body. The bytes that are skipped get only one.
    is_skipping: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Between,
    Header(Option<usize>),
    Body(usize),
}

impl Frames {
    fn is_within_message(&self) -> bool {
        self.state != State::Between || !self.bytes.is_empty()
    }

    /// `None` if it needs more bytes.
    fn next(&mut self) -> Option<std::result::Result<String, &'static str>> {
        loop {
            if let State::Body(length) = self.state {
                let body = (length <= self.bytes.len()).then(|| self.take(length))?;
                (self.state, self.is_skipping) = (State::Between, false);
                return Some(Ok(body));
            }
            let line = self.take(self.bytes.iter().position(|&byte| byte == b'\n')? + 1);
            if let Some(fault) = self.header(&line.trim().to_ascii_lowercase())
                && !mem::replace(&mut self.is_skipping, true)
            {
                return Some(Err(fault));
            }
        }
    }

    /// Takes a line of a header, and says what is wrong with it.
    fn header(&mut self, line: &str) -> Option<&'static str> {
        const JUNK: &str = "expected a header; the `Content-Length` before it may be wrong";
        if let Some((before, length)) = line.rsplit_once("content-length:") {
            let length = length.trim().parse().ok().filter(|&length| length <= MESSAGE_BYTES);
            self.state = State::Header(length);
            let unreadable = length.is_none().then_some("`Content-Length` is not a number, or is too large");
            return unreadable.or((!before.is_empty()).then_some(JUNK));
        }
        let is_name = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        match (mem::take(&mut self.state), line.split_once(':')) {
            (State::Between, _) if line.is_empty() => {}
            (State::Header(Some(length)), _) if line.is_empty() => self.state = State::Body(length),
            _ if line.is_empty() => return Some("the header has no `Content-Length`"),
            (State::Between, Some((name, _))) if is_name(name) => self.state = State::Header(None),
            (state, field) => {
                self.state = state;
                return field.is_none_or(|(name, _)| !is_name(name)).then_some(JUNK);
            }
        }
        None
    }

    fn take(&mut self, count: usize) -> String {
        String::from_utf8_lossy(&self.bytes.drain(..count).collect::<Vec<u8>>()).into_owned()
    }
}

fn malformed(id: Value, code: ErrorCode, cause: &str) -> Incoming {
    Incoming::Malformed(Malformed { id, code, cause: cause.to_owned() })
}

/// `None` for a response that belongs to no request. To answer it might start an endless exchange.
fn parse(body: &str) -> Option<Incoming> {
    let parsed = serde_json::from_str(body).or_else(|_| serde_json::from_str(&without_lone_surrogates(body)));
    let mut message = match parsed {
        Ok(Value::Object(message)) => message,
        Ok(_) => return Some(malformed(Value::Null, ErrorCode::InvalidRequest, "expected a JSON object")),
        Err(error) => {
            return Some(malformed(Value::Null, ErrorCode::ParseError, &format!("bad JSON: {error}")));
        }
    };
    let (id, params) = (message.remove("id"), message.remove("params").unwrap_or_default());
    let valid_id = id.as_ref().and_then(|id| RequestId::deserialize(id).ok());
    let invalid = |cause| {
        let id = id.clone().filter(|id| id.is_number() || id.is_string());
        malformed(id.unwrap_or_default(), ErrorCode::InvalidRequest, cause)
    };
    Some(match (message.remove("method"), valid_id) {
        (Some(Value::String(method)), Some(id)) => Incoming::Request(Request { id, method, params }),
        (Some(Value::String(method)), None) if id.is_none() => {
            Incoming::Notification(Notification { method, params })
        }
        (Some(Value::String(_)), None) => invalid("`id` must be a string or a 32-bit integer"),
        (None, id) if message.contains_key("result") || message.contains_key("error") => {
            Incoming::Response { id: id?, accepted: message.get("error").is_none_or(Value::is_null) }
        }
        _ => invalid("expected a `method` that is a string"),
    })
}

/// Editors that count in UTF-16 can send half of a surrogate pair, which `serde_json` refuses. U+FFFD is as wide.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        let (length, replacement) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\u{FFFD}")),
            _ => (if escape.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended.extend([before, replacement.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    mended + rest
}
