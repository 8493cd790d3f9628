//! What editors really send, and what the protocol asks of a server in return.

use std::io::Read;

use serde_json::{Value, json};

use super::editing;
use super::editor::{Editor, frame, range};
use crate::fixtures::{GOOD, LEAKY, project};

#[test]
fn keystrokes_that_arrive_together_are_verified_together() {
    let mut editor = editing(&[("a.fl", "")]);
    editor.diagnostics("a.fl", 0);
    // Few enough for a pipe to deliver them in one piece.
    let keystrokes = "proc p();".chars().zip(0..).map(|(key, column)| {
        let document = json!({"uri": editor.uri("a.fl"), "version": column + 1});
        let params = json!({"textDocument": document, "contentChanges": [{"range": range(0, column, column), "text": key}]});
        frame(&json!({"method": "textDocument/didChange", "params": params}).to_string())
    });
    editor.write(keystrokes.collect::<String>());
    let published = editor.wait_for("textDocument/publishDiagnostics", |_| true);
    assert_eq!((&published["version"], &published["diagnostics"]), (&json!(9), &json!([])));
}

#[test]
fn a_uri_is_taken_and_given_back_as_the_editor_spells_it() {
    let app = "import \"lib.fl\";\nproc app() { var r = good(0); assert r > 1; }\n";
    for (folder, spelling) in [("[a] é", "[a] é"), ("[a] é", "%5ba%5d%20%c3%a9"), ("5% a|b#c", "5% a|b#c")]
    {
        let project = project(&[(&format!("{folder}/app.fl"), app), (&format!("{folder}/lib.fl"), GOOD)]);
        let root = format!("file://{}/{spelling}", project.path().display());
        let mut editor = Editor::spawn(project);
        editor.request(
            "initialize",
            json!({"workspaceFolders": [{"uri": root, "name": ""}], "capabilities": {}}),
        );
        assert_eq!(editor.request("workspace/symbol", json!({"query": "good"}))["result"][0]["name"], "good");
        let uri = format!("{root}/app.fl");
        editor
            .notify("textDocument/didOpen", json!({"textDocument": {"uri": uri, "version": 0, "text": app}}));
        editor.wait_for("textDocument/publishDiagnostics", |params| {
            params["uri"] == uri && params["diagnostics"][0]["code"] == "assertion"
        });
        let at = json!({"textDocument": {"uri": uri}, "position": {"line": 1, "character": 37}});
        assert_eq!(editor.request("textDocument/definition", at)["result"]["uri"], uri);
    }
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let mut editor = editing(&[("a.fl", GOOD)]);
    for (bytes, id, code) in [
        (frame("{\"id\": 1,"), Value::Null, -32700),
        (frame(""), Value::Null, -32700),
        (frame("[]"), Value::Null, -32600),
        (frame(r#"{"id": 70}"#), json!(70), -32600),
        (frame(r#"{"id": "x", "method": 5}"#), json!("x"), -32600),
        (frame(r#"{"id": {}, "method": "shutdown"}"#), Value::Null, -32600),
        (frame(r#"{"id": 71, "method": "initialize", "params": {}}"#), json!(71), -32600),
        ("junk\r\nmore junk\r\n".to_owned(), Value::Null, -32700),
        ("Content-Type: text\r\n\r\n{}".to_owned(), Value::Null, -32700),
        ("Content-Length: -1\r\n\r\n{}".to_owned(), Value::Null, -32700),
        ("Content-Length: 999999999999999\r\n\r\n{}".to_owned(), Value::Null, -32700),
    ] {
        editor.write(&bytes);
        let response = editor.response();
        assert_eq!((&response["id"], &response["error"]["code"]), (&id, &json!(code)), "{bytes}");
        editor.has_statuses("a.fl", &["✓ verified"]);
    }
    editor.write(frame(r#"{"id": null, "error": {"code": -32700, "message": ""}}"#));
    editor.notify("textDocument/didOpen", json!({"textDocument": 1}));
    editor.wait_for("window/showMessage", |params| params["message"].to_string().contains("didOpen"));
    editor.has_statuses("a.fl", &["✓ verified"]);

    editor.write("Content-Length: 50\r\n\r\n{");
    editor.server.stdin.take();
    let mut log = String::new();
    editor.server.stderr.take().unwrap().read_to_string(&mut log).unwrap();
    assert!(log.ends_with("the editor's messages ended in the middle of one\n"), "{log}");
}

#[test]
fn a_bad_start_can_be_made_good() {
    let mut editor = Editor::spawn(project(&[("a.fl", GOOD)]));
    editor.write(frame("{"));
    assert_eq!(editor.response()["error"]["code"], -32700);
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32002);
    assert_eq!(editor.request("initialize", json!({"rootUri": 1}))["error"]["code"], -32602);
    assert!(editor.request("initialize", json!({"capabilities": {}}))["result"].is_object());
    editor.open("a.fl");
    editor.has_statuses("a.fl", &["✓ verified"]);
}

#[test]
fn nothing_is_verified_after_a_lost_edit_until_the_whole_text_comes() {
    let mut editor = editing(&[("a.fl", GOOD)]);
    editor.has_statuses("a.fl", &["✓ verified"]);
    let document = json!({"uri": editor.uri("a.fl"), "version": 1});
    let change = |change| json!({"textDocument": document, "contentChanges": [change]});
    editor.notify("textDocument/didChange", change(json!({"range": 1, "text": "junk"})));
    assert!(editor.diagnostics("a.fl", 1)[0]["message"].to_string().contains("not verified"));
    assert!(editor.statuses("a.fl").is_empty());
    editor.notify("textDocument/didChange", change(json!({"text": GOOD})));
    editor.has_statuses("a.fl", &["✓ verified"]);
}

#[test]
fn half_of_a_surrogate_pair_is_one_column() {
    let mut editor = editing(&[("a.fl", "")]);
    let change =
        json!({"textDocument": {"uri": editor.uri("a.fl")}, "contentChanges": [{"text": "/*@*/ junk"}]});
    let message = json!({"method": "textDocument/didChange", "params": change}).to_string();
    editor.write(frame(&message.replace("/*@", r"/*\ud83d \ud83d\ude00 \\ud83d")));
    assert_eq!(editor.diagnostics("a.fl", 1)[0]["range"], range(0, 16, 20));
}

#[test]
fn a_byte_order_mark_is_a_column_of_the_first_line() {
    let mut editor = editing(&[("a.fl", "\u{FEFF}proc p(n: int) { assert n > n; }\r\n")]);
    assert_eq!(editor.diagnostics("a.fl", 1)[0]["range"]["start"], json!({"line": 0, "character": 18}));
    assert_eq!(editor.ask("definition", "a.fl", (0, 25))["range"], range(0, 8, 9));
    editor.edit("a.fl", 0, (27, 28), "==");
    editor.has_statuses("a.fl", &["✓ verified"]);
    let edit = &editor.ask("formatting", "a.fl", (0, 0))[0];
    assert_eq!(edit["range"]["start"], json!({"line": 0, "character": 1}));
    editor.edit("a.fl", 0, (0, 1), "");
    assert_eq!(editor.ask("definition", "a.fl", (0, 24))["range"], range(0, 7, 8));
}

#[test]
fn progress_waits_for_its_token_and_is_not_sent_if_that_is_refused() {
    let mut editor =
        Editor::start(project(&[("a.fl", LEAKY)]), json!({"window": {"workDoneProgress": true}}));
    editor.refuses_requests = true;
    // A request that comes with the file is answered while the proof is pending.
    let document = json!({"textDocument": {"uri": editor.uri("a.fl"), "version": 0, "text": LEAKY}});
    let open = json!({"method": "textDocument/didOpen", "params": document});
    let lenses = json!({"id": 0, "method": "textDocument/codeLens", "params": document});
    editor.write(frame(&open.to_string()) + &frame(&lenses.to_string()));
    assert_eq!(editor.response()["result"][0]["command"]["title"], "… verifying");
    editor.has_statuses("a.fl", &["✗ refuted"]);
    editor.request("shutdown", Value::Null);
    let methods: Vec<&Value> = editor.unread.iter().map(|message| &message["method"]).collect();
    assert!(methods.contains(&&json!("window/workDoneProgress/create")), "{methods:?}");
    assert!(!methods.contains(&&json!("$/progress")), "{methods:?}");
}
