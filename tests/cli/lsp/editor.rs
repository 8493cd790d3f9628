//! An editor's end of the protocol.

use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::support::{PATIENCE, Project};

pub(super) struct Editor {
    pub(super) project: Project,
    pub(super) server: Child,
    incoming: Receiver<Message>,
    /// The server's notifications that no test has looked at yet.
    unread: Vec<Notification>,
    counter: i32,
}

impl Editor {
    pub(super) fn start(project: Project, capabilities: Value) -> Self {
        let mut server =
            project.command().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, incoming) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?)
                .try_for_each(|message| sender.send(message).ok())
        });
        let mut editor = Self { project, server, incoming, unread: Vec::new(), counter: 0 };
        editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    pub(super) fn uri(&self, name: &str) -> String {
        url::Url::from_file_path(self.project.path().canonicalize().unwrap().join(name)).unwrap().into()
    }

    pub(super) fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params).into());
    }

    /// The whole response, with its `result` or `error`.
    pub(super) fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        self.send(Request::new(self.counter.into(), method.to_owned(), params).into());
        std::iter::repeat_with(|| self.receive()).flatten().map(|response| json!(response)).next().unwrap()
    }

    /// The result of a request about a place in a file.
    pub(super) fn ask(&mut self, method: &str, name: &str, (line, character): (u32, u32)) -> Value {
        let params = json!({
            "textDocument": {"uri": self.uri(name)},
            "position": {"line": line, "character": character},
            "range": {"start": {"line": 0, "character": 0}, "end": {"line": 999, "character": 0}},
            "options": {"tabSize": 2, "insertSpaces": true},
            "context": {"includeDeclaration": true},
        });
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    pub(super) fn open(&mut self, name: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "framelog", "version": 0, "text": self.project.read(name)});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Replaces the UTF-16 columns `from..to` of a line.
    pub(super) fn edit(&mut self, name: &str, line: u32, (from, to): (u32, u32), text: &str) {
        self.counter += 1;
        self.unread.clear();
        let change = json!({"range": range(line, from, to), "text": text});
        let document = json!({"uri": self.uri(name), "version": self.counter});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// Waits for a notification that passes the test, and gives its parameters.
    pub(super) fn wait_for(&mut self, method: &str, test: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) =
                self.unread.iter().position(|note| note.method == method && test(&note.params))
            {
                return self.unread.remove(index).params;
            }
            self.receive();
        }
    }

    /// Waits until a file has this many diagnostics.
    pub(super) fn diagnostics(&mut self, name: &str, count: usize) -> Value {
        let uri = self.uri(name);
        let test =
            |params: &Value| params["uri"] == uri && params["diagnostics"].as_array().unwrap().len() == count;
        self.wait_for("textDocument/publishDiagnostics", test)["diagnostics"].take()
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Option<Response> {
        match self
            .incoming
            .recv_timeout(PATIENCE)
            .unwrap_or_else(|error| panic!("{error} after {:?}", self.unread))
        {
            Message::Response(response) => return Some(response),
            Message::Notification(note) => self.unread.push(note),
            Message::Request(request) => self.send(Response::new_ok(request.id, ()).into()),
        }
        None
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

pub(super) fn range(line: u32, from: u32, to: u32) -> Value {
    json!({"start": {"line": line, "character": from}, "end": {"line": line, "character": to}})
}
