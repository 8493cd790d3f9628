//! An editor's end of the protocol.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use serde_json::{Value, json};

use crate::fixtures::list;
use crate::support::{PATIENCE, Project, eventually};

pub(crate) struct Editor {
    pub(crate) project: Project,
    pub(super) server: Child,
    incoming: Receiver<Value>,
    /// The server's notifications and requests that no test has looked at yet.
    pub(super) unread: Vec<Value>,
    /// The latest diagnostics for each URI.
    pub(crate) shown: BTreeMap<String, Vec<Value>>,
    pub(super) refuses_requests: bool,
    counter: i32,
}

impl Editor {
    pub(crate) fn start(project: Project, capabilities: Value) -> Self {
        let mut editor = Self::spawn(project);
        editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    /// With a server that has not been initialized.
    pub(super) fn spawn(project: Project) -> Self {
        let mut command = project.command();
        command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, incoming) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|it| sender.send(it).ok())
        });
        let (unread, shown) = Default::default();
        Self { project, server, incoming, unread, shown, refuses_requests: false, counter: 0 }
    }

    pub(crate) fn uri(&self, name: &str) -> String {
        url::Url::from_file_path(self.project.path().canonicalize().unwrap().join(name)).unwrap().into()
    }

    pub(super) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method, "params": params}));
    }

    /// The whole response, with its `result` or `error`.
    pub(super) fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        self.send(json!({"id": self.counter, "method": method, "params": params}));
        let response = self.response();
        assert_eq!(response["id"], self.counter, "{response}");
        response
    }

    pub(super) fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).flatten().next().unwrap()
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

    pub(crate) fn open(&mut self, name: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "framelog", "version": 0, "text": self.project.read(name)});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub(super) fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// The titles of a file's code lenses.
    pub(crate) fn statuses(&mut self, name: &str) -> Vec<String> {
        super::texts(&self.ask("codeLens", name, (0, 0)), "/command/title")
    }

    #[track_caller]
    pub(super) fn has_statuses(&mut self, name: &str, expected: &[&str]) {
        eventually(&format!("{name} has {expected:?}"), || self.statuses(name) == expected);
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
                self.unread.iter().position(|note| note["method"] == method && test(&note["params"]))
            {
                return self.unread.remove(index)["params"].take();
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

    /// Reads the server's messages, and asks nothing, until the test holds.
    pub(crate) fn wait_until(&mut self, test: impl Fn(&Self) -> bool) {
        while !test(self) {
            self.receive();
        }
    }

    /// Waits until a file's latest diagnostics have these codes.
    pub(super) fn shows(&mut self, name: &str, codes: &[&str]) {
        let uri = self.uri(name);
        let has_codes = |shown: &Vec<Value>| shown.iter().map(|it| &it["code"]).eq(codes);
        self.wait_until(|editor| editor.shown.get(&uri).is_some_and(has_codes));
    }

    /// In one piece.
    pub(super) fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.server.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.write(frame(&message.to_string()));
    }

    /// Reads one message, and gives it if it is a response.
    fn receive(&mut self) -> Option<Value> {
        let received = self.incoming.recv_timeout(PATIENCE);
        let message = received.unwrap_or_else(|error| panic!("{error} after {:?}", self.unread));
        assert_eq!(message["jsonrpc"], "2.0");
        let (id, params) = (&message["id"], &message["params"]);
        match message["method"].as_str() {
            None => return Some(message),
            Some("textDocument/publishDiagnostics") => {
                let uri = params["uri"].as_str().unwrap().to_owned();
                self.shown.insert(uri, list(params, "diagnostics").to_vec());
            }
            Some(_) if id.is_null() => {}
            Some(_) if self.refuses_requests => {
                self.send(json!({"id": id, "error": {"code": -32603, "message": "no"}}));
            }
            Some(_) => self.send(json!({"id": id, "result": null})),
        }
        self.unread.push(message);
        None
    }
}

pub(super) fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

/// `lsp_server` cannot read a response whose id is null.
fn read(output: &mut impl BufRead) -> Option<Value> {
    let header: Vec<String> =
        output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = header.first()?.strip_prefix("Content-Length: ")?.parse().ok()?;
    serde_json::from_reader(output.take(length)).ok()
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
